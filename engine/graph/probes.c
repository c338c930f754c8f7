#include "graph/probes.h"

#include "graph/node.h"
#include "graph/track.h"
#include "graph/waits.h"

/* Positions here are mirrored if the search starts at the latest end. */
typedef struct {
    graph *graph;
    arena_ref node;
    side which;
    const operand *operand;
    arena_ref track;
    bool mirror;
} search;

void probe_free(graph *graph, arena_ref ref) {
    operand_state *state = &graph->operands[probe_at(graph, ref)->operand];
    if (state->leader == ref) {
        state->leader = 0;
        wake_list(graph, &state->followers);
    }
    waits_remove_probe(graph, ref);
    if (probe_at(graph, ref)->cell)
        cell_cancel(graph, probe_at(graph, ref)->cell);
    arena_free(&graph->arena, ref, sizeof(probe));
}

/* Evaluates the mark in a gap or a part of one. Unless it is false, the node keeps the probe. */
static bool blocks(const search *in, span gap, span *extent) {
    graph *graph = in->graph;
    arena_ref ref = arena_alloc(&graph->arena, sizeof(probe));
    probe *made = probe_at(graph, ref);
    *made = (probe){span_mirrored_if(in->mirror, gap), in->node, 0, (uint16_t)in->operand->id,
                    !in->mirror};
    place where = place_at(graph, (facts){0}, 0);
    where.in_gap = ref;
    where.extent = EVERYWHERE;
    partial mark;
    cell_unfold(graph, in->operand->gap_mark, &where, &mark);
    if (mark.residual == TRUTH_FALSE) {
        arena_free(&graph->arena, ref, sizeof(probe));
        *extent = span_mirrored_if(in->mirror, where.extent);
        return false;
    }
    if (!residual_is_constant(mark.residual))
        made->cell = cell_new(graph, &mark, (item){.owner = ref, .kind = ITEM_PROBE}, 0);
    node_at(graph, in->node)->probes[in->which] = ref;
    waits_add_probe(graph, ref);
    operand_state *state = &graph->operands[in->operand->id];
    if (!state->followers.count && !timeline_gives_up(&graph->timeline)) {
        state->leader = ref;
        state->leaders_track = in->track;
    }
    return true;
}

static bool find_gap(const search *in, span range, bool last, position *found) {
    const timeline *timeline = &in->graph->timeline;
    if (!(last != in->mirror ? timeline_last_gap : timeline_first_gap)(
            timeline, span_mirrored_if(in->mirror, range), found))
        return false;
    *found = mirrored_if(in->mirror, *found);
    return true;
}

static span gap_around(const search *in, position inside) {
    return span_mirrored_if(
        in->mirror, timeline_gap_around(&in->graph->timeline, mirrored_if(in->mirror, inside)));
}

/* The last position before the first gap that reaches beyond the extent. */
static position end_of_served(const search *in, span gap, span extent) {
    position beyond = 0;
    if (extent.to <= gap.to)
        return gap.to;
    if (extent.to == POSITION_MAX ||
        !find_gap(in, (span){extent.to + 1, POSITION_MAX}, false, &beyond))
        return POSITION_MAX;
    return gap_around(in, beyond).from - 1;
}

static span *settled_span(const search *in, const entry *settled) {
    return arena_at(&in->graph->arena, entry_ref(settled));
}

/* Whether the position is in a span already searched, and where that ends. */
static bool is_settled(const search *in, position at, position *end) {
    position real = mirrored_if(in->mirror, at);
    const entry *before =
        last_in(in->graph, entries_at(in->graph, in->track), TRACK_SETTLED, (span){0, real});
    if (!before || settled_span(in, before)->to < real)
        return false;
    *end = span_mirrored_if(in->mirror, *settled_span(in, before)).to;
    return true;
}

/* Gaps only shrink and split, and values never change, so what is settled stays so. */
static void settle(const search *in, span searched) {
    graph *graph = in->graph;
    ordered *entries = entries_at(graph, in->track);
    span real = span_mirrored_if(in->mirror, searched);
    const entry *other = NULL;
    while ((other = last_in(graph, entries, TRACK_SETTLED, (span){0, real.to})) &&
           settled_span(in, other)->to >= real.from) {
        real = span_hull(real, *settled_span(in, other));
        track_erase(graph, in->operand, in->track, *other);
    }
    arena_ref ref = arena_alloc(&graph->arena, sizeof real);
    *(span *)arena_at(&graph->arena, ref) = real;
    ordered_insert(&graph->arena, entries, entry_of(TRACK_SETTLED, real.from, ref, 0));
    note_addition(graph, in->operand);
}

/* Returns whether the gap blocks; if not, stores how far the search may skip. */
static bool examine(const search *in, position found, position *end) {
    span gap = gap_around(in, found);
    span extent;
    /* A gap's part outside the range is disturbed least often, and if it blocks, so does all. */
    bool is_endless = in->mirror && position_time(found) == 0;
    if (((gap.from < found || is_endless) && blocks(in, (span){gap.from, found}, &extent)) ||
        blocks(in, gap, &extent))
        return true;
    *end = end_of_served(in, gap, extent);
    return false;
}

/* Stale followers are not cleared out, so there is a limit to them. */
static bool follow_leader(const search *in, span range) {
    operand_state *state = &in->graph->operands[in->operand->id];
    if (!state->leader || state->leaders_track != in->track ||
        state->followers.count > 2 * in->graph->nodes.live ||
        !spans_meet(probe_at(in->graph, state->leader)->range, range))
        return false;
    wait_in_list(in->graph, &state->followers, in->node, (wait_reason)in->which);
    return true;
}

bool probes_watch(graph *graph, arena_ref ref, side which, span range, bool latest) {
    const node *waiting = node_at(graph, ref);
    search in = {graph,
                 ref,
                 which,
                 window_operand(node_window(graph, waiting), which),
                 waiting->tracks[which],
                 latest};
    if (follow_leader(&in, range))
        return true;
    span rest = span_mirrored_if(latest, range);
    span searched = {rest.from, 0};
    bool evaluated = false;
    bool blocked = false;
    for (position found = 0, end = 0; end < rest.to; rest.from = end + 1) {
        if (!is_settled(&in, rest.from, &end)) {
            if (!find_gap(&in, rest, false, &found))
                break;
            if (!is_settled(&in, found, &end)) {
                blocked = examine(&in, found, &end);
                evaluated |= !blocked;
            }
        }
        if (blocked)
            break;
        searched.to = end;
    }
    if (evaluated)
        settle(&in, searched);
    return blocked;
}
