#include "tests/oracle/queries.h"

#include <math.h>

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

/* A string is taken for the number that it spells. The one pattern asks for an even last digit. */
static double call_of(function called, double operand) {
    bool is_match = operand >= 0 && fmod(operand, 2) == 0;
    if (operand == IS_UNBOUND || called == FUNCTION_FLOAT || called == FUNCTION_STRING)
        return operand;
    if (called == FUNCTION_MATCHES)
        return is_match;
    if (called == FUNCTION_GROUP)
        return is_match ? fmod(operand, 10) : IS_NULL;
    return called == FUNCTION_HOUR && operand >= 0 ? fmod(floor(operand / 3600), 24)
                                                   : floor(operand);
}

double term_of(const model *in, const term *read) {
    if (read->kind == TERM_VARIABLE)
        return in->valuation[read->variable];
    if (read->kind == TERM_CONSTANT)
        return in->spelling == AS_INTEGERS ? value_real(&read->constant)
                                           : sample_number(in->spelling, &read->constant);
    double left = term_of(in, read->left);
    if (read->kind == TERM_CALL)
        return call_of(read->function, left);
    double right = term_of(in, read->right);
    if (left < 0 || right < 0)
        return fmin(left, right);
    return read->operation == TIMES ? left * right : left + right;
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

floe_truth compared(comparison how, double a, double b) {
    if (a == IS_UNBOUND || b == IS_UNBOUND)
        return FLOE_UNDECIDED;
    bool ordered = a != IS_NULL && b != IS_NULL;
    const bool outcomes[] = {
        a == b, a != b, ordered && a < b, ordered && a <= b, ordered && a > b, ordered && a >= b};
    return from_bool(outcomes[how]);
}

static floe_truth of_comparison(const model *in, const syntax *compare) {
    double first = term_of(in, syntax_term(compare, 0));
    double second = term_of(in, syntax_term(compare, 1));
    if (compare->kind == SYNTAX_COMPARE)
        return compared(compare->comparison, first, second);
    return both(compared(EQUAL, first, 1),
                compared(EQUAL, second, term_of(in, syntax_term(compare, 2))));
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

/* In a sample a guard is the body's first part, and has the variable as its last argument but `_`.
 */
static const syntax *guard_of(const syntax *quantifier) {
    const syntax *first = syntax_part(syntax_part(quantifier, 0), 0);
    return first->kind == SYNTAX_AND ? syntax_part(first, 0) : first;
}

int semantics_choices(model *in, const syntax *binding, int at, bool only_guarded,
                      int choices[static MOST_TUPLES]) {
    const sent_message *message = in->letters[at].message;
    if (!message || binding->kind == SYNTAX_FREEZE) {
        choices[0] = message ? frozen_value(message, binding) : IS_UNBOUND;
        return 1;
    }
    const syntax *guard = guard_of(binding);
    size_t place = syntax_term(guard, guard->terms.count - 1) ? guard->terms.count - 1 : 0;
    int count = 0;
    uint32_t seen = 0;
    for (int t = 0; t < message->tuple_count; t++) {
        int choice = message->tuples[t].fields[place];
        in->valuation[bound_by(binding)] = choice;
        if (message->tuples[t].event != (int)guard->event || seen >> choice & 1 ||
            (only_guarded && of_atom(in, guard, at) != FLOE_TRUE))
            continue;
        seen |= 1U << choice;
        choices[count++] = choice;
    }
    return count;
}

static floe_truth of_binder(model *in, const syntax *binding, int at) {
    bool is_universal = binding->kind == SYNTAX_FORALL;
    const syntax *first =
        binding->kind == SYNTAX_FREEZE ? NULL : syntax_part(syntax_part(binding, 0), 0);
    if (first && (first->kind != SYNTAX_ATOM || first->derived))
        return of_supplied(in, binding, bound_by(binding), at);
    int choices[MOST_TUPLES];
    int count = semantics_choices(in, binding, at, false, choices);
    floe_truth result = from_bool(is_universal);
    in->unbound += !in->letters[at].message;
    for (int i = 0; i < count; i++) {
        in->valuation[bound_by(binding)] = choices[i];
        result = (is_universal ? both : either)(result,
                                                semantics_value(in, syntax_part(binding, 0), at));
    }
    in->unbound -= !in->letters[at].message;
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

bool is_within(const model *in, interval bounds, int i, int j) {
    return j >= 0 && j < in->count && least_distance(in, i, j) <= upper_bound(bounds);
}

int direction_of(syntax_kind kind) {
    return kind == SYNTAX_ONCE || kind == SYNTAX_HISTORICALLY || kind == SYNTAX_PREV ||
                   kind == SYNTAX_SINCE || kind == SYNTAX_TRIGGER
               ? -1
               : 1;
}

floe_truth is_in_interval(const model *in, interval bounds, int i, int j) {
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
    for (int j = i; held > result && is_within(in, form.bounds, i, j); j += form.step) {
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
    int step = direction_of(next->kind);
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
                  .step = direction_of(kind),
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
        return (formula->derived ? of_derived : of_atom)(in, formula, at);
    if (formula->kind == SYNTAX_COMPARE || formula->kind == SYNTAX_MATCHES)
        return of_comparison(in, formula);
    if (formula->kind == SYNTAX_MEASURED)
        return of_measured(in, formula, at);
    if (formula->kind <= SYNTAX_EQUIV)
        return of_connective(in, formula, at);
    if (formula->kind <= SYNTAX_FORALL)
        return of_binder(in, formula, at);
    return (formula->kind == SYNTAX_NEXT || formula->kind == SYNTAX_PREV ? of_next : of_temporal)(
        in, formula, at);
}
