/* Formulas, with no more brackets than they need. */
#include "monpoly/occurrences.h"
#include "monpoly/pattern.h"
#include "monpoly/writer.h"

enum { LONGEST_GROUP_NAME = 32 };

bool interval_is_empty(const mfotl_interval *checked) {
    return checked->high &&
           (checked->from > checked->to ||
            (checked->from == checked->to && (checked->open_low || checked->open_high)));
}

/* A tp or ts of a blank variable. */
static bool is_trivial(const mfotl_formula *checked) {
    return checked->kind == SYNTAX_COMPARE && mfotl_term_at(checked, 0)->variable &&
           mfotl_term_at(checked, 0)->variable->is_blank;
}

static void write_atom(rule_writer *to, const mfotl_formula *atom) {
    write_text(to, "%s(", atom->predicate->spelling);
    for (size_t i = 0; i < atom->terms.count; i++) {
        write_text(to, "%s", i ? ", " : "");
        write_term(to, mfotl_term_at(atom, i));
    }
    write_text(to, ")");
}

static void write_comparison(rule_writer *to, const mfotl_formula *written, comparison how) {
    write_term(to, mfotl_term_at(written, 0));
    write_text(to, " %s ", comparison_symbol(how));
    write_term(to, mfotl_term_at(written, 1));
}

/* A group is named after its variable, or else after a new one, which goes into `helpers`. */
static const char *group_name(rule_writer *to, const mfotl_formula *match, size_t place,
                              vector *helpers) {
    const mfotl_term *given = mfotl_term_at(match, place);
    if (!given)
        return NULL;
    bool is_usable = given->variable && strlen(given->variable->spelling) <= LONGEST_GROUP_NAME;
    for (size_t i = 1; i < place; i++)
        is_usable &=
            !mfotl_term_at(match, i) || mfotl_term_at(match, i)->variable != given->variable;
    if (is_usable)
        return given->variable->spelling;
    mfotl_variable *helper = heap_alloc(to->heap, sizeof *helper);
    helper->name = given->token;
    helper->spelling = spelling_new(to->policy, slice_of("group"));
    add_pointer(to->heap, helpers, helper);
    return helper->spelling;
}

/* To MonPoly, a group that takes no part in the match has no value, so the formula is false. */
static void write_match(rule_writer *to, const mfotl_formula *match, surroundings around) {
    vector names = {0};
    vector helpers = {0};
    for (size_t i = 1; i < match->terms.count; i++)
        add_pointer(to->heap, &names, group_name(to, match, i, &helpers));
    bool is_bracketed = write_opening(to,
                                      helpers.count ? LEVEL_OF_PREFIX
                                      : names.count ? LEVEL_OF_AND
                                                    : LEVEL_OF_ATOM,
                                      &around);
    write_variables(to, "EXISTS ", &helpers, ". ");
    write_term(to, mfotl_term_at(match, 0));
    write_text(to, " MATCHES ");
    write_origin(to, match->pattern);
    slice quoted = match->pattern->text;
    size_t groups = pattern_translate(
        to->heap, &to->made->text,
        slice_between(strchr(quoted.text, '"') + 1, quoted.text + quoted.length - 1), &names);
    for (size_t i = 0; i < names.count; i++) {
        const char *name = ((const char **)names.items)[i];
        const mfotl_term *given = mfotl_term_at(match, i + 1);
        if (!name)
            continue;
        write_operator(to, "AND");
        if (i >= groups)
            write_text(to, " FALSE");
        else
            write_text(to, " %s != NULL", name);
        if (!given->variable || name != given->variable->spelling) {
            write_text(to, " AND %s = ", name);
            write_term(to, given);
        }
    }
    write_closing(to, is_bracketed);
}

/* Leaves out the trivial parts. `skipped` may be one more, or SIZE_MAX. */
static void write_list(rule_writer *to, const mfotl_formula *list, size_t skipped,
                       surroundings around) {
    operator_level level = operator_level_of(list->kind);
    vector written = {0};
    vector marked = {0};
    for (size_t i = 0; i < list->parts.count; i++)
        if (i != skipped && (list->kind == SYNTAX_OR || !is_trivial(mfotl_part(list, i))))
            add_pointer(to->heap, &written, mfotl_part(list, i));
    bool is_bracketed = written.count > 1 && write_opening(to, level, &around);
    write_text(to, "%s", written.count ? "" : "TRUE");
    for (size_t i = 0; i < written.count; i++) {
        const mfotl_formula *part = ((const mfotl_formula **)written.items)[i];
        if (i) {
            write_operator(to, syntax_keyword(list->kind));
            write_text(to, " ");
        }
        to->conjunction = list->kind == SYNTAX_AND ? list : NULL;
        write_formula(to, part,
                      written.count == 1
                          ? around
                          : (surroundings){level, around.is_last && i + 1 == written.count});
        if (list->kind == SYNTAX_AND)
            mark_supplied(to->heap, part, &marked);
    }
    write_closing(to, is_bracketed);
    for (size_t i = 0; i < marked.count; i++)
        variable_at(&marked, i)->is_supplied = false;
    vector_free(to->heap, &written, sizeof(void *));
    vector_free(to->heap, &marked, sizeof(void *));
}

