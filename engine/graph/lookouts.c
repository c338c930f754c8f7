#include "graph/lookouts.h"

#include "graph/agenda.h"
#include "graph/ledger.h"
#include "graph/node.h"
#include "graph/shelf.h"
#include "graph/track.h"
#include "graph/waits.h"

/* Of one key. Each evaluates its own marks, so if those start nodes, few may overlap. */
enum { MOST_LOOKOUTS = 8, MOST_OVERLAPPING = 2 };

static table *lookouts_of(const graph *graph, const operand *of) {
    return &graph->operands[of->id].lookouts;
}

/* Whether the key is busy, or should become so. */
static bool is_crowded(const graph *graph, const operand *of, const node *started, hashed_key key) {
    const table *lookouts = lookouts_of(graph, of);
    table_probe probe = table_start(lookouts, key.hash);
    arena_ref others[MOST_LOOKOUTS];
    unsigned count = 0;
    for (arena_ref ref = 0; count < MOST_LOOKOUTS && (ref = table_next(lookouts, &probe));) {
        if (ref != BUSY_SIGN)
            others[count++] = ref;
        else if (shelf_find(graph, graph->operands[of->id].busy_keys, key.values, key.hash))
            return true;
    }
    unsigned overlapping = 0;
    for (unsigned i = 0; of->mark->temporal && count >= MOST_OVERLAPPING && i < count; i++)
        overlapping +=
            spans_meet((span){started->anchor, started->limit},
                       (span){node_at(graph, others[i])->anchor, node_at(graph, others[i])->limit});
    return count == MOST_LOOKOUTS || overlapping >= MOST_OVERLAPPING;
}

bool lookout_start(graph *graph, node *started, side which, value key[LEDGER_WIDTH]) {
    const operand *of = window_operand(node_window(graph, started), which);
    if (!graph->operands[of->id].has_ledger)
        return false;
    uint32_t hash = pattern_key(graph, of->patterns, key);
    if (is_crowded(graph, of, started, (hashed_key){key, hash}))
        return false;
    started->hashes[which] = hash;
    started->lookouts |= side_bit(which);
    return true;
}

/* A lookout's own track has the lookout's ref in place of a key. */
enum { OWN_TRACK_SIZE = sizeof(track) + sizeof(arena_ref) };

static arena_ref own_track(graph *graph, arena_ref ref, side which) {
    node *owner = node_at(graph, ref);
    if (!owner->tracks[which]) {
        owner->tracks[which] = arena_alloc(&graph->arena, OWN_TRACK_SIZE);
        track *made = arena_at(&graph->arena, owner->tracks[which]);
        made->entries = (ordered){0};
        memcpy(made->key, &ref, sizeof ref);
    }
    return owner->tracks[which];
}

/* Keeps the mark if it is neither true nor false. An open one counts as unknown. */
static truth evaluate(graph *graph, const operand *of, arena_ref ref, place *where) {
    partial mark;
    cell_unfold(graph, of->routed_mark, where, &mark);
    if (mark.residual == TRUTH_FALSE || mark.residual == TRUTH_TRUE)
        return mark.residual;
    position at = mirrored_if(of->window->form.past, where->at);
    item head = {.owner = own_track(graph, ref, operand_side(of)),
                 .kind = ITEM_OWN_MARK,
                 .target = (uint16_t)of->id};
    ordered_insert(&graph->arena, entries_at(graph, head.owner),
                   mark.residual == TRUTH_UNKNOWN
                       ? entry_of(MARK_LOST, at, 0, 0)
                       : entry_of(MARK_OPEN, at, cell_new(graph, &mark, head, at), 0));
    return TRUTH_UNKNOWN;
}

static bool is_true_in_record(graph *graph, const operand *of, arena_ref ref, arena_ref listed) {
    if (!of->defers)
        return true;
    stored_room room;
    place where =
        place_at(graph, ledger_facts(graph, of, listed, &room),
                 mirrored_if(of->window->form.past, record_at(&graph->arena, listed)->at));
    return evaluate(graph, of, ref, &where) == TRUTH_TRUE;
}

bool lookout_first_sure(graph *graph, arena_ref ref, side which, const value *key, span range,
                        position *found) {
    const node *reading = node_at(graph, ref);
    const operand *of = window_operand(node_window(graph, reading), which);
    const operand_state *state = &graph->operands[of->id];
    hashed_key wanted = {key, reading->hashes[which]};
    arena_ref listed[LONGEST_CHAIN];
    bool is_common = ledger_find_common(graph, state, wanted, range, listed);
    if (is_common)
        range.to = *found = record_at(state->common.arena, *listed)->at;
    size_t count = ledger_find(state, wanted, range, listed);
    for (size_t i = 0; i < count; i++) {
        if (is_true_in_record(graph, of, ref, listed[i])) {
            *found = record_at(&graph->arena, listed[i])->at;
            return true;
        }
    }
    return is_common;
}

