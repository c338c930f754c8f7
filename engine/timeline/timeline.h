/* What is known of the order of time points: where a message could still lie.
 *
 * The sequencer keeps one timeline to check messages against, and each shard replays the checked
 * arrivals on one of its own, so that it sees the gaps as they were after each message. A timeline
 * belongs to one thread at a time and lives in that thread's arena. */
#ifndef FLOE_TIMELINE_TIMELINE_H
#define FLOE_TIMELINE_TIMELINE_H

#include "timeline/source_log.h"

typedef struct {
    size_t source_count;
    floe_time max_delay;
    floe_time give_up_after; /* TIME_INFINITE for never */
    floe_time reach;         /* how long abandoned gaps must stay exact */
    bool strict_time, closed_end;
    bool measures_gaps; /* timeline_gap_around will be called */
} timeline_settings;

typedef enum {
    ARRIVAL_IGNORED, /* a repeat or a bad message */
    ARRIVAL_POINT,
    ARRIVAL_HEARTBEAT,
    ARRIVAL_UNNUMBERED_POINT,
    ARRIVAL_UNNUMBERED_HEARTBEAT,
    ARRIVAL_LATE,    /* its gap was abandoned; but the number exists, so no end can close it */
    ARRIVAL_DROPPED, /* too late and unnumbered, so no hole remembers it */
    ARRIVAL_END
} arrival_kind;

/* A message that the sequencer has checked. */
typedef struct {
    position at;
    union {
        sheet *times;
        uint32_t sheet_number; /* instead, if it is inner */
    };
    uint16_t source;
    uint8_t kind;
    uint8_t run_class; /* at least the span_class of the run that it has lengthened */
    /* If it is the next of its source in order: how many such, up to it, came in a row and lie in
     * one word of their page. A timeline can take them all in one step. */
    uint8_t streak;
    bool is_inner; /* it only sets a bit in a page, and its run stays short */
} arrival;

static inline bool arrival_is_point(const arrival *checked) {
    return checked->kind == ARRIVAL_POINT || checked->kind == ARRIVAL_UNNUMBERED_POINT;
}

/* Holds the run of an ARRIVAL_POINT, whose true ends are costly to find. */
static inline span arrival_run_bound(const arrival *point) {
    floe_time longest = point->run_class < 63 ? (floe_time)1 << point->run_class : TIME_INFINITE;
    return (span){first_at(time_subtract(position_time(point->at), longest)),
                  last_at(time_add(position_time(point->at), longest))};
}

/* Lengthens the streak of an arrival that is the next in order by that of the one before it. */
static inline void arrival_follow(arrival *next, const arrival *previous) {
    if (next->streak && next->source == previous->source && (uint64_t)next->at % 64)
        next->streak = (uint8_t)(previous->streak + 1);
}

typedef struct {
    timeline_settings settings;
    page_store store;
    source_log *sources;
    unsigned rank_bits;
    /* Time points near holes, where a gap's extent does not follow from one hole. */
    ordered points;
    size_t point_count, point_limit;
    floe_time latest;
    /* Gaps before the horizon are abandoned. Those before the floor are forgotten as well: all that
     * remains of them is the fog, a span in which anything may have happened. */
    position horizon, floor;
    span fog;
    ordered dropped; /* messages without numbers that came too late; fog too, but each by itself */
    uint32_t until_forgetting;
} timeline;

void timeline_start(timeline *timeline, arena *arena, const timeline_settings *settings,
                    bool is_writer);
void timeline_apply_slow(timeline *timeline, const arrival *arrived);

static inline bool timeline_gives_up(const timeline *timeline) {
    return timeline->settings.give_up_after != TIME_INFINITE;
}

void timeline_note_long_run(timeline *timeline, const arrival *arrived);

/* Whether points need no more than their sources' logs. */
static inline bool timeline_is_simple(const timeline *timeline) {
    return !timeline->point_limit && !timeline_gives_up(timeline);
}

/* Applies the last `count` arrivals of a streak to a simple timeline. */
static inline void timeline_extend(timeline *timeline, const arrival *last, unsigned count) {
    source_log_extend(&timeline->sources[last->source], last->at, count);
    timeline->latest = time_max(timeline->latest, position_time(last->at));
}

/* The page of an arrival that `is_inner`. */
static inline page *timeline_page_of(const timeline *timeline, const arrival *inner) {
    return ((page *const *)timeline->store.by_sheet.items)[inner->sheet_number];
}

