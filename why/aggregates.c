/* Measures: TIME, NUMBER and aggregates. */
#include "why/evaluator.h"

typedef struct {
    evaluator *by;
    const measure *of;
    vector taken;              /* value: what surely counts */
    bool is_open;              /* more may */
    const time_point *extreme; /* where a MIN or MAX has its number */
    value best;
} gathering;

static void take_term(gathering *own, place at, reason *into) {
    const measure *of = own->of;
    value taken = value_null();
    bool reads_term = of->kind != MEASURE_COUNT;
    if (reads_term)
        bind_all_measures(own->by, &of->measures, at, into);
    if (reads_term && !term_known(own->by, of->term, &taken)) {
        own->is_open = true;
        return;
    }
    *(value *)vector_push(program_heap(), &own->taken, sizeof taken) = taken;
    if ((of->kind == MEASURE_MIN || of->kind == MEASURE_MAX) && value_is_number(&taken) &&
        (!own->extreme ||
         value_compare(of->kind == MEASURE_MIN ? LESS : GREATER, &taken, &own->best))) {
        own->extreme = at.point;
        own->best = taken;
    }
}

static void gather_at(void *context, place at, reason *into) {
    gathering *own = context;
    evaluator *by = own->by;
    const measure *of = own->of;
    size_t mark = by->trail.count;
    tuple_set all = find_candidates(by, &of->binders, (claim){of->body, true}, at, into);
    for (size_t i = 0; i < tuple_count(&all); i++) {
        bool is_sure = bind_candidate(by, &of->binders, &all, i) && at.point;
        truth counts = evaluate(by, of->body, at);
        explain_candidate(by, &of->binders, of->body, at, into);
        if (counts == TRUTH_TRUE && is_sure)
            take_term(own, at, into);
        else
            own->is_open |= counts != TRUTH_FALSE;
        unbind_to(by, mark);
    }
    tuple_set_free(program_heap(), &all);
}

typedef struct {
    gathering *gathered;
    point_totals *totals;
} totalling;

static void add_to_totals(void *context, place at, reason *into) {
    const totalling *to = context;
    gathering *own = to->gathered;
    arena *arena = &own->by->totals.arena;
    summary sure = {.sum = {{0}}};
    if (!at.point)
        return;
    gather_at(own, at, into);
    for (size_t i = 0; i < own->taken.count; i++)
        summary_add(own->of->kind, &sure, (const value *)own->taken.items + i);
    if (sure.count)
        summary_tree_add(arena, &to->totals->sure, at.point->at, &sure);
    if (own->is_open)
        summary_tree_add(arena, &to->totals->open, at.point->at, &(summary){.count = 1});
    own->taken.count = 0;
    own->is_open = false;
}

/* The value so far in a range that is not empty, where nothing is to be listed. */
static value gather_from_totals(gathering *own, const window_shape *shape, span range) {
    evaluator *by = own->by;
    point_totals *totals = totals_for(&by->totals, own->of, by->valuation);
    span old = totals->covered;
    span all = totals->covered = span_hull(old, range);
    span added[] = {span_is_empty(old) ? all : span_before(all, false, old.from),
                    span_is_empty(old) ? old : span_after(all, false, old.to)};
    for (size_t i = 0; i < 2; i++)
        if (!span_is_empty(added[i]))
            visit_range(by, shape->goal, added[i], false, NULL, add_to_totals,
                        &(totalling){own, totals});
    own->is_open = summary_tree_merge(&by->totals.arena, &totals->open, range).count;
    walk gaps = walk_start(by, shape->goal, (claim){0}, range, shape->past);
    free_patterns(&gaps.patterns);
    for (place at; !own->is_open && walk_next(&gaps, &at);)
        gather_at(own, at, NULL);
    summary sure = summary_tree_merge(&by->totals.arena, &totals->sure, range);
    return summary_result(own->of->kind, &sure);
}

/* Returns the value so far. */
static value gather(gathering *own, place at, reason *listing) {
    evaluator *by = own->by;
    const measure *of = own->of;
    size_t mark = by->trail.count;
    truth favour = by->favour;
    window_shape shape = shape_of_aggregate(of);
    span range = of->has_window ? goal_range(&shape, at) : span_empty();
    bool has_totals = !listing && !span_is_empty(range) && of->kind != MEASURE_MEDIAN;
    value total = value_null();
    by->favour = TRUTH_UNKNOWN;
    for (size_t i = 0; i < of->binders.count; i++)
        bind_variable(by, binder_variable(&of->binders, i), IS_UNKNOWN, value_null());
    if (has_totals)
        total = gather_from_totals(own, &shape, range);
    else if (of->has_window)
        visit_range(by, shape.goal, range, shape.past, listing, gather_at, own);
    else
        gather_at(own, at, listing);
    by->favour = favour;
    unbind_to(by, mark);
    return has_totals ? total : aggregate_of(of->kind, own->taken.items, own->taken.count);
}

static void describe(const gathering *own, certainty how, value total, reason *listing) {
    static const char *const relations[] = {"is not known; so far it is", "is", "is at least",
                                            "is at most"};
    evaluator *by = own->by;
    reason_say(listing, "%s %s %s", aggregate_shown(by, own->of), relations[how],
               value_shown(&total));
    if (!own->of->has_window)
        return;
    reason_say(listing, " %s", range_shown(by, listing->range));
    say_completeness(by, listing);
    if (own->extreme && listing->omitted)
        reason_say(reason_cite(listing, REASON_AT, own->extreme), "the %s",
                   own->of->kind == MEASURE_MIN ? "least" : "greatest");
}

static void bind_aggregate(evaluator *by, const measure *of, place at, reason *into) {
    gathering own = {by, .of = of};
    reason *listing = reason_add(into, REASON_COUNTED);
    value total = gather(&own, at, listing);
    certainty how = !own.is_open                                           ? IS_KNOWN
                    : !value_is_number(&total)                             ? IS_UNKNOWN
                    : of->kind == MEASURE_COUNT || of->kind == MEASURE_MAX ? IS_AT_LEAST
                    : of->kind == MEASURE_MIN                              ? IS_AT_MOST
                                                                           : IS_UNKNOWN;
    if (listing)
        describe(&own, how, total, listing);
    bind_variable(by, of->variable, how, total);
    vector_free(program_heap(), &own.taken, sizeof(value));
}

void bind_all_measures(evaluator *by, const vector *measures, place at, reason *into) {
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        variable_set needed = measure_needs(each);
        if (!at.point || !variables_within(&needed, &by->known))
            bind_variable(by, each->variable, IS_UNKNOWN, value_null());
        else if (each->body)
            bind_aggregate(by, each, at, into);
        else
            bind_variable(by, each->variable, IS_KNOWN,
                          each->kind == MEASURE_TIME ? value_of_time(&by->calculator.conventions,
                                                                     position_time(at.point->at))
                                                     : value_int((int64_t)at.point->seq));
    }
}
