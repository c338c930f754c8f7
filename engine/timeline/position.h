/* Places in the order of time points.
 *
 *   position   | timestamp: 64 | source, by name | rank |
 *
 * A rank is a message's number counted from 1. A message that has not come has no one position, so
 * a gap is described by the positions where such a message could still lie. Inverting all bits
 * reverses the order, which is how past operators share the code of future ones. */
#ifndef FLOE_TIMELINE_POSITION_H
#define FLOE_TIMELINE_POSITION_H

#include "alloc/ordered.h"
#include "base/time.h"

typedef ordered_key position;

#define POSITION_MAX ORDERED_KEY_MAX

/* Both ends belong to it; it is empty if from > to. */
typedef struct {
    position from, to;
} span;

static inline position position_at(floe_time time, uint64_t tie) {
    return (position)time * ((position)UINT64_MAX + 1) | tie;
}

static inline floe_time position_time(position at) {
    return (floe_time)(at >> 64);
}

static inline position first_at(floe_time time) {
    return position_at(time, 0);
}

static inline position last_at(floe_time time) {
    return position_at(time, UINT64_MAX);
}

static inline position position_min(position a, position b) {
    return a < b ? a : b;
}

static inline position position_max(position a, position b) {
    return a > b ? a : b;
}

static inline position mirrored_if(bool mirror, position at) {
    return mirror ? ~at : at;
}

static inline span span_mirrored_if(bool mirror, span range) {
    return mirror ? (span){~range.to, ~range.from} : range;
}

static inline span span_at(position only) {
    return (span){only, only};
}

/* All positions with these timestamps. */
static inline span span_of_times(interval times) {
    return (span){first_at(times.low), last_at(times.high)};
}

static inline interval span_times(span range) {
    return (interval){position_time(range.from), position_time(range.to)};
}

static inline floe_time span_duration(span range) {
    return position_time(range.to) - position_time(range.from);
}

/* The end that a search in that direction starts from, and the one where it stops. */
static inline position span_start(span range, bool backward) {
    return backward ? range.to : range.from;
}

static inline position span_end(span range, bool backward) {
    return backward ? range.from : range.to;
}

static inline span span_empty(void) {
    return (span){POSITION_MAX, 0};
}

static inline bool span_is_empty(span range) {
    return range.from > range.to;
}

/* What a search in that direction meets before a position, and after it. */
static inline span span_before(span range, bool backward, position at) {
    if (at == (backward ? POSITION_MAX : 0))
        return span_empty();
    return backward ? (span){position_max(range.from, at + 1), range.to}
                    : (span){range.from, position_min(range.to, at - 1)};
}

static inline span span_after(span range, bool backward, position at) {
    return span_before(range, !backward, at);
}

/* The same, but with the position. */
static inline span span_through(span range, bool backward, position at) {
    return backward ? (span){position_max(range.from, at), range.to}
                    : (span){range.from, position_min(range.to, at)};
}

static inline span span_onward(span range, bool backward, position at) {
    return span_through(range, !backward, at);
}

static inline span span_common(span a, span b) {
    return (span){position_max(a.from, b.from), position_min(a.to, b.to)};
}

static inline span span_hull(span a, span b) {
    return (span){position_min(a.from, b.from), position_max(a.to, b.to)};
}

static inline bool span_holds(span range, position at) {
    return range.from <= at && at <= range.to;
}

static inline bool span_covers(span outer, span inner) {
    return outer.from <= inner.from && inner.to <= outer.to;
}

static inline bool spans_meet(span a, span b) {
    return !span_is_empty(span_common(a, b));
}

/* The bit length of a duration, up to 63. */
static inline unsigned duration_class(floe_time duration) {
    return duration >> 62 ? 63 : 63U - (unsigned)__builtin_clzll(duration * 2 + 1);
}

/* A span fits only into one of no lower class. */
static inline unsigned span_class(span range) {
    return duration_class(span_duration(range));
}

/* The place of a position among `count` that lie evenly from `first` to `last`. */
static inline size_t guess_place(position at, position first, position last, size_t count) {
    if (at <= first || at >= last)
        return at <= first ? 0 : count - 1;
    double share = (double)(int64_t)((position_time(at) - position_time(first)) / 2) /
                   (double)(int64_t)((position_time(last) - position_time(first)) / 2 + 1);
    return size_min((size_t)(int64_t)(share * (double)(int64_t)count), count - 1);
}

/* Of an entry whose key is a timestamp, and whose first weight is a later one. */
static inline interval entry_times(const entry *listed) {
    return (interval){(floe_time)listed->key, weight_number(listed->weights[0])};
}

/* A search of an ordered set whose keys are positions. */
static inline ordered_query span_query(span range, bool backward) {
    return (ordered_query){range.from, range.to, {INT64_MIN, INT64_MIN}, backward};
}

#endif