/* All that such an arrival changes in its source's log. */
static inline void timeline_fill(timeline *timeline, const arrival *inner) {
    page_fill(timeline_page_of(timeline, inner), (uint64_t)inner->at);
}

/* For inner arrivals that are to come: where a later one's page is, and a sooner one's bits; with
 * `is_searched`, also what a search around them starts from. Those pages may not have been made
 * yet, and then this fetches nothing of use. */
static inline void timeline_prefetch(const timeline *timeline, const arrival *sooner,
                                     const arrival *later, bool is_searched) {
    const vector *pages = &timeline->store.by_sheet;
    if (later->is_inner)
        prefetch_at(pages->items, later->sheet_number * sizeof(page *));
    if (!sooner->is_inner || sooner->sheet_number >= pages->count)
        return;
    prefetch_at(timeline_page_of(timeline, sooner), offsetof(page, words));
    if (is_searched) {
        prefetch_at(timeline_page_of(timeline, sooner), 0);
        prefetch_soon(recent_slot(&timeline->store, (uint64_t)sooner->at));
    }
}

static inline void timeline_apply(timeline *timeline, const arrival *arrived) {
    source_log *log = &timeline->sources[arrived->source];
    if (arrived->kind != ARRIVAL_POINT || !timeline_is_simple(timeline))
        timeline_apply_slow(timeline, arrived);
    else if (arrived->streak)
        source_log_extend(log, arrived->at, 1);
    else if (arrived->is_inner)
        timeline_fill(timeline, arrived);
    else
        source_log_add(&timeline->store, log, arrived->at, arrived->times);
    if (arrived->kind == ARRIVAL_POINT)
        timeline->latest = time_max(timeline->latest, position_time(arrived->at));
    if (arrived->run_class >= LONG_RUN_CLASS && (uint64_t)arrived->at < log->tail_first)
        timeline_note_long_run(timeline, arrived);
}

static inline uint64_t timeline_rank(const timeline *timeline, position at) {
    return (uint64_t)at & UINT64_MAX >> (64 - timeline->rank_bits);
}

static inline size_t timeline_source(const timeline *timeline, position at) {
    return timeline->rank_bits == 64 ? 0 : (size_t)((uint64_t)at >> timeline->rank_bits);
}

/* Before an arrival is applied: a span around all positions at which it changes a gap. */
span timeline_disturbed(const timeline *timeline, const arrival *arrived);
/* After it: the span around it in which its source now has no hole. May be empty. */
span timeline_run(const timeline *timeline, const arrival *arrived);

/* Whether the range lies in the last run of the only source, and so plainly has no gap. */
static inline bool timeline_is_in_order(const timeline *timeline, span range) {
    return timeline->settings.source_count == 1 && range.from >= timeline->sources->tail_from &&
           range.to < timeline->sources->last_hole.from;
}

bool timeline_is_fogged(const timeline *timeline, span range);

/* These look for positions in a range at which a message could lie, and ignore the fog. The first
 * two search all sources; the third takes the first source that has any. */
bool timeline_first_gap(const timeline *timeline, span range, position *found);
bool timeline_last_gap(const timeline *timeline, span range, position *found);
bool timeline_any_gap(const timeline *timeline, span range, bool latest, position *found);

/* Whether a long part of the range lies beyond the source's long runs, and so must hold a hole. */
static inline bool timeline_is_ragged(const timeline *timeline, const source_log *log, span range) {
    range.from = position_max(range.from, last_at(log->long_until) + 1);
    return range.from < range.to && range.from < log->tail_from &&
           span_class(range) >= LONG_RUN_CLASS && !timeline->settings.strict_time &&
           !timeline_gives_up(timeline);
}

/* Like timeline_any_gap for the latest, but where no long run of a source comes near a long range,
 * it skips the search and gives just some position of that source near the range's end. */
bool timeline_near_gap(const timeline *timeline, span range, position *found);

/* From the first to the last such position between the two time points around one. */
span timeline_gap_around(const timeline *timeline, position inside);
bool timeline_has_point_at(const timeline *timeline, floe_time time);

/* Stores up to `limit` holes that have positions in the range, and returns how many. */
size_t timeline_holes(const timeline *timeline, span range, hole *holes, size_t limit);

#endif
