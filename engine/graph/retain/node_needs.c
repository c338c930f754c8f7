#include "graph/retain/node_needs.h"

#include "timeline/horizon.h"

enum { MOST_STEPS = 256 };

static bool walk_condition(node_walk *walk, const condition *of, interval times);

typedef struct {
    node_walk *walk;
    const match *match;
} row_walk;

static bool fails_at_row(void *context, const row *found) {
    const row_walk *at = context;
    const match *of = at->match;
    unpack_variables(values_skip(found->values, of->bound != NULL), of->variables,
                     of->variable_count, at->walk->scene->valuation);
    return !walk_condition(at->walk, of->rest, span_times(span_at(found->at)));
}

static bool walk_match(node_walk *walk, const match *of, interval times) {
    uint32_t id = of->relation->id;
    uint32_t hash = match_key(of, walk->scene, walk->key);
    needs_add_key(walk->heap, &walk->rows[id], hash, times);
    row_query query = {walk->key, hash, false, span_of_times(times), INT64_MIN};
    return !of->rest || !of->rest->is_temporal ||
           !store_each(walk->known->stores[id], &query, fails_at_row, &(row_walk){walk, of});
}

static bool walk_operand(node_walk *walk, const operand *of, interval times) {
    if (!of)
        return true;
    position lost = 0;
    if (of->gap_leaves.count &&
        (timeline_has_gap(walk->known->timeline, span_of_times(times)) ||
         timeline_find_lost(walk->known->timeline, span_of_times(times), true, &lost)))
        return false;
    if (of->needs_points)
        time_set_add(walk->heap, &walk->points->times, times);
    return walk_condition(walk, of->at_points, times);
}

static bool walk_window(node_walk *walk, const window *of, interval anchors) {
    interval times = times_reached(walk->known, of, anchors, of->form.interval.high);
    return !window_looks_back_endlessly(of) && walk_operand(walk, of->goal, times) &&
           walk_operand(walk, of->breach, times);
}

static bool walk_condition(node_walk *walk, const condition *of, interval times) {
    if (++walk->steps > MOST_STEPS || of->kind == CONDITION_DERIVED ||
        of->kind == CONDITION_SUPPLIED || of->kind == CONDITION_MEASURED)
        return false;
    if (of->kind == CONDITION_MATCH)
        return walk_match(walk, &of->match, times);
    if (of->kind == CONDITION_WINDOW)
        return walk_window(walk, of->window, times);
    for (size_t i = 0; i < of->count; i++)
        if (!walk_condition(walk, of->parts[i], times))
            return false;
    return true;
}

bool add_node_needs(node_walk *walk, const anchored_window *open) {
    walk->scene = open->scene;
    walk->steps = 0;
    return walk_window(walk, open->window, span_times(span_at(open->cursor)));
}
