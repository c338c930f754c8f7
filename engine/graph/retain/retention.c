#include "graph/retain/retention.h"

#include "graph/retain/keeper.h"
#include "graph/retain/node_needs.h"
#include "timeline/horizon.h"
#include "tuning/tuning.h"

enum { RECENT_CELLS = 256 };

typedef struct {
    uint32_t window; /* plus one */
    floe_time cell;
} noted_cell;

struct retention {
    heap *heap;
    knowledge known;
    searcher *searcher;
    const deriver *deriver;
    size_t rows;
    time_set live_gaps;
    time_set *anchors;       /* by window */
    row_needs *needs;        /* by relation */
    time_set *derived_needs; /* by derivation */
    row_needs point_needs;
    node_walk walk;
    noted_cell recent[RECENT_CELLS];
    /* Of the operand at hand. */
    time_set near, all, unsettled, gaps;
};

retention *retention_new(heap *heap, const knowledge *known, searcher *searcher,
                         const deriver *deriver) {
    retention *made = heap_alloc(heap, sizeof *made);
    *made = (retention){.heap = heap, .known = *known, .searcher = searcher, .deriver = deriver};
    made->derived_needs = heap_alloc(heap, known->plan->derivations.count * sizeof(time_set));
    made->anchors = heap_alloc(heap, known->plan->windows.count * sizeof(time_set));
    made->needs = heap_alloc(heap, plan_relation_count(known->plan) * sizeof(row_needs));
    made->point_needs.needs_nearest = true;
    made->walk = (node_walk){
        heap,        &made->known,       heap_alloc(heap, SELECTION_VARIABLES * sizeof(value)),
        made->needs, &made->point_needs, 0,
        NULL};
    return made;
}

static void list_gaps(const retention *own, span range, time_set *into) {
    time_set_add_gaps(own->heap, into, own->known.timeline, range, own->rows);
}

void retention_begin(retention *own, size_t rows) {
    own->rows = rows;
    own->live_gaps.intervals.count = 0;
    list_gaps(own, (span){timeline_horizon(own->known.timeline), POSITION_MAX}, &own->live_gaps);
    memset(own->recent, 0, sizeof own->recent);
}

/* Cursors are rounded to a fraction of their window, so that most fall together. */
static void note_cursor(retention *own, const anchored_window *open) {
    enum { FRACTION_BITS = 4, WIDEST_CELL = 27 };
    const window *of = open->window;
    floe_time length =
        of->form.instant ? time_max(of->inside.back, of->inside.ahead) : of->form.interval.high;
    unsigned length_class = span_class((span){0, first_at(length)});
    unsigned shift = length_class < FRACTION_BITS ? 0 : length_class - FRACTION_BITS;
    shift = shift < WIDEST_CELL ? shift : WIDEST_CELL;
    noted_cell cell = {of->id + 1, position_time(open->cursor) >> shift};
    noted_cell *recent = &own->recent[(cell.cell + cell.window * 61) % RECENT_CELLS];
    if (recent->window == cell.window && recent->cell == cell.cell)
        return;
    *recent = cell;
    time_set_add(own->heap, &own->anchors[of->id],
                 (interval){cell.cell << shift, ((cell.cell + 1) << shift) - 1});
}

/* From the first live gap on, such a window keeps all rows anyway. */
static bool is_worth_walking(const retention *own, const anchored_window *open) {
    return open->window->inside.ahead == TIME_INFINITE &&
           (!own->live_gaps.intervals.count ||
            position_time(open->cursor) < time_set_at(&own->live_gaps, 0).low);
}

void retention_note_node(retention *own, const anchored_window *open) {
    if (!is_worth_walking(own, open) || !uses(KEYED_RETENTION) || !add_node_needs(&own->walk, open))
        note_cursor(own, open);
}

static void widen_all(retention *own, const window *of, floe_time length, time_set *into) {
    const time_set *anchors = &own->anchors[of->id];
    into->intervals.count = 0;
    for (size_t i = 0; i < anchors->intervals.count; i++)
        time_set_add(own->heap, into,
                     times_reached(&own->known, of, time_set_at(anchors, i), length));
}

static void need_leaf(retention *own, const condition *leaf, const time_set *times) {
    time_set_add_all(own->heap,
                     leaf->kind == CONDITION_WINDOW ? &own->anchors[leaf->window->id]
                     : leaf->kind == CONDITION_DERIVED
                         ? &own->derived_needs[leaf->derived->of->id]
                         : &own->needs[leaf->match.relation->id].times,
                     times);
}

/* A negated match is needed back to the nearest message that lacks its event. */
static void need_since_absence(retention *own, const match *of) {
    for (size_t i = 0; i < own->near.intervals.count; i++) {
        interval times = time_set_at(&own->near, i);
        times.low = time_beyond(own->known.stores[of->absences->id], times, true);
        time_set_add(own->heap, &own->needs[of->relation->id].times, times);
        time_set_add(own->heap, &own->point_needs.times, times);
    }
}

static void need_nearest(retention *own, const condition *leaf) {
    const match *of = &leaf->match;
    const relation *nearest = leaf->is_negated ? of->absences : of->relation;
    row_needs *needs = &own->needs[nearest->id];
    needs->needs_nearest = true;
    time_set_add_all(own->heap, &needs->times, &own->near);
    if (leaf->is_negated)
        need_since_absence(own, of);
    else if (nearest->settles) /* it has no other reader, so all its needs are known by now */
        forget_rows(own->heap, own->searcher, own->known.stores[nearest->id], own->known.seed,
                    needs, &(settling){of, &own->unsettled});
}

