/* What is known of the order of time points: where a message could still lie.
 *
 * The sequencer keeps one timeline to check messages against, and each shard replays the checked
 * arrivals on one of its own, so that it sees the gaps as they were after each message. A timeline
 * belongs to one thread at a time and lives in that thread's arena. */
#ifndef FLOE_TIMELINE_TIMELINE_H
#define FLOE_TIMELINE_TIMELINE_H

#include "timeline/hole_index.h"
#include "timeline/places/insertion.h"

typedef struct {
    size_t source_count;
    floe_time max_delay;
    floe_time give_up_after; /* TIME_INFINITE for never */
    floe_time reach;         /* how long abandoned gaps must stay exact */
    bool strict_time, closed_end;
    bool measures_gaps;  /* timeline_gap_around will be called */
    bool presumes_empty; /* abandoned gaps are none */
    bool is_shared;      /* threads search it together, so searches must change nothing */
    /* A *newcomer* is a source that is not known, or is closed. Its messages may be stamped so
     * much before the latest, and lie anywhere among those of the others. */
    bool admits;
    floe_time admission_delay;
    unsigned spare_bits; /* of a place, so that newcomers find free ones; see insertion.h */
    /* Earlier runs have got so far, under flags that may have been tighter. */
    floe_time least_horizon, least_admission;
} timeline_settings;

/* What a message says about its place. */
typedef struct {
    floe_time time;
    uint64_t seq; /* or FLOE_UNNUMBERED */
    uint16_t source;
    uint16_t digest; /* of its events, to tell a true repeat by */
    bool is_heartbeat, is_dated;
    bool is_number_doubtful; /* it is from a field that may be data */
    bool is_goodbye : 1;     /* a heartbeat after which its source sends nothing */
    bool is_repeat : 1;      /* as a sequencer has found: a worker goes by its router's */
} stamp;

typedef enum {
    ARRIVAL_IGNORED, /* a repeat or a bad message */
    ARRIVAL_POINT,
    ARRIVAL_UNNUMBERED_POINT,
    ARRIVAL_EARLY_POINT, /* only for the operators' rows: the timeline gets its number later */
    ARRIVAL_LEAP,        /* only for the operators' timeline: a number, and all since the highest */
    ARRIVAL_HEARTBEAT,
    ARRIVAL_UNNUMBERED_HEARTBEAT,
    ARRIVAL_LATE,    /* its gap was abandoned; but the number exists, so no end can close it */
    ARRIVAL_DROPPED, /* too late and unnumbered, so no hole remembers it */
    ARRIVAL_OPENING, /* of a closed source, from its timestamp on */
    ARRIVAL_CLOSING, /* with a time page, it also takes the rank after the source's last message */
    ARRIVAL_END
} arrival_kind;

enum { TIMES_NUMBER_BITS = 22, TIMES_NUMBERS = 1 << TIMES_NUMBER_BITS };

/* A message that the sequencer has checked. */
typedef struct {
    position at;
    union {
        time_page *times;
        /* Instead, if it is inner: how far in time the ranks beside it are, or 0 for one that is
         * missing. */
        struct {
            uint32_t before, after;
        };
    };
    uint16_t source;
    uint8_t kind;
    uint8_t run_class; /* at least the span_class of the run that it has lengthened */
    /* If it is the next of its source in order: how many such, up to it, came in a row and, if they
     * have numbers, lie in one word of their page. A timeline can take them all in one step. */
    uint32_t in_order : 8;
    uint32_t is_inner : 1;   /* it only sets a bit in a page, before its source's last run */
    uint32_t is_skipped : 1; /* it is ignored for being out of order */
    uint32_t times_number : TIMES_NUMBER_BITS; /* of an inner one's time page */
} arrival;

/* An opening or closing that is no message of its own. It comes just before one. */
typedef struct {
    arrival arrival;
    uint32_t message;
} source_change;

static inline bool arrival_is_point(const arrival *checked) {
    return checked->kind >= ARRIVAL_POINT && checked->kind <= ARRIVAL_EARLY_POINT;
}

static inline bool arrival_is_late(const arrival *checked) {
    return checked->kind == ARRIVAL_LATE || checked->kind == ARRIVAL_DROPPED;
}

/* Lengthens the in-order run of an arrival that is the next in order by that of the one before it.
 */
static inline void arrival_follow(arrival *next, const arrival *previous) {
    if (next->in_order && next->source == previous->source && (uint64_t)next->at % 64)
        next->in_order = (uint8_t)(previous->in_order + 1);
}

typedef struct {
    timeline_settings settings;
    page_store store;
    source_log *sources;
    unsigned rank_bits;
    /* Time points near holes, where a gap's extent does not follow from one hole. */
    ordered points;
    size_t point_count, point_limit;
    position after_point; /* just after the last one that was offered */
    floe_time latest;
    position ordered_from; /* from here on, sources have no holes but their last */
    queue frontiers;       /* the sources, by where their last holes were seen to start */
    hole_index holes;
    /* See horizon.h. */
    position floor;
    span forgotten;
    hole forgotten_ends[2]; /* its first hole and its last, to name them by */
    ordered dropped;
    floe_time next_forgetting;
    uint64_t forgetting_at; /* and it forgets no sooner than at this message */
    /* For one that is asked about earlier messages: all from here on stays, whatever the floor. */
    position kept_from;
    uint32_t message; /* the low bits of the present one's count, which `dropped` has as refs */
} timeline;

