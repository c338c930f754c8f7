#include "graph/busy.h"

#include "graph/lazy.h"
#include "graph/ledger.h"
#include "graph/shelf.h"
#include "graph/track.h"

static void move_record(graph *graph, const operand *of, arena_ref to, arena_ref ref) {
    position at = record_at(graph, ref)->at;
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
    if (to != graph->operands[of->id].busy_keys || !graph->operands[of->id].has_ledger)
        return added;
    arena_ref taken[LONGEST_CHAIN];
    size_t count = ledger_find(graph, of, key, EVERYWHERE, taken);
    ledger_take(graph, of, key.hash, taken, count);
    for (size_t i = 0; i < count; i++)
        move_record(graph, of, added, taken[i]);
    return added;
}
