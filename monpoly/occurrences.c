#include "monpoly/occurrences.h"

static bool term_mentions(const mfotl_term *in, const mfotl_variable *wanted) {
    return in && (in->variable == wanted || term_mentions(in->left, wanted) ||
                  term_mentions(in->right, wanted));
}

static size_t count_terms(const mfotl_formula *in, const mfotl_variable *wanted) {
    size_t count = 0;
    for (size_t i = 0; i < in->terms.count; i++)
        count += term_mentions(mfotl_term_at(in, i), wanted);
    return count;
}

bool formula_mentions(const mfotl_formula *in, const mfotl_variable *wanted) {
    for (size_t i = 0; i < in->parts.count; i++)
        if (formula_mentions(mfotl_part(in, i), wanted))
            return true;
    return count_terms(in, wanted);
}

static bool is_argument(const mfotl_formula *of, const mfotl_variable *wanted) {
    for (size_t i = 0; i < of->terms.count; i++)
        if (mfotl_term_at(of, i)->variable == wanted)
            return true;
    return false;
}

static bool equates(const mfotl_formula *in, const mfotl_variable *wanted, mfotl_term_kind to) {
    return in->kind == SYNTAX_COMPARE && mfotl_term_at(in, 0)->variable == wanted &&
           mfotl_term_at(in, 1)->kind == to;
}

/* The first of its parts that hold somewhere if it does; SIZE_MAX for none. */
static size_t first_needed_part(const mfotl_formula *of) {
    switch (of->kind) {
    case SYNTAX_AND:
    case SYNTAX_EXISTS:
    case SYNTAX_ONCE:
    case SYNTAX_EVENTUALLY:
    case SYNTAX_PREV:
    case SYNTAX_NEXT:
        return 0;
    case SYNTAX_SINCE:
    case SYNTAX_UNTIL:
        return 1;
    default:
        return SIZE_MAX;
    }
}

bool can_be_blank(const mfotl_formula *in, const mfotl_variable *checked) {
    if (in->kind == SYNTAX_ATOM && is_argument(in, checked))
        return count_terms(in, checked) == 1;
    if (count_terms(in, checked))
        return equates(in, checked, MFOTL_TIME_POINT) || equates(in, checked, MFOTL_TIMESTAMP);
    size_t count = 0;
    for (size_t i = 0; i < in->parts.count; i++) {
        if (!formula_mentions(mfotl_part(in, i), checked))
            continue;
        if (in->kind != SYNTAX_OR && (count++ || i < first_needed_part(in)))
            return false;
        if (!can_be_blank(mfotl_part(in, i), checked))
            return false;
    }
    return true;
}

bool names_time_point(const mfotl_formula *in, const mfotl_variable *checked) {
    for (size_t i = 0; in->kind == SYNTAX_ATOM && in->predicate->body &&
                       !in->predicate->is_recursive && i < in->terms.count;
         i++)
        if (mfotl_term_at(in, i)->variable == checked)
            return names_time_point(in->predicate->body,
                                    variable_at(&in->predicate->parameters, i));
    for (size_t i = 0; (in->kind == SYNTAX_AND || in->kind == SYNTAX_EXISTS) && i < in->parts.count;
         i++)
        if (names_time_point(mfotl_part(in, i), checked))
            return true;
    return equates(in, checked, MFOTL_TIME_POINT);
}

/* Whether the term is one of the variables, and any value of that will do for the formula. */
static bool is_free_to_choose(const mfotl_term *checked, const mfotl_formula *in,
                              const vector *variables) {
    for (size_t i = 0; i < variables->count; i++)
        if (checked->variable == variable_at(variables, i))
            return can_be_blank(in, checked->variable);
    return false;
}

static bool implies_part(const mfotl_formula *atom, const mfotl_formula *part,
                         const mfotl_formula *whole, const vector *variables) {
    if (part->kind == SYNTAX_COMPARE)
        return is_free_to_choose(mfotl_term_at(part, 0), whole, variables);
    bool has_present = (part->kind == SYNTAX_ONCE || part->kind == SYNTAX_EVENTUALLY) &&
                       !part->interval.from && !part->interval.open_low &&
                       (!part->interval.high || part->interval.to || !part->interval.open_high);
    bool holds = has_present || part->kind == SYNTAX_AND ||
                 (part->kind == SYNTAX_ATOM && part->predicate == atom->predicate);
    for (size_t i = 0; holds && i < part->parts.count; i++)
        holds = implies_part(atom, mfotl_part(part, i), whole, variables);
    for (size_t i = 0; holds && i < part->terms.count; i++) {
        const mfotl_term *each = mfotl_term_at(part, i);
        holds = is_free_to_choose(each, whole, variables) ||
                (each->variable && each->variable == mfotl_term_at(atom, i)->variable);
    }
    return holds;
}

bool atom_implies(const mfotl_formula *atom, const mfotl_formula *in, const vector *variables) {
    atom = atom->kind == SYNTAX_EXISTS ? mfotl_part(atom, 0) : atom;
    return atom->kind == SYNTAX_ATOM && implies_part(atom, in, in, variables);
}

void mark_supplied(heap *heap, const mfotl_formula *by, vector *marked) {
    bool supplies = by->kind == SYNTAX_ATOM || by->kind == SYNTAX_MEASURED;
    for (size_t i = 0; supplies && i < by->terms.count; i++) {
        mfotl_variable *each = mfotl_term_at(by, i)->variable;
        if (each && !each->is_supplied) {
            each->is_supplied = true;
            add_pointer(heap, marked, each);
        }
    }
    for (size_t i = first_needed_part(by); i < by->parts.count; i++)
        mark_supplied(heap, mfotl_part(by, i), marked);
}