void timeline_start(timeline *timeline, arena *arena, const timeline_settings *settings,
                    bool is_writer);
/* The newcomers start closed. */
void timeline_insert_sources(timeline *timeline, const source_insertion *added);
/* Once some source is known to have no numbers. */
void timeline_note_unnumbered(timeline *timeline);
/* Keeps the position among `points`, if those are kept. */
void timeline_keep_point(timeline *timeline, position point);
void timeline_apply_slow(timeline *timeline, const arrival *arrived);

/* Applies the last `count` arrivals of an in-order run, if no `points` are kept. */
static inline void timeline_extend(timeline *timeline, const arrival *last, unsigned count) {
    source_log *log = &timeline->sources[last->source];
    if (last->kind == ARRIVAL_POINT)
        source_log_extend(log, last->at, count);
    else
        source_log_append(log, last->at, timeline->settings.max_delay);
    timeline->latest = time_max(timeline->latest, position_time(last->at));
}

/* The page of an arrival that `is_inner`. */
static inline page *timeline_page_of(const timeline *timeline, const arrival *inner) {
    return ((page *const *)timeline->store.by_times_number.items)[inner->times_number];
}

void timeline_note_long_run(timeline *timeline, const arrival *arrived);

/* All that such an arrival changes in its source's log. */
static inline void timeline_fill(timeline *timeline, const arrival *inner) {
    page_fill(timeline_page_of(timeline, inner), (uint64_t)inner->at);
    if (inner->run_class >= LONG_RUN_CLASS)
        timeline_note_long_run(timeline, inner);
}

/* For inner arrivals that are to come: where a later one's page is, and a sooner one's bits. Those
 * pages may not have been made yet, and then this fetches nothing of use. */
static inline void timeline_prefetch(const timeline *timeline, const arrival *sooner,
                                     const arrival *later) {
    const vector *pages = &timeline->store.by_times_number;
    if (later->is_inner)
        prefetch_at(pages->items, (size_t)later->times_number * sizeof(page *));
    if (sooner->is_inner && sooner->times_number < pages->count)
        prefetch_at(timeline_page_of(timeline, sooner), offsetof(page, words));
}

static inline void timeline_apply(timeline *timeline, const arrival *arrived) {
    if (arrived->in_order && !timeline->point_limit)
        timeline_extend(timeline, arrived, 1);
    else if (arrived->is_inner && !timeline->point_limit)
        timeline_fill(timeline, arrived);
    else
        timeline_apply_slow(timeline, arrived);
}

static inline uint64_t timeline_rank(const timeline *timeline, position at) {
    return (uint64_t)at & UINT64_MAX >> (64 - timeline->rank_bits);
}

size_t timeline_search_source(const timeline *timeline, uint64_t tie);

/* For a free place, the next source; and after the last, at least their count. */
static inline size_t timeline_source(const timeline *timeline, position at) {
    if (timeline->settings.spare_bits)
        return timeline_search_source(timeline, (uint64_t)at);
    return timeline->rank_bits == 64 ? 0 : (size_t)((uint64_t)at >> timeline->rank_bits);
}

/* The span around an applied arrival in which its source has no hole. May be empty. */
span timeline_run(const timeline *timeline, const arrival *arrived);

static inline floe_time timeline_horizon_time(const timeline *timeline) {
    return time_max(time_subtract(timeline->latest, timeline->settings.give_up_after),
                    timeline->settings.least_horizon);
}

/* No gap before this counts as one. */
static inline position timeline_gap_floor(const timeline *timeline) {
    return timeline->settings.presumes_empty ? first_at(timeline_horizon_time(timeline)) : 0;
}

/* The part of a range in which a source's holes are still exact; see horizon.h. */
static inline span timeline_unforgotten(const timeline *timeline, size_t source, span range) {
    if (range.from >= timeline->floor)
        return range;
    hole first = source_log_first_hole(&timeline->store, &timeline->sources[source],
                                       (span){timeline->floor, POSITION_MAX});
    return span_onward(range, false, position_min(first.from, timeline->floor));
}

/* The earliest timestamp that a newcomer can have. */
static inline floe_time timeline_admission(const timeline *timeline) {
    const timeline_settings *own = &timeline->settings;
    return own->admits ? time_max(time_subtract(timeline->latest, own->admission_delay),
                                  own->least_admission)
                       : TIME_INFINITE;
}

/* Only under strict time. */
bool timeline_has_point_at(const timeline *timeline, floe_time time);
/* Whether some source's hole reaches into these timestamps. */
bool timeline_has_hole(timeline *timeline, interval times);

uint16_t timeline_find_slowest(timeline *timeline);

/* The source whose last hole starts first. */
static inline uint16_t timeline_slowest(timeline *timeline) {
    return timeline->settings.source_count == 1 ? 0 : timeline_find_slowest(timeline);
}

/* The timestamp that every source has reached, newcomers too. */
static inline floe_time timeline_frontier(timeline *timeline) {
    return time_min(position_time(timeline->sources[timeline_slowest(timeline)].last_hole.from),
                    timeline_admission(timeline));
}

#endif
