/* The reasons for a formula's value: only those parts that give it. */
#include "why/evaluator.h"

static void explain_test(evaluator *by, const syntax *test, truth found, reason *into) {
    if (found == TRUTH_UNKNOWN)
        return;
    variable_set named = {0};
    for (variable each = 0; each < by->rule->variables.count; each++)
        if (by->certainties[each] != IS_UNKNOWN)
            variables_add(&named, each);
    const char *values = formula_shown(by, test, &named);
    for (variable each = 0; each < by->rule->variables.count; each++)
        if (!rule_variable(by->rule, each)->measure ||
            !rule_variable(by->rule, each)->measure->body)
            variables_remove(&named, each);
    const char *names = formula_shown(by, test, &named);
    reason *added = reason_add(into, found == TRUTH_TRUE ? REASON_HOLDS : REASON_FAILS);
    reason_say(added, "%s", names);
    if (strcmp(names, values) != 0)
        reason_say(added, ", which is %s", values);
}

static void explain_part(evaluator *by, const syntax *whole, size_t number, place at,
                         reason *into) {
    truth favour = by->favour;
    claim part = claim_of_part((claim){whole, true}, number, false);
    by->favour = whole->kind == SYNTAX_EQUIV ? TRUTH_UNKNOWN
                 : part.holds                ? favour
                                             : truth_not(favour);
    explain(by, part.formula, at, into);
    by->favour = favour;
}

/* One part may settle it. Else all do; or, if it is unknown, those that are. */
static void explain_connective(evaluator *by, const syntax *formula, truth found, place at,
                               reason *into) {
    claim whole = {formula, found != TRUTH_FALSE};
    bool takes_all = formula->kind == SYNTAX_EQUIV || is_conjunction(whole);
    for (size_t i = 0; i < formula->parts.count; i++) {
        bool matters = takes_all && found != TRUTH_UNKNOWN;
        if (!matters && evaluate_claim(by, claim_of_part(whole, i, false), at) !=
                            (found == TRUTH_UNKNOWN ? found : TRUTH_TRUE))
            continue;
        explain_part(by, formula, i, at, into);
        if (!takes_all && found != TRUTH_UNKNOWN)
            return;
    }
}

static void say_values(evaluator *by, const vector *binders, reason *to) {
    for (size_t i = 0; to && i < binders->count; i++) {
        variable each = binder_variable(binders, i);
        bool is_known = variables_have(&by->known, each);
        reason_say(to, "%s%s%s%s", i ? ", " : "", is_known ? "" : "any other ",
                   rule_variable(by->rule, each)->name,
                   is_known ? formatted(" = %s", value_shown(&by->valuation[each])) : "");
    }
}

/* Whether the lines that have supplied a value also show that it makes the formula true. */
static bool is_shown_by_supply(const syntax *formula) {
    while (formula->kind == SYNTAX_ONCE || formula->kind == SYNTAX_EVENTUALLY ||
           formula->kind == SYNTAX_EXISTS)
        formula = syntax_part(formula, 0);
    for (size_t i = 0; i < formula->terms.count; i++)
        if (syntax_term(formula, i) && syntax_term(formula, i)->kind > TERM_CONSTANT)
            return false;
    return formula->kind == SYNTAX_ATOM && !formula->derived;
}

void explain_candidate(evaluator *by, const vector *binders, const syntax *body, place at,
                       reason *into) {
    if (!binders->count) {
        explain(by, body, at, into);
        return;
    }
    if (is_shown_by_supply(body))
        return;
    reason *added = list_reason(by, into, REASON_WITH);
    say_values(by, binders, added);
    explain(by, body, at, added);
    if (added && !added->children.count)
        into->children.count--;
}

/* Each candidate has its reason; or, if the quantifier is unknown, each that is. */
static void explain_no_witness(evaluator *by, const syntax *quantifier, truth found, place at,
                               reason *into) {
    const vector *binders = &quantifier->binders;
    claim body = {syntax_part(quantifier, 0), quantifier->kind == SYNTAX_EXISTS};
    size_t mark = by->trail.count;
    if (found == TRUTH_FALSE) {
        into = reason_add(into, body.holds ? REASON_FAILS : REASON_HOLDS);
        reason_say(into, "%s", formula_shown(by, quantifier, &by->known));
    }
    tuple_set all =
        find_candidates(by, binders, body, at, at.point || found == TRUTH_FALSE ? into : NULL);
    for (size_t i = 0; i < tuple_count(&all); i++) {
        bind_candidate(by, binders, &all, i);
        if (evaluate_claim(by, body, at) == found)
            explain_candidate(by, binders, body.formula, at, into);
        unbind_to(by, mark);
    }
    tuple_set_free(program_heap(), &all);
}

truth explain_quantifier(evaluator *by, const syntax *quantifier, place at, reason *into) {
    const vector *binders = &quantifier->binders;
    claim body = {syntax_part(quantifier, 0), quantifier->kind == SYNTAX_EXISTS};
    size_t mark = by->trail.count;
    tuple_set all = find_candidates(by, binders, body, at, NULL);
    truth found = TRUTH_FALSE;
    for (size_t i = 0; i < tuple_count(&all) && found != TRUTH_TRUE; i++) {
        bind_candidate(by, binders, &all, i);
        found = truth_or(found, evaluate_claim(by, body, at));
        if (found == TRUTH_TRUE && into) {
            say_values(by, binders, reason_add(into, REASON_WITH));
            explain(by, body.formula, at, into);
        }
        unbind_to(by, mark);
    }
    tuple_set_free(program_heap(), &all);
    if (found != TRUTH_TRUE && into)
        explain_no_witness(by, quantifier, found, at, into);
    return body.holds ? found : truth_not(found);
}

static void explain_binder(evaluator *by, const syntax *formula, place at, reason *into) {
    size_t mark = by->trail.count;
    bind_own_variables(by, formula, at, into);
    if (formula->kind == SYNTAX_FREEZE || formula->kind == SYNTAX_MEASURED)
        explain(by, syntax_part(formula, 0), at, into);
    else
        explain_quantifier(by, formula, at, into);
    unbind_to(by, mark);
}

/* That an event is there, its line shows. */
void explain(evaluator *by, const syntax *formula, place at, reason *into) {
    if (!into || !formula || formula->kind <= SYNTAX_FALSE)
        return;
    if (is_window(formula))
        explain_window(by, formula, at, into);
    else if (is_connective(formula))
        explain_connective(by, formula, evaluate(by, formula, at), at, into);
    else if (formula->kind > SYNTAX_MATCHES)
        explain_binder(by, formula, at, into);
    else if (formula->derived)
        explain_derived(by, formula, at, into);
    else if (formula->kind != SYNTAX_ATOM)
        explain_test(by, formula, evaluate(by, formula, at), into);
    else if (evaluate(by, formula, at) == TRUTH_FALSE)
        reason_say(reason_add(into, REASON_LACKS), "%s", formula_shown(by, formula, &by->known));
}
