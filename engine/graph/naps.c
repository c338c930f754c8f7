#include "graph/naps.h"

#include "graph/node.h"
#include "graph/reach.h"
#include "graph/scout.h"

enum { SAMPLES = 32 };

typedef bool nap_test(graph *graph, const appointment *nap);

static bool has_begun_to_fill(graph *graph, const appointment *nap) {
    return nap->time <= graph->timeline.latest;
}

/* Looks at the later half of the range or more, without reading the node. */
static bool is_past_disorder(graph *graph, const appointment *nap) {
    unsigned length_class = nap->range_class > LONG_RUN_CLASS ? nap->range_class : LONG_RUN_CLASS;
    span later = {first_at(time_subtract(nap->time, (floe_time)1 << (length_class - 1))),
                  last_at(nap->time)};
    return has_begun_to_fill(graph, nap) && !is_amid_disorder(graph, later) &&
           !reach_has_gap(graph, later);
}

/* Amid disorder a short range may still be whole, and other marks may make up for its gaps. */
static bool may_be_over(graph *graph, const appointment *nap) {
    const node *napping = node_at(graph, nap->node);
    if (!has_begun_to_fill(graph, nap))
        return false;
    if (is_stale_stamp(napping, nap->stamp))
        return true;
    const window *owner = node_window(graph, napping);
    side which = nap->stamp % WAIT_REASONS;
    if (which > last_side(owner)) /* stamps wrap, so this may be another node after all */
        return true;
    node_bounds bounds = node_bounds_of(graph, napping);
    span range = span_mirrored_if(owner->form.past, node_range(napping, &bounds, which));
    position gap = 0;
    return window_operand(owner, which)->gap_mark ||
           !timeline_near_gap(&graph->timeline, range, &gap);
}

static bool is_frequent(graph *graph, nap_test *holds, size_t one_in) {
    const appointment *naps = graph->naps.items;
    size_t samples = graph->naps.count < SAMPLES ? graph->naps.count : SAMPLES;
    size_t found = 0;
    for (size_t i = 0; i < samples; i++)
        found += holds(graph, &naps[i * graph->naps.count / samples]);
    return found * one_in > samples;
}

/* Moves the naps that end to the back, and returns where they start. */
static size_t set_apart(graph *graph, nap_test *ends) {
    appointment *naps = graph->naps.items;
    size_t kept = 0;
    for (size_t i = 0; i < graph->naps.count; i++) {
        appointment nap = naps[i];
        naps[i] = naps[kept];
        naps[kept] = nap;
        kept += !ends(graph, &nap);
    }
    return kept;
}

static bool is_mostly_stale(const graph *graph) {
    return graph->naps.count > 4 * graph->nodes.live + SAMPLES;
}

size_t naps_review(graph *graph) {
    if (graph->at < graph->next_review)
        return graph->naps.count;
    graph->next_review = graph->at + graph->naps.count / 4;
    if (is_mostly_stale(graph))
        return 0;
    if (is_frequent(graph, is_past_disorder, 4))
        return set_apart(graph, is_past_disorder);
    return is_frequent(graph, may_be_over, 2) ? set_apart(graph, has_begun_to_fill)
                                              : graph->naps.count;
}

void naps_wake_some(graph *graph, size_t kept) {
    size_t count = graph->naps.count - kept < SCOUT_BLOCK ? graph->naps.count - kept : SCOUT_BLOCK;
    graph->naps.count -= count;
    const appointment *naps = (const appointment *)graph->naps.items + graph->naps.count;
    for (size_t i = 0; i < count; i++)
        scout_node(graph, naps[i].node);
    for (size_t i = 0; i < count; i++)
        if (!is_stale_stamp(node_at(graph, naps[i].node), naps[i].stamp))
            wake(graph, naps[i].node);
}