static void need_for_reader(retention *own, row_reader reader) {
    row_needs *needs = &own->needs[reader.leaf.condition->match.relation->id];
    *(row_reader *)vector_push(own->heap, &needs->readers, sizeof reader) = reader;
    time_set_add_all(own->heap, &needs->times, &own->near);
}

/* A gap is evaluated whole, even if only a part of it is in range. */
static void need_gaps(retention *own, const operand *of) {
    timeline *timeline = own->known.timeline;
    own->gaps.intervals.count = 0;
    for (size_t i = 0; i < own->all.intervals.count; i++) {
        span range = span_of_times(time_set_at(&own->all, i));
        span gaps;
        span exact = span_onward(range, false, timeline->floor);
        if (!span_is_empty(exact) && timeline_find_lost(timeline, exact, false, &gaps.from) &&
            timeline_find_lost(timeline, exact, true, &gaps.to))
            time_set_add(own->heap, &own->gaps, span_times(gaps));
        if (!timeline_find_gap(timeline, range, false, GAP_NEAREST, &gaps.from) ||
            !timeline_find_gap(timeline, range, true, GAP_NEAREST, &gaps.to))
            continue;
        list_gaps(own,
                  span_hull(timeline_gap_around(timeline, gaps.from),
                            timeline_gap_around(timeline, gaps.to)),
                  &own->gaps);
    }
    for (size_t i = 0; i < of->gap_leaves.count; i++)
        need_leaf(own, ((const leaf *)of->gap_leaves.items)[i].condition, &own->gaps);
}

static void need_operand(retention *own, const operand *of) {
    const leaf *leaves = of->leaves.items;
    own->unsettled.intervals.count = 0;
    time_set_add_all(own->heap, &own->unsettled, &own->live_gaps);
    for (size_t i = 0; i < of->leaves.count; i++)
        if (leaves[i].keeping == KEEP_NEAREST)
            need_nearest(own, leaves[i].condition);
    time_set_sort(&own->unsettled);
    for (size_t i = 0; i < of->leaves.count; i++) {
        keeping kept = leaves[i].keeping;
        if (kept == KEEP_UNENDED || kept == KEEP_EXTREME)
            need_for_reader(own, (row_reader){leaves[i], of});
        else if (kept != KEEP_NEAREST)
            need_leaf(own, leaves[i].condition, kept == KEEP_ALL ? &own->all : &own->unsettled);
    }
    if (of->needs_points)
        time_set_add_all(own->heap, &own->point_needs.times,
                         of->points == KEEP_ALL ? &own->all : &own->near);
    if (of->gap_leaves.count)
        need_gaps(own, of);
}

static void need_window(retention *own, const window *of) {
    time_set *anchors = &own->anchors[of->id];
    const rule_plan *rule = plan_rule(own->known.plan, of->rule);
    bool is_dropped = rule->shortcut && of->id >= rule->first_shortcut_window &&
                      own->known.derived[rule->first_shortcut].is_dropped;
    if (of->is_outermost && !is_dropped)
        time_set_add_all(own->heap, anchors, &own->live_gaps);
    time_set_sort(anchors);
    widen_all(own, of, of->form.interval.high, &own->all);
    widen_all(own, of, of->form.interval.low, &own->near);
    need_operand(own, of->goal);
    if (of->breach)
        need_operand(own, of->breach);
    anchors->intervals.count = 0;
}

static void anchor_derivation(retention *own, const derivation *of) {
    interval anchors;
    interval changes;
    if (!deriver_needs(own->deriver, of, &anchors, &changes))
        return;
    time_set_add(own->heap, &own->anchors[of->changes_window->id], changes);
    for (size_t i = 0; i < of->rederivations.count; i++)
        time_set_add(own->heap, &own->anchors[rederivation_at(of, i)->window->id], anchors);
}

static bool meets_times(const void *needed, interval times) {
    return time_set_meets(needed, times);
}

/* Last, since forgetting rows may search them. */
static void forget_tuples(retention *own, const derivation *of) {
    time_set *needed = &own->derived_needs[of->id];
    time_set_sort(needed);
    if (!deriver_keeps_all(own->deriver, of))
        derived_forget(&own->known.derived[of->id], meets_times, needed);
    needed->intervals.count = 0;
}

void retention_forget(retention *own) {
    const plan *plan = own->known.plan;
    for (size_t id = 0; id < plan->derivations.count; id++)
        anchor_derivation(own, plan_derivation(plan, id));
    for (size_t id = plan->windows.count; id--;)
        need_window(own, plan_window(plan, id));
    for (size_t id = 0; id < plan_relation_count(plan); id++) {
        if (!plan_relation(plan, id)->settles)
            forget_rows(own->heap, own->searcher, own->known.stores[id], own->known.seed,
                        &own->needs[id], NULL);
        needs_clear(own->heap, &own->needs[id]);
    }
    if (own->known.points)
        forget_rows(own->heap, own->searcher, own->known.points, own->known.seed, &own->point_needs,
                    NULL);
    needs_clear(own->heap, &own->point_needs);
    for (size_t id = 0; id < plan->derivations.count; id++)
        forget_tuples(own, plan_derivation(plan, id));
}
