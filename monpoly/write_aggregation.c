/* An aggregation is a formula in MonPoly, and has no result for a group without values:
 *
 *   s <- SUM a; u f        (EXISTS a. f) AND s = SUM(a FOR a: f)
 *
 * Without groups it has one, and that of nothing is 0, "" or an infinity, where floe's is NULL. */
#include "monpoly/occurrences.h"
#include "monpoly/writer.h"

#include <stdlib.h>

static const mfotl_term *result_of(const mfotl_formula *aggregation) {
    return mfotl_term_at(aggregation, AGGREGATION_RESULT);
}

/* With ONCE or EVENTUALLY around a tp, an aggregation counts occurrences, as a window does. Returns
 * the variable of that tp, or NULL. */
static mfotl_variable *occurrence_variable(const mfotl_formula *of) {
    const mfotl_formula *operand = mfotl_part(of, 0);
    bool has_window = (operand->kind == SYNTAX_ONCE || operand->kind == SYNTAX_EVENTUALLY) &&
                      !interval_is_empty(&operand->interval);
    for (size_t i = 0; has_window && i < of->variables.count; i++)
        if (names_time_point(mfotl_part(operand, 0), variable_at(&of->variables, i)))
            return variable_at(&of->variables, i);
    return NULL;
}

/* Each group has one value. */
static void write_single_value(rule_writer *to, const mfotl_formula *of) {
    if (of->aggregate == MEASURE_COUNT) {
        write_text(to, "1");
        return;
    }
    write_text(to, "%s", of->aggregate >= MEASURE_AVG ? "FLOAT(" : "");
    write_term(to, mfotl_term_at(of, AGGREGATION_TERM));
    write_text(to, "%s", of->aggregate >= MEASURE_AVG ? ")" : "");
}

static void write_aggregate(rule_writer *to, const mfotl_formula *of) {
    const mfotl_formula *operand = mfotl_part(of, 0);
    const mfotl_variable *taken = mfotl_term_at(of, AGGREGATION_TERM)->variable;
    mfotl_variable *point = occurrence_variable(of);
    bool counts = of->aggregate == MEASURE_COUNT;
    if (point)
        point->is_blank = (counts || (taken != point && of->variables.count > 1)) &&
                          can_be_blank(mfotl_part(operand, 0), point);
    write_text(to, "%s(%s", measure_name(of->aggregate), counts ? "" : taken->spelling);
    to->brackets++;
    bool has_head = write_variables(to, counts ? "FOR " : " FOR ", &of->variables, "");
    if (point) {
        write_text(to, "%s%s", has_head ? " " : "",
                   operand->kind == SYNTAX_ONCE ? "PAST" : "FUTURE");
        write_interval(to, &operand->interval);
    }
    write_text(to, ": ");
    write_formula(to, point ? mfotl_part(operand, 0) : operand, ALONE);
    write_closing(to, true);
    if (point)
        point->is_blank = false;
}

static bool has_supplied_groups(const mfotl_formula *of) {
    for (size_t i = AGGREGATION_GROUPS; i < of->terms.count; i++)
        if (!mfotl_term_at(of, i)->variable->is_supplied)
            return false;
    return true;
}

/* Whether the formula compares the variable with a number, and is false for 0. */
static bool excludes_zero(const mfotl_formula *checked, const mfotl_variable *result) {
    bool is_negated = checked->kind == SYNTAX_NOT;
    const mfotl_formula *compare = is_negated ? mfotl_part(checked, 0) : checked;
    for (size_t side = 0; compare->kind == SYNTAX_COMPARE && side < 2; side++) {
        const mfotl_term *other = mfotl_term_at(compare, !side);
        if (mfotl_term_at(compare, side)->variable != result || other->kind != MFOTL_NUMBER)
            continue;
        int order = strtod(other->token->text.text, NULL) > 0; /* a minus is a term of its own */
        return comparison_holds(compare->comparison, side ? order : -order) == is_negated;
    }
    return false;
}

/* Whether the other parts of an AND around the aggregation are false where it has no values. */
static bool has_values_anyway(const mfotl_formula *conjunction, const mfotl_formula *of) {
    bool is_part = false;
    bool is_implied = false;
    for (size_t i = 0; conjunction && i < conjunction->parts.count; i++) {
        const mfotl_formula *part = mfotl_part(conjunction, i);
        is_part |= part == of;
        is_implied |= excludes_zero(part, result_of(of)->variable) ||
                      atom_implies(part, mfotl_part(of, 0), &of->variables);
    }
    return is_part && is_implied;
}

/* Where the groups come from elsewhere, the result mostly shows whether there were values. */
static void write_grouped(rule_writer *to, const mfotl_formula *of, surroundings around) {
    const char *result = result_of(of)->variable->spelling;
    bool result_tells = of->variables.count && has_supplied_groups(of);
    bool needs_values = !has_values_anyway(to->conjunction, of);
    bool is_bracketed = write_opening(to, LEVEL_OF_AND, &around);
    if (!result_tells) {
        write_exists(to, &of->variables, mfotl_part(of, 0), (surroundings){LEVEL_OF_AND, false});
        write_operator(to, "AND");
    }
    write_text(to, "%s%s = ", result_tells ? "" : " ", result);
    (of->variables.count ? write_aggregate : write_single_value)(to, of);
    if (result_tells && of->aggregate == MEASURE_SUM && needs_values) {
        write_text(to, " AND (%s != 0 OR ", result);
        to->brackets++;
        write_exists(to, &of->variables, mfotl_part(of, 0), (surroundings){LEVEL_OF_OR, true});
        write_closing(to, true);
    } else if (result_tells && of->aggregate != MEASURE_SUM) {
        write_text(to, " AND %s %s", result, of->aggregate == MEASURE_COUNT ? "> 0" : "!= NULL");
    }
    write_closing(to, is_bracketed);
}

static const char *value_of_nothing(const mfotl_formula *of) {
    field_type type = type_of(result_of(of)->type);
    if (type != TYPE_FLOAT)
        return type == TYPE_STRING ? "\"\"" : "0";
    return of->aggregate == MEASURE_MIN   ? GREATEST_FLOAT
           : of->aggregate == MEASURE_MAX ? "-" GREATEST_FLOAT
                                          : "0.0";
}

static void write_with_default(rule_writer *to, const mfotl_formula *of, surroundings around) {
    const char *result = result_of(of)->variable->spelling;
    const char *helper = spelling_new(to->policy, slice_of("result"));
    bool is_bracketed = write_opening(to, LEVEL_OF_PREFIX, &around);
    write_text(to, "EXISTS %s. %s = ", helper, helper);
    write_aggregate(to, of);
    write_operator(to, "AND");
    write_text(to, " (%s != NULL AND %s = %s OR %s = NULL AND %s = %s)", helper, result, helper,
               helper, result, value_of_nothing(of));
    write_closing(to, is_bracketed);
}

void write_aggregation(rule_writer *to, const mfotl_formula *written, surroundings around) {
    if (written->terms.count > AGGREGATION_GROUPS) {
        write_grouped(to, written, around);
    } else if (written->aggregate > MEASURE_SUM) {
        write_with_default(to, written, around);
    } else {
        bool is_float = type_of(result_of(written)->type) == TYPE_FLOAT;
        write_text(to, "%s = %s", result_of(written)->variable->spelling, is_float ? "FLOAT(" : "");
        write_aggregate(to, written);
        write_text(to, "%s", is_float ? ")" : "");
    }
}
