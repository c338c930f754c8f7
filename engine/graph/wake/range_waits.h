/* Waits for a range to have no gap left.
 *
 * While some source has yet to pass the range, the wait is a timer on the frontier. After that it
 * lies at one gap in the range, in the set of that gap's source, until a run of the source covers
 * the gap and is as long as the range; then it is over, or moves to another gap.
 *
 * The first or last position of a hole between two messages lasts until its own number comes, or a
 * heartbeat just before that. So a wait for only that position is found by the number.
 *
 * A source without numbers moves its hole on to the next rank with each message, and so can fill a
 * gap that no run covers. Only a message with the gap's timestamp does that: after any other, the
 * gap lies between the same time points as before, and counts as the same.
 *
 * Two kinds of gap end as the latest timestamp moves on, with no message of their own source: those
 * of newcomers, and those that come to be presumed empty. */
#ifndef FLOE_GRAPH_WAKE_RANGE_WAITS_H
#define FLOE_GRAPH_WAKE_RANGE_WAITS_H

#include "alloc/table.h"
#include "graph/wake/waiter.h"
#include "timeline/gaps.h"

/* The waits at one source's gaps, by the gap; their weight is less for a longer range. */
typedef struct {
    ordered at_gaps;
    position last;        /* none lies after this */
    unsigned least_class; /* no range is of a lower span_class */
    floe_time queued_at;  /* plus one: its earliest entry in `by_horizon`, or 0 */
} source_waits;

typedef void wait_handler(void *context, wait_token over);

typedef struct {
    arena *arena;
    timeline *timeline;
    wait_handler *on_over; /* it must not add waits */
    void *context;
    queue timers;       /* by the timestamp that the frontier must pass */
    queue by_admission; /* by the timestamp of a newcomer's gap */
    queue by_horizon;   /* sources, by their first waits */
    source_waits *sources;
    table by_rank;
    size_t count;
    vector due; /* entry */
} range_waits;

void range_waits_start(range_waits *waits, timeline *timeline, wait_handler *on_over,
                       void *context);
/* The handler gets the token no later than at the arrival that leaves the range without a gap; at
 * once if it has none. */
void range_waits_add(range_waits *waits, span range, wait_token token);

void range_waits_insert_sources(range_waits *waits, const source_insertion *added);

void range_waits_run_timers(range_waits *waits);
void range_waits_check_rank(range_waits *waits, const arrival *arrived);
void range_waits_check_run(range_waits *waits, const arrival *arrived);
void range_waits_check_timestamp(range_waits *waits, const arrival *arrived);

static inline uint32_t rank_hash(uint64_t tie) {
    return (uint32_t)(tie * 0x9e3779b97f4a7c15 >> 32);
}

static inline bool range_waits_follow_latest(const range_waits *waits) {
    return waits->timeline->settings.admits || waits->timeline->settings.presumes_empty;
}

/* If so, for each arrival once the timeline has it. */
void range_waits_notice_latest(range_waits *waits, const arrival *arrived);

/* For an arrival that is to come. */
static inline void range_waits_prefetch(const range_waits *waits, const arrival *later) {
    if (waits->by_rank.count)
        prefetch(table_home(&waits->by_rank, rank_hash((uint64_t)later->at)));
}

/* For each arrival, once the timeline has it. */
static inline void range_waits_notice(range_waits *waits, const arrival *arrived) {
    const source_waits *own = &waits->sources[arrived->source];
    const source_log *log = &waits->timeline->sources[arrived->source];
    if (position_time(log->last_hole.from) > queue_least(&waits->timers) && !arrived->is_inner)
        range_waits_run_timers(waits);
    if (waits->by_rank.count && !arrived->in_order)
        range_waits_check_rank(waits, arrived);
    if (ordered_empty(&own->at_gaps))
        return;
    if (arrived->run_class >= own->least_class &&
        (!arrived->in_order || own->last >= log->tail_from))
        range_waits_check_run(waits, arrived);
    if (arrived->kind == ARRIVAL_UNNUMBERED_POINT)
        range_waits_check_timestamp(waits, arrived);
}

/* Whether the latest timestamp can become this with no work for range_waits_notice_latest. */
bool range_waits_sleep_until(const range_waits *waits, floe_time latest);

/* Drops the waits for whose token `is_wanted` returns false. */
void range_waits_purge(range_waits *waits, bool (*is_wanted)(void *context, wait_token token));

#endif
