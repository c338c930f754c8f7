/* The messages received from one source, and its holes.
 *
 *   rank     1 2 3 . . 6 7 . 9 . . .
 *            run   hole run ^ run  the last hole never ends
 *
 * A source without numbers has only the last hole, ranked after all its messages. */
#ifndef FLOE_TIMELINE_SOURCE_LOG_H
#define FLOE_TIMELINE_SOURCE_LOG_H

#include "timeline/pages.h"

/* A hole is the span from its first rank at its earliest timestamp to its last rank at its latest.
 * Its messages can have any of its ranks with any of its timestamps. */
typedef span hole;

enum { LONG_RUN_CLASS = 24 }; /* 8 ms */

typedef enum { NUMBERING_UNKNOWN, NUMBERING_GIVEN, NUMBERING_NONE } numbering;

typedef struct {
    page_list pages;
    uint64_t run_base;    /* the sequencer's; see restarts.h */
    uint64_t last_tie;    /* the source's bits and the highest rank there is */
    hole last_hole;       /* empty once the source has closed */
    uint64_t highest;     /* the highest tie received */
    page *top;            /* the page of the highest */
    uint64_t announced;   /* the highest tie of a heartbeat */
    uint64_t tail_first;  /* the first tie of the last run */
    position tail_from;   /* no hole but the last has a position from here on */
    floe_time long_until; /* no long run but the last reaches beyond this */
    span whole;           /* a run that has grown lately, or a longer one */
    ordered heartbeats;   /* keys are (tie, timestamp), rising in both */
    numbering numbering;
    floe_time newest; /* of a source without numbers */
} source_log;

void source_log_start(page_store *store, source_log *log, uint64_t zero_tie, uint64_t last_tie);

static inline bool source_log_is_closed(const source_log *log) {
    return span_is_empty(log->last_hole);
}

/* In the order of the ranks: source_log_add for a message in a later page, where the ranks before
 * it are either all received or all forgotten. */
void source_log_skip_to(page_store *store, source_log *log, position at, time_page *times,
                        bool are_forgotten);

/* Records a numbered message that is new and fits its hole. */
void source_log_add(page_store *store, source_log *log, position at, time_page *times);

/* Whether the tie is the next in order, with nothing to it but a bit in the top page. */
static inline bool source_log_extends(const source_log *log, uint64_t tie) {
    return tie == log->highest + 1 && (tie + 1) % PAGE_RANKS > 2 && ordered_empty(&log->heartbeats);
}

/* source_log_add for `count` such ties in one word, the last of which is at `at`. */
static inline void source_log_extend(source_log *log, position at, unsigned count) {
    uint64_t tie = (uint64_t)at;
    log->top->words[tie % PAGE_RANKS / 64] |= UINT64_MAX << (64 - count) >> (63 - tie % 64);
    log->highest = tie;
    log->last_hole.from = position_at(position_time(at), tie + 1);
}

/* Of a source without numbers: nothing is stamped before this. The next message is ranked after
 * all that have come, however early its timestamp. */
static inline void source_log_promise(source_log *log, floe_time time) {
    log->last_hole.from =
        position_at(time_max(time, position_time(log->last_hole.from)), log->highest + 1);
}

/* Records the messages of such a source up to the one at `at`, which has their latest timestamp. */
static inline void source_log_append(source_log *log, position at, floe_time max_delay) {
    log->highest = (uint64_t)at;
    log->newest = time_max(log->newest, position_time(at));
    source_log_promise(log, time_subtract(position_time(at), max_delay));
}

/* Records that nothing after the position's rank is stamped before its timestamp. */
void source_log_heartbeat(page_store *store, source_log *log, position promise);
/* The latest timestamp promised by heartbeats up to the tie. */
floe_time source_log_promised(const page_store *store, const source_log *log, uint64_t tie);

/* Forgets most of what lies before the time, holes included. */
void source_log_forget(page_store *store, source_log *log, floe_time time);
/* Whether the tie lies before all that is remembered. */
bool source_log_has_forgotten(const page_store *store, const source_log *log, uint64_t tie);

static inline bool source_log_has(const page_store *store, const source_log *log, uint64_t tie) {
    const page *cached = cached_page(store, tie);
    if (cached) /* spares a look at the page's head */
        return page_has_rank(cached, tie);
    const page *near = pages_near(store, &log->pages, tie);
    return near && page_has_received(near, tie);
}

/* The timestamp of its latest time point, or 0. */
static inline floe_time source_log_latest(const source_log *log) {
    return log->top ? receipt_time(&log->pages, (receipt){log->top, log->highest}) : log->newest;
}

/* The hole of a missing tie. */
hole source_log_hole(const page_store *store, const source_log *log, uint64_t tie);
/* The span between the holes on either side of a received tie. */
span source_log_run(const page_store *store, const source_log *log, uint64_t tie);

/* The first hole that has a position in the range, or the last such; empty if there is none. */
hole source_log_first_hole(const page_store *store, const source_log *log, span range);
hole source_log_last_hole(const page_store *store, const source_log *log, span range);

/* The hole's first position from `from` on, and its last up to `to`. False if it has none. */
bool hole_first_from(hole in, position from, position *found);
bool hole_last_up_to(hole in, position to, position *found);

/* Holes between received messages that end at `from` or later. */
uint64_t source_log_count_holes(const source_log *log, floe_time from);

#endif
