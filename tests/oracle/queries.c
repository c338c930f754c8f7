#include "tests/oracle/queries.h"

#include <math.h>
#include <stdlib.h>

enum { NO_VARIABLE = MAX_VARIABLES - 1 };

static void push(vector *values, double added) {
    *(double *)vector_push(program_heap(), values, sizeof added) = added;
}

static void offer(solutions *candidates, double offered) {
    for (size_t i = 0; i < candidates->values.count; i++)
        if (((const double *)candidates->values.items)[i] == offered)
            return;
    if (offered != IS_UNBOUND)
        push(&candidates->values, offered);
}

static bool is_variable(const term *checked, variable wanted) {
    return checked && checked->kind == TERM_VARIABLE && checked->variable == wanted;
}

static void bind_measures(model *in, const vector *measures, int at, double *so_far);

static derived_tuples *derived_at(const model *in, int at) {
    return &in->derived[in->letters[at].message - in->first_message];
}

static bool fits(const model *in, const term *given, int held) {
    return !given || term_of(in, given) == held;
}

floe_truth of_derived(const model *in, const syntax *use, int at) {
    for (size_t i = 0; i < 2; i++)
        if (syntax_term(use, i) && term_of(in, syntax_term(use, i)) == IS_UNBOUND)
            return FLOE_UNDECIDED;
    if (!in->letters[at].message || !derived_at(in, at)->is_known)
        return FLOE_UNDECIDED;
    for (int a = 0; a < DERIVED_VALUES; a++)
        for (int b = 0; fits(in, syntax_term(use, 0), a) && b < DERIVED_VALUES; b++)
            if (derived_at(in, at)->holds[a][b] && fits(in, syntax_term(use, 1), b))
                return FLOE_TRUE;
    return FLOE_FALSE;
}

static void offer_derived(model *in, const syntax *use, variable unknown, int at,
                          solutions *candidates) {
    const derived_tuples *known = derived_at(in, at);
    candidates->is_final &= known->is_known;
    for (size_t i = 0; i < 2; i++)
        for (int a = 0; is_variable(syntax_term(use, i), unknown) && a < DERIVED_VALUES; a++)
            for (int b = 0; b < DERIVED_VALUES; b++)
                if (known->is_known && known->holds[a][b])
                    offer(candidates, i ? b : a);
}

/* In a sample, an equation has the variable on its left. */
static void offer_from(model *in, const syntax *formula, variable unknown, int at,
                       solutions *candidates) {
    const sent_message *message = in->letters[at].message;
    const syntax *inner = formula->kind == SYNTAX_MEASURED ? syntax_part(formula, 0) : formula;
    size_t left = inner->kind == SYNTAX_MATCHES;
    for (size_t i = 0; inner->kind == SYNTAX_ATOM && i < inner->terms.count; i++)
        for (int t = 0; is_variable(syntax_term(inner, i), unknown) && t < message->tuple_count;
             t++)
            offer(candidates, message->tuples[t].fields[i]);
    if (inner->kind != SYNTAX_ATOM && inner->terms.count &&
        is_variable(syntax_term(inner, left), unknown)) {
        bind_measures(in, &formula->measures, at, NULL);
        offer(candidates, term_of(in, syntax_term(inner, left + 1)));
    }
}

static void explore(model *in, const syntax *formula, variable unknown, int at, solutions *found);

static void explore_measures(model *in, const vector *measures, int at, solutions *found) {
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        for (int j = at;
             each->body && (each->has_window ? is_within(in, each->interval, at, j) : j == at);
             j += each->past ? -1 : 1) {
            explore(in, each->body, NO_VARIABLE, j, found);
            explore_measures(in, &each->measures, j, found);
        }
    }
}

/* Visits all that is in a formula's reach, for candidates and for gaps. */
static void explore(model *in, const syntax *formula, variable unknown, int at, solutions *found) {
    if (!in->letters[at].message) {
        found->is_final = false;
        return;
    }
    (formula->derived ? offer_derived : offer_from)(in, formula, unknown, at, found);
    explore_measures(in, &formula->measures, at, found);
    int step = direction_of(formula->kind);
    for (size_t i = 0; i < formula->parts.count; i++) {
        const syntax *part = syntax_part(formula, i);
        if (formula->kind < SYNTAX_EVENTUALLY)
            explore(in, part, unknown, at, found);
        else if (formula->kind == SYNTAX_NEXT || formula->kind == SYNTAX_PREV)
            for (int j = at + step; j >= 0 && j < in->count; j += step) {
                explore(in, part, unknown, j, found);
                if (in->letters[j].message)
                    break;
            }
        else
            for (int j = at; is_within(in, formula->interval, at, j); j += step)
                explore(in, part, unknown, j, found);
    }
}

static bool has_gap_in_reach(model *in, const syntax *formula, int at) {
    solutions found = {.is_final = true};
    explore(in, formula, NO_VARIABLE, at, &found);
    return !found.is_final;
}

void derive_all_that_is_known(model *in, const derived_source *definition) {
    const syntax *formula = definition->written->formula;
    for (int at = 0; at < in->count && in->letters[at].message; at++) {
        derived_tuples *here = derived_at(in, at);
        if (here->is_known)
            continue;
        /* Exploring also passes a use at this time point, which is never evaluated. */
        here->is_known = true;
        if (has_gap_in_reach(in, formula, at)) {
            here->is_known = false;
            return;
        }
        for (int i = 0; i < DERIVED_VALUES * DERIVED_VALUES; i++) {
            int a = i / DERIVED_VALUES;
            int b = i % DERIVED_VALUES;
            in->valuation[0] = a;
            in->valuation[1] = b;
            floe_truth found = semantics_value(in, formula, at);
            if (found == FLOE_UNDECIDED)
                die("the slow evaluator cannot derive a tuple");
            here->holds[a][b] = found == FLOE_TRUE;
        }
    }
}

