#include "tests/oracle/semantics.h"

static floe_truth both(floe_truth a, floe_truth b) {
    return a < b ? a : b;
}

static floe_truth either(floe_truth a, floe_truth b) {
    return a > b ? a : b;
}

static floe_truth opposite(floe_truth of) {
    return FLOE_TRUE - of;
}

static floe_truth from_bool(bool holds) {
    return holds ? FLOE_TRUE : FLOE_FALSE;
}

static int term_of(const model *in, const term *read) {
    if (read->kind != TERM_ARITHMETIC)
        return read->kind == TERM_VARIABLE ? in->valuation[read->variable]
                                           : sample_number(in->spelling, &read->constant);
    int left = term_of(in, read->left);
    return left < 0 ? left : left + term_of(in, read->right);
}

static floe_truth of_atom(const model *in, const syntax *atom, int at) {
    const sent_message *message = in->letters[at].message;
    for (size_t i = 0; i < atom->terms.count; i++)
        if (syntax_term(atom, i) && term_of(in, syntax_term(atom, i)) == IS_UNBOUND)
            return FLOE_UNDECIDED;
    for (int t = 0; message && t < message->tuple_count; t++) {
        bool fits = message->tuples[t].event == (int)atom->event;
        for (size_t i = 0; fits && i < atom->terms.count; i++)
            fits = !syntax_term(atom, i) ||
                   term_of(in, syntax_term(atom, i)) == message->tuples[t].fields[i];
        if (fits)
            return FLOE_TRUE;
    }
    return message ? FLOE_FALSE : FLOE_UNDECIDED;
}

static floe_truth of_comparison(const model *in, const syntax *compare) {
    int a = term_of(in, syntax_term(compare, 0));
    int b = term_of(in, syntax_term(compare, 1));
    if (a == IS_UNBOUND || b == IS_UNBOUND)
        return FLOE_UNDECIDED;
    bool ordered = a != IS_NULL && b != IS_NULL;
    const bool outcomes[] = {
        a == b, a != b, ordered && a < b, ordered && a <= b, ordered && a > b, ordered && a >= b};
    return from_bool(outcomes[compare->comparison]);
}

static variable bound_by(const syntax *binding) {
    return ((const binder *)binding->binders.items)->variable;
}

/* The field a has the id 0 and b the id 1, which are also their places. */
static int frozen_value(const sent_message *message, const syntax *freezer) {
    int field = (int)((const binder *)freezer->binders.items)->field;
    for (int t = 0; t < message->tuple_count; t++)
        if (field < event_width(message->tuples[t].event))
            return message->tuples[t].fields[field];
    return IS_NULL;
}

/* In a sample the guard is the body's first atom, with the variable in its last place. */
int semantics_choices(model *in, const syntax *binding, int at, bool only_guarded,
                      int choices[static MOST_TUPLES]) {
    const sent_message *message = in->letters[at].message;
    if (!message || binding->kind == SYNTAX_FREEZE) {
        choices[0] = message ? frozen_value(message, binding) : IS_UNBOUND;
        return 1;
    }
    const syntax *guard = syntax_part(syntax_part(binding, 0), 0);
    int count = 0;
    uint32_t seen = 0;
    for (int t = 0; t < message->tuple_count; t++) {
        int choice = in->valuation[bound_by(binding)] =
            message->tuples[t].fields[guard->terms.count - 1];
        if (message->tuples[t].event != (int)guard->event || seen >> choice & 1 ||
            (only_guarded && of_atom(in, guard, at) != FLOE_TRUE))
            continue;
        seen |= 1U << choice;
        choices[count++] = choice;
    }
    return count;
}

static floe_truth of_binder(model *in, const syntax *binding, int at) {
    int choices[MOST_TUPLES];
    int count = semantics_choices(in, binding, at, false, choices);
    bool is_universal = binding->kind == SYNTAX_FORALL;
    floe_truth result = from_bool(is_universal);
    for (int i = 0; i < count; i++) {
        in->valuation[bound_by(binding)] = choices[i];
        result = (is_universal ? both : either)(result,
                                                semantics_value(in, syntax_part(binding, 0), at));
    }
    return result;
}

static floe_truth is_point(const model *in, int at) {
    return in->letters[at].message ? FLOE_TRUE : FLOE_UNDECIDED;
}

static int64_t least_distance(const model *in, int i, int j) {
    return in->letters[i < j ? j : i].low - in->letters[i < j ? i : j].high;
}

static int64_t upper_bound(interval bounds) {
    return bounds.high == TIME_INFINITE ? NEVER : (int64_t)bounds.high;
}

