#include "graph/store/span_set.h"

static void insert(arena *arena, span_set *set, span added) {
    if (span_is_empty(added))
        return;
    ordered_insert(arena, &set->spans,
                   &(entry){added.from, 0, {(int64_t)(added.to >> 64), (int64_t)added.to}});
    set->count++;
}

void span_set_clear(arena *arena, span_set *set) {
    ordered_clear(arena, &set->spans);
    set->count = 0;
}

void span_set_limit(arena *arena, span_set *set) {
    enum { MANY = 256 };
    if (set->count > MANY)
        span_set_clear(arena, set);
}

/* The last span that starts at or before a position; empty if there is none. */
static span last_from(const arena *arena, const span_set *set, position at) {
    entry found;
    return ordered_last(arena, &set->spans, at, &found)
               ? (span){found.key,
                        position_at((uint64_t)found.weights[0], (uint64_t)found.weights[1])}
               : span_empty();
}

void span_set_add(arena *arena, span_set *set, span added) {
    if (span_is_empty(added))
        return;
    span touched = {added.from - (added.from != 0), added.to + (added.to != POSITION_MAX)};
    for (span old; old = last_from(arena, set, touched.to), spans_meet(old, touched);) {
        set->count -= ordered_remove(arena, &set->spans, old.from, 0);
        added = span_hull(added, old);
    }
    insert(arena, set, added);
}

void span_set_remove(arena *arena, span_set *set, span removed) {
    for (span old; old = last_from(arena, set, removed.to), spans_meet(old, removed);) {
        set->count -= ordered_remove(arena, &set->spans, old.from, 0);
        insert(arena, set, span_before(old, false, removed.from));
        insert(arena, set, span_after(old, false, removed.to));
    }
}

bool span_set_has(const arena *arena, const span_set *set, position at) {
    return !ordered_empty(&set->spans) && span_holds(last_from(arena, set, at), at);
}

span span_set_missing(const arena *arena, const span_set *set, span range, bool backward) {
    if (span_is_empty(range))
        return range;
    position start = span_start(range, backward);
    span around = last_from(arena, set, start);
    if (span_holds(around, start))
        range = span_after(range, backward, span_end(around, backward));
    if (span_is_empty(range))
        return range;
    if (backward) {
        span previous = last_from(arena, set, range.to);
        return span_is_empty(previous) ? range : span_after(range, false, previous.to);
    }
    entry next;
    return ordered_first(arena, &set->spans, range.from, &next)
               ? span_before(range, false, next.key)
               : range;
}