solutions solutions_of(model *in, const syntax *body, variable unknown, floe_truth wanted, int at) {
    solutions found = {.is_final = true};
    if (unknown == NO_VARIABLE)
        push(&found.values, 0);
    else
        explore(in, body, unknown, at, &found);
    double *values = found.values.items;
    size_t kept = 0;
    for (size_t i = 0; i < found.values.count; i++) {
        in->valuation[unknown] = values[i];
        floe_truth truth = semantics_value(in, body, at);
        found.is_final &= truth != FLOE_UNDECIDED;
        if (truth == wanted)
            values[kept++] = values[i];
    }
    found.values.count = kept;
    return found;
}

floe_truth of_supplied(model *in, const syntax *quantifier, variable unknown, int at) {
    if (in->unbound || !in->letters[at].message)
        return FLOE_UNDECIDED;
    floe_truth deciding = quantifier->kind == SYNTAX_EXISTS ? FLOE_TRUE : FLOE_FALSE;
    solutions found = solutions_of(in, syntax_part(quantifier, 0), unknown, deciding, at);
    floe_truth result = found.values.count ? deciding
                        : found.is_final   ? FLOE_TRUE - deciding
                                           : FLOE_UNDECIDED;
    vector_free(program_heap(), &found.values, sizeof(double));
    return result;
}

static void gather_at(model *in, const measure *of, int at, solutions *into) {
    variable own = of->binders.count ? ((const binder *)of->binders.items)->variable : NO_VARIABLE;
    solutions here = solutions_of(in, of->body, own, FLOE_TRUE, at);
    into->is_final &= here.is_final;
    for (size_t i = 0; i < here.values.count; i++) {
        in->valuation[own] = ((const double *)here.values.items)[i];
        bind_measures(in, &of->measures, at, NULL);
        double taken = of->term ? term_of(in, of->term) : 0;
        into->is_final &= taken != IS_UNBOUND;
        if (taken >= 0 || (taken == IS_NULL && of->kind == MEASURE_COUNT))
            push(&into->values, taken);
    }
    vector_free(program_heap(), &here.values, sizeof(double));
}

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double total_of(measure_kind kind, double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    if (kind == MEASURE_COUNT || kind == MEASURE_SUM)
        return kind == MEASURE_SUM ? sum : (double)count;
    if (!count)
        return IS_NULL;
    qsort(values, count, sizeof *values, compare_doubles);
    if (kind == MEASURE_MIN || kind == MEASURE_MAX)
        return values[kind == MEASURE_MIN ? 0 : count - 1];
    return kind == MEASURE_AVG ? sum / (double)count
                               : (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static double aggregate_at(model *in, const measure *of, int at, double *so_far) {
    solutions all = {.is_final = true};
    for (int j = at; of->has_window ? is_within(in, of->interval, at, j) : j == at;
         j += of->past ? -1 : 1) {
        if (is_in_interval(in, of->interval, at, j) == FLOE_FALSE)
            continue;
        if (in->letters[j].message)
            gather_at(in, of, j, &all);
        else
            all.is_final = false;
    }
    *so_far = total_of(of->kind, all.values.items, all.values.count);
    vector_free(program_heap(), &all.values, sizeof(double));
    return all.is_final ? *so_far : IS_UNBOUND;
}

/* `so_far`, if given, gets for each aggregate the total of what surely counts. */
static void bind_measures(model *in, const vector *measures, int at, double *so_far) {
    const sent_message *message = in->letters[at].message;
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        in->valuation[each->variable] =
            each->body ? aggregate_at(in, each, at, so_far ? &so_far[i] : &(double){0})
            : each->kind == MEASURE_TIME ? (double)message->time / TIME_SECOND
                                         : (double)message->seq;
    }
}

/* A COUNT or MAX can only rise, and a MIN only fall: it is decided once it is past the other side.
 */
static floe_truth by_bound(const model *in, const syntax *compare, const measure *of,
                           double so_far) {
    bool is_right = is_variable(syntax_term(compare, 1), of->variable);
    double limit = term_of(in, syntax_term(compare, !is_right));
    bool is_text = is_spelt_as_text(in->spelling) && of->kind != MEASURE_COUNT;
    if (!is_variable(syntax_term(compare, is_right), of->variable) || is_text || limit < 0 ||
        so_far < 0 || (of->kind == MEASURE_MIN ? so_far > limit : so_far < limit))
        return FLOE_UNDECIDED;
    comparison how = is_right ? comparison_mirrored(compare->comparison) : compare->comparison;
    floe_truth now = compared(how, so_far, limit);
    return now == compared(how, of->kind == MEASURE_MIN ? -INFINITY : INFINITY, limit)
               ? now
               : FLOE_UNDECIDED;
}

floe_truth of_measured(model *in, const syntax *measured, int at) {
    if (in->unbound || !in->letters[at].message)
        return FLOE_UNDECIDED;
    double so_far[2] = {0}; /* in a sample, a comparison has at most one measure on each side */
    bind_measures(in, &measured->measures, at, so_far);
    floe_truth result = semantics_value(in, syntax_part(measured, 0), at);
    for (size_t i = 0; result == FLOE_UNDECIDED && i < measured->measures.count; i++) {
        const measure *each = measure_at(&measured->measures, i);
        if (each->kind == MEASURE_COUNT || each->kind == MEASURE_MIN || each->kind == MEASURE_MAX)
            result = by_bound(in, syntax_part(measured, 0), each, so_far[i]);
    }
    return result;
}