static floe_truth is_in_interval(const model *in, interval bounds, int i, int j) {
    int64_t least = least_distance(in, i, j);
    int64_t most = in->letters[i < j ? j : i].high - in->letters[i < j ? i : j].low;
    if (most < (int64_t)bounds.low || least > upper_bound(bounds))
        return FLOE_FALSE;
    return (int64_t)bounds.low <= least && most <= upper_bound(bounds) ? FLOE_TRUE : FLOE_UNDECIDED;
}

/* `hold` UNTIL `goal`, toward the future or the past. A null formula is TRUE; `negates` negates
 * those that are not null. */
typedef struct {
    const syntax *hold, *goal;
    interval bounds;
    int step;
    bool negates;
} until;

static floe_truth operand_value(model *in, const until *form, const syntax *operand, int at) {
    floe_truth found = operand ? semantics_value(in, operand, at) : FLOE_TRUE;
    return operand && form->negates ? opposite(found) : found;
}

static floe_truth of_until(model *in, until form, int i) {
    floe_truth result = FLOE_FALSE;
    floe_truth held = FLOE_TRUE;
    for (int j = i; j >= 0 && j < in->count && held > result &&
                    least_distance(in, i, j) <= upper_bound(form.bounds);
         j += form.step) {
        floe_truth reached =
            both(held, both(is_point(in, j), is_in_interval(in, form.bounds, i, j)));
        if (reached > result)
            result = either(result, both(reached, operand_value(in, &form, form.goal, j)));
        held =
            both(held, either(opposite(is_point(in, j)), operand_value(in, &form, form.hold, j)));
    }
    return result;
}

static floe_truth of_next(model *in, const syntax *next, int i) {
    int step = next->kind == SYNTAX_NEXT ? 1 : -1;
    floe_truth result = FLOE_FALSE;
    floe_truth surely = is_point(in, i);
    for (int j = surely == FLOE_TRUE ? i + step : i; j >= 0 && j < in->count; j += step) {
        surely = both(surely, is_point(in, j));
        result = either(result, both(both(surely, is_in_interval(in, next->interval, i, j)),
                                     semantics_value(in, syntax_part(next, 0), j)));
        if (in->letters[j].message)
            break;
    }
    return result;
}

static floe_truth of_temporal(model *in, const syntax *formula, int at) {
    syntax_kind kind = formula->kind;
    until form = {.hold = formula->parts.count == 2 ? syntax_part(formula, 0) : NULL,
                  .goal = syntax_part(formula, formula->parts.count - 1),
                  .bounds = formula->interval,
                  .step = kind == SYNTAX_ONCE || kind == SYNTAX_HISTORICALLY ||
                                  kind == SYNTAX_SINCE || kind == SYNTAX_TRIGGER
                              ? -1
                              : 1,
                  .negates = kind == SYNTAX_ALWAYS || kind == SYNTAX_HISTORICALLY ||
                             kind == SYNTAX_RELEASE || kind == SYNTAX_TRIGGER};
    floe_truth result = of_until(in, form, at);
    if (kind == SYNTAX_WEAK_UNTIL)
        return either(result,
                      opposite(of_until(in, (until){NULL, form.hold, form.bounds, 1, true}, at)));
    return form.negates ? opposite(result) : result;
}

static floe_truth of_connective(model *in, const syntax *formula, int at) {
    floe_truth result = semantics_value(in, syntax_part(formula, 0), at);
    if (formula->kind == SYNTAX_NOT || formula->kind == SYNTAX_IMPLIES)
        result = opposite(result);
    floe_truth final =
        formula->kind == SYNTAX_EQUIV ? FLOE_UNDECIDED : from_bool(formula->kind != SYNTAX_AND);
    for (size_t i = 1; i < formula->parts.count && result != final; i++) {
        floe_truth next = semantics_value(in, syntax_part(formula, i), at);
        if (formula->kind == SYNTAX_EQUIV)
            result = both(either(opposite(result), next), either(opposite(next), result));
        else
            result = (formula->kind == SYNTAX_AND ? both : either)(result, next);
    }
    return result;
}

floe_truth semantics_value(model *in, const syntax *formula, int at) {
    if (formula->kind == SYNTAX_ATOM)
        return of_atom(in, formula, at);
    if (formula->kind == SYNTAX_COMPARE)
        return of_comparison(in, formula);
    if (formula->kind <= SYNTAX_EQUIV)
        return of_connective(in, formula, at);
    if (formula->kind <= SYNTAX_FORALL)
        return of_binder(in, formula, at);
    return (formula->kind == SYNTAX_NEXT || formula->kind == SYNTAX_PREV ? of_next : of_temporal)(
        in, formula, at);
}
