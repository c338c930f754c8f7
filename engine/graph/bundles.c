#include "graph/bundles.h"

#include "graph/cell.h"

enum { STRIPS_IN_WINDOW_BITS = 5, LARGEST_BUNDLE = 1 << 16, LONGEST_READ = 32 };

static entry bundle_entry(position from, arena_ref ref) {
    return entry_of(MARK_BUNDLE, from, ref, 0);
}

static arena_ref *recent_bundle(graph *graph, arena_ref track_ref, span strip) {
    floe_time start = position_time(strip.from);
    return &graph->recent_bundles[hash_bytes(&start, sizeof start, track_ref) >>
                                  (64 - RECENT_BUNDLE_BITS)];
}

static arena_ref bundle_of_strip(graph *graph, arena_ref track_ref, span strip) {
    ordered *entries = entries_at(graph, track_ref);
    const entry *found = first_in(graph, entries, MARK_BUNDLE, strip);
    if (found)
        return entry_ref(found);
    arena_ref ref = arena_alloc(&graph->arena, sizeof(bundle));
    *bundle_at(graph, ref) = (bundle){.range = strip, .track = track_ref};
    ordered_insert(&graph->arena, entries, bundle_entry(strip.from, ref));
    return ref;
}

static arena_ref bundle_holding(graph *graph, const operand *of, arena_ref track_ref, position at) {
    floe_time mask = ((floe_time)1 << strip_shift(of, STRIPS_IN_WINDOW_BITS)) - 1;
    span strip = {first_at(position_time(at) & ~mask), last_at(position_time(at) | mask)};
    arena_ref *recent = recent_bundle(graph, track_ref, strip);
    if (!*recent || bundle_at(graph, *recent)->track != track_ref ||
        bundle_at(graph, *recent)->range.from != strip.from)
        *recent = bundle_of_strip(graph, track_ref, strip);
    return *recent;
}

bool bundle_add(graph *graph, const operand *of, arena_ref cell_ref) {
    cell *added = cell_at(graph, cell_ref);
    ordered *entries = entries_at(graph, added->item.owner);
    if (!of->eager || !ordered_is_deep(&graph->arena, entries))
        return false;
    arena_ref ref = bundle_holding(graph, of, added->item.owner, added->at);
    bundle *into = bundle_at(graph, ref);
    if (into->is_split || into->count == LARGEST_BUNDLE)
        return false;
    added->item.flags |= CELL_BUNDLED;
    added->links = (bundle_links){ref, 0, into->first};
    if (into->first)
        cell_at(graph, into->first)->links.previous = cell_ref;
    into->first = cell_ref;
    into->count++;
    return true;
}

void bundle_remove(graph *graph, const cell *concluded) {
    bundle_links links = concluded->links;
    bundle *from = bundle_at(graph, links.bundle);
    *(links.previous ? &cell_at(graph, links.previous)->links.next : &from->first) = links.next;
    if (links.next)
        cell_at(graph, links.next)->links.previous = links.previous;
    if (--from->count)
        return;
    ordered_remove(&graph->arena, entries_at(graph, concluded->item.owner),
                   bundle_entry(from->range.from, links.bundle));
    bundle_free(graph, links.bundle);
}

void bundle_free(graph *graph, arena_ref ref) {
    for (arena_ref at = bundle_at(graph, ref)->first, next = 0; at; at = next) {
        next = cell_at(graph, at)->links.next;
        cell_cancel(graph, at);
    }
    *recent_bundle(graph, bundle_at(graph, ref)->track, bundle_at(graph, ref)->range) = 0;
    arena_free(&graph->arena, ref, sizeof(bundle));
}

static void split(graph *graph, ordered *entries, bundle *whole) {
    for (arena_ref at = whole->first; at; at = cell_at(graph, at)->links.next) {
        cell_at(graph, at)->item.flags &= (uint8_t)~CELL_BUNDLED;
        ordered_insert(&graph->arena, entries, entry_of(MARK_OPEN, cell_at(graph, at)->at, at, 0));
    }
    *whole = (bundle){.range = whole->range, .track = whole->track, .is_split = true};
}

static arena_ref find_wholly_inside(const graph *graph, const ordered *entries, span range,
                                    bool near_end) {
    const entry *found = NULL;
    while (!span_is_empty(range) &&
           (found = (near_end ? last_in : first_in)(graph, entries, MARK_BUNDLE, range))) {
        const bundle *candidate = bundle_at(graph, entry_ref(found));
        if (candidate->first && candidate->range.to <= range.to)
            return candidate->first;
        if (near_end ? candidate->range.from == 0 : candidate->range.to == POSITION_MAX)
            break;
        range = near_end ? (span){range.from, candidate->range.from - 1}
                         : (span){candidate->range.to + 1, range.to};
    }
    return 0;
}

static arena_ref find_at_edge(graph *graph, ordered *entries, span range, position edge) {
    const entry *found = last_in(graph, entries, MARK_BUNDLE, (span){0, edge});
    bundle *holding = found ? bundle_at(graph, entry_ref(found)) : NULL;
    arena_ref at = holding && holding->range.to >= edge ? holding->first : 0;
    for (unsigned read = 0; at && read < LONGEST_READ; read++, at = cell_at(graph, at)->links.next)
        if (span_holds(range, cell_at(graph, at)->at))
            return at;
    if (at)
        split(graph, entries, holding);
    return 0;
}

arena_ref bundles_find(graph *graph, arena_ref track_ref, span range, bool near_end) {
    ordered *entries = entries_at(graph, track_ref);
    if (span_is_empty(range) || !first_in(graph, entries, MARK_BUNDLE, (span){0, range.to}))
        return 0;
    arena_ref found = find_wholly_inside(graph, entries, range, near_end);
    found = found ? found : find_at_edge(graph, entries, range, range.to);
    return found ? found : find_at_edge(graph, entries, range, range.from);
}