void lookouts_enter(graph *graph, arena_ref ref) {
    node *entered = node_at(graph, ref);
    const window *owner = node_window(graph, entered);
    for (size_t i = 0; i < owner->variable_count; i++)
        graph->key[i] = graph->valuation[owner->variables[i]];
    kept_set(&graph->arena, &entered->values, graph->key, owner->variable_count);
    for (side which = GOAL; which <= BREACH; which++) {
        if (!is_lookout(entered, which))
            continue;
        const operand *of = window_operand(owner, which);
        table_insert(graph->arena.heap, lookouts_of(graph, of), entered->hashes[which], ref);
        if (of->may_be_common)
            agenda_recall(graph, entered->hashes[which]);
    }
}

void lookouts_release(graph *graph, arena_ref ref, bool was_entered) {
    const node *released = node_at(graph, ref);
    for (side which = GOAL; which <= BREACH; which++) {
        if (!is_lookout(released, which))
            continue;
        const operand *of = window_operand(node_window(graph, released), which);
        if (was_entered)
            table_remove(lookouts_of(graph, of), released->hashes[which], ref);
        if (released->tracks[which]) {
            track_empty(graph, of, released->tracks[which]);
            arena_free(&graph->arena, released->tracks[which], OWN_TRACK_SIZE);
        }
    }
    if (was_entered)
        kept_free(&graph->arena, &released->values);
}

void lookouts_recall(graph *graph, const node *of) {
    const window *owner = node_window(graph, of);
    const uint8_t *packed = kept_packed(&graph->arena, &of->values);
    for (size_t i = 0; i < owner->variable_count; i++)
        packed = value_unpack(packed, &graph->valuation[owner->variables[i]]);
}

static bool has_key(const graph *graph, const lookup *shape, const value *key) {
    for (size_t i = 0; i < shape->count; i++) {
        value room;
        if (!value_equal(&key[i], term_value(shape->arguments[i].term, graph->valuation, &room)))
            return false;
    }
    return true;
}

static bool is_true_in_task(graph *graph, const workload *work, const task *given, arena_ref ref) {
    place where = place_of_task(graph, work, given);
    return evaluate(graph, graph->operands[given->target].operand, ref, &where) == TRUTH_TRUE;
}

static void tell(graph *graph, const workload *work, const task *given, arena_ref ref,
                 position at) {
    const operand *of = graph->operands[given->target].operand;
    lookouts_recall(graph, node_at(graph, ref));
    if (!has_key(graph, &of->patterns->key, task_values(work, given)))
        return;
    if (!of->defers || is_true_in_task(graph, work, given, ref))
        node_note_sure(graph, ref, of, at);
    else if (!of->is_plain && timeline_gives_up(&graph->timeline))
        wake(graph, ref);
}

bool lookouts_offer(graph *graph, const workload *work, const task *given) {
    const operand_state *state = &graph->operands[given->target];
    position at = position_in(state, &work->arrivals[given->message]);
    table_probe probe = table_start(&state->lookouts, given->hash);
    bool may_be_busy = false;
    for (arena_ref ref = 0; (ref = table_next(&state->lookouts, &probe));) {
        if (ref == BUSY_SIGN) {
            may_be_busy = true;
        } else if (at <= node_at(graph, ref)->limit &&
                   at >= node_range_start(node_at(graph, ref), state->operand)) {
            tell(graph, work, given, ref, at);
        }
    }
    return may_be_busy;
}

void lookout_conclude_mark(graph *graph, arena_ref cell_ref, const cell *mark) {
    track *own = arena_at(&graph->arena, mark->item.owner);
    arena_ref ref = 0;
    memcpy(&ref, own->key, sizeof ref);
    track_close_mark(graph, cell_ref, mark);
    if (mark->residual == TRUTH_UNKNOWN)
        ordered_insert(&graph->arena, &own->entries, entry_of(MARK_LOST, mark->at, 0, 0));
    else if (mark->residual == TRUTH_TRUE && mark->at <= node_at(graph, ref)->limit)
        node_note_sure(graph, ref, plan_operand(graph->plan, mark->item.target), mark->at);
}
