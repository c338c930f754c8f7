#include "graph/busy.h"

#include "graph/lazy.h"
#include "graph/ledger.h"
#include "graph/shelf.h"
#include "graph/track.h"

static void move_record(graph *graph, const operand *of, arena_ref to, arena_ref ref) {
    position at = record_at(&graph->arena, ref)->at;
    if (!of->defers) {
        track_add_sure(graph, of, to, at);
        return;
    }
    stored_room room;
    entry copy = ledger_copy(graph, ref);
    place where = place_at(graph, ledger_facts(graph, of, ref, &room),
                           mirrored_if(of->window->form.past, at));
    if (of->eager) {
        track_evaluate(graph, of, to, &where);
        stored_release(graph, &copy);
    } else if (entry_ref(&copy)) {
        lazy_keep(graph, of, to, entry_of(BUCKET_POINT, at, entry_ref(&copy), STORED_SHARED));
    } else {
        lazy_keep(graph, of, to, stored_entry(graph, BUCKET_POINT, at, &where.scene.facts));
    }
}

arena_ref busy_add(graph *graph, const operand *of, shelf *to, hashed_key key) {
    arena_ref added = shelf_add(graph, to, key.values, key.hash);
    operand_state *state = &graph->operands[of->id];
    if (to != state->busy_keys || !state->has_ledger)
        return added;
    arena_ref found[LONGEST_CHAIN];
    size_t count = ledger_find(state, key, EVERYWHERE, found);
    ledger_take(&state->ledger, key.hash, found, count);
    for (size_t i = 0; i < count; i++)
        move_record(graph, of, added, found[i]);
    count = ledger_find_common(graph, state, key, EVERYWHERE, found);
    for (size_t i = 0; i < count; i++)
        track_add_sure(graph, of, added, record_at(state->common.arena, found[i])->at);
    return added;
}