static void write_infix(rule_writer *to, const mfotl_formula *written, surroundings around) {
    operator_level level = operator_level_of(written->kind);
    bool is_bracketed = write_opening(to, level, &around);
    operator_level inner = level == LEVEL_OF_UNTIL ? LEVEL_OF_NOT : level + 1;
    const mfotl_formula *left = mfotl_part(written, 0);
    bool is_unclear = level == LEVEL_OF_UNTIL && left->kind == SYNTAX_NOT;
    write_formula(to, left, (surroundings){is_unclear ? LEVEL_OF_ATOM : inner, false});
    write_operator(to, syntax_keyword(written->kind));
    write_interval(to, &written->interval);
    write_text(to, " ");
    write_formula(to, mfotl_part(written, 1), (surroundings){inner, around.is_last});
    write_closing(to, is_bracketed);
}

static void write_temporal(rule_writer *to, const mfotl_formula *written, surroundings around) {
    bool is_bracketed = write_opening(to, LEVEL_OF_PREFIX, &around);
    write_text(to, "%s", syntax_keyword(written->kind));
    write_interval(to, &written->interval);
    write_text(to, " ");
    write_formula(to, mfotl_part(written, 0), (surroundings){LEVEL_OF_NOT, true});
    write_closing(to, is_bracketed);
}

/* An event with `_` in place of a quantified variable can guard the rule's own. */
static void write_quantifier(rule_writer *to, syntax_kind kind, const vector *variables,
                             const mfotl_formula *body, surroundings around) {
    bool binds = false;
    for (size_t i = 0; i < variables->count; i++) {
        mfotl_variable *each = variable_at(variables, i);
        each->is_blank =
            kind == SYNTAX_EXISTS ? can_be_blank(body, each) : !formula_mentions(body, each);
        binds |= !each->is_blank;
    }
    bool is_bracketed = binds && write_opening(to, LEVEL_OF_PREFIX, &around);
    write_variables(to, kind == SYNTAX_EXISTS ? "EXISTS " : "FORALL ", variables, ". ");
    write_formula(to, body, binds ? (surroundings){LEVEL_OF_EQUIV, true} : around);
    write_closing(to, is_bracketed);
    for (size_t i = 0; i < variables->count; i++)
        variable_at(variables, i)->is_blank = false;
}

void write_exists(rule_writer *to, const vector *variables, const mfotl_formula *body,
                  surroundings around) {
    write_quantifier(to, SYNTAX_EXISTS, variables, body, around);
}

/* `a AND NOT b` is violated where `a IMPLIES b` is. */
static bool write_implication(rule_writer *to, const mfotl_formula *list, surroundings around) {
    size_t last = list->parts.count - 1;
    if (mfotl_part(list, last)->kind != SYNTAX_NOT &&
        (mfotl_part(list, last)->kind != SYNTAX_COMPARE || is_trivial(mfotl_part(list, last))))
        return false;
    bool is_bracketed = write_opening(to, LEVEL_OF_IMPLIES, &around);
    write_list(to, list, last, (surroundings){LEVEL_OF_OR, false});
    write_operator(to, "IMPLIES");
    write_text(to, " ");
    write_negation(to, mfotl_part(list, last), (surroundings){LEVEL_OF_OR, around.is_last});
    write_closing(to, is_bracketed);
    return true;
}

void write_negation(rule_writer *to, const mfotl_formula *written, surroundings around) {
    if (written->kind == SYNTAX_NOT) {
        write_formula(to, mfotl_part(written, 0), around);
    } else if (written->kind == SYNTAX_COMPARE && written->comparison == EQUAL &&
               !is_trivial(written)) {
        write_comparison(to, written, NOT_EQUAL);
    } else if (written->kind != SYNTAX_AND || around.level > LEVEL_OF_IMPLIES ||
               !write_implication(to, written, around)) {
        bool is_bracketed = write_opening(to, LEVEL_OF_NOT, &around);
        write_text(to, "NOT ");
        write_formula(to, written, (surroundings){LEVEL_OF_NOT, around.is_last});
        write_closing(to, is_bracketed);
    }
}

void write_formula(rule_writer *to, const mfotl_formula *written, surroundings around) {
    syntax_kind kind = written->kind;
    write_origin(to, written->token);
    if (interval_is_empty(&written->interval))
        kind = kind == SYNTAX_ALWAYS || kind == SYNTAX_HISTORICALLY ? SYNTAX_TRUE : SYNTAX_FALSE;
    if (kind <= SYNTAX_FALSE || is_trivial(written))
        write_text(to, kind == SYNTAX_FALSE ? "FALSE" : "TRUE");
    else if (kind == SYNTAX_ATOM)
        write_atom(to, written);
    else if (kind == SYNTAX_COMPARE)
        write_comparison(to, written, written->comparison);
    else if (kind == SYNTAX_MATCHES)
        write_match(to, written, around);
    else if (kind == SYNTAX_MEASURED)
        write_aggregation(to, written, around);
    else if (kind == SYNTAX_NOT)
        write_negation(to, mfotl_part(written, 0), around);
    else if (kind == SYNTAX_AND || kind == SYNTAX_OR)
        write_list(to, written, SIZE_MAX, around);
    else if (kind == SYNTAX_EXISTS || kind == SYNTAX_FORALL)
        write_quantifier(to, kind, &written->variables, mfotl_part(written, 0), around);
    else
        (written->parts.count == 2 ? write_infix : write_temporal)(to, written, around);
}
