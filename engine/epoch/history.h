/* The one timeline that the operators of all shards read, and how the present epoch has changed it.
 *
 * One thread replays an epoch's arrivals on it. Then the shards read it together, as it is after
 * the epoch's last message. They ask whether a range is complete, and only for a violation, since
 * when. That label is the greatest of these:
 *
 *   - for each source, the message that moved its last hole past the range;
 *   - the last message that filled a part of an inner hole in the range; see fills.h;
 *   - if gaps are presumed empty, the message that moved the horizon past the last gap in it.
 *
 * Each is a message before which the range still had a gap, and the completing message is among
 * them. A range that is not complete can be waited for: the replay of a later epoch then tells the
 * shard, so no shard looks at every arrival.
 *
 * It serves sources that are all known from the start, without strict time, and gives up only by
 * presuming. */
#ifndef FLOE_EPOCH_HISTORY_H
#define FLOE_EPOCH_HISTORY_H

#include "epoch/fills.h"
#include "graph/wake/range_waits.h"
#include "timeline/horizon.h"

/* A search asks each source in turn. */
enum { MOST_SHARED_SOURCES = 64 };

/* A source's last hole starts here after a message, or after each of an in-order run up to it. */
typedef struct {
    position start;
    const arrival *last;
    label label;
    uint32_t count;
} hole_advance;

typedef struct {
    position first_start; /* of its last hole, before the epoch */
    vector advances;
    /* A received rank that was not behind the horizon at the time of `guarded_until`. */
    uint64_t live_tie;
    floe_time guarded_until;
} source_history;

typedef struct {
    floe_time horizon;
    label label;
} horizon_step;

/* What the timeline had forgotten up to the message with that label. */
typedef struct {
    label label;
    position floor;
    span forgotten;
    hole ends[2];
} floor_step;

typedef struct {
    arena *arena;
    timeline timeline;
    range_waits waits;
    unsigned least_class;  /* of the ranges that labels are asked for */
    floe_time early_until; /* the latest timestamp of an early point */

    /* Of the present epoch. */
    const epoch *epoch;
    source_history *sources;
    fill_list fills;
    fill_list inner_fills; /* of inner arrivals in short runs; listed when a short range first needs
                              them */
    atomic_bool has_inner_fills;
    position last_point;
    bool is_in_order; /* each time point lies after those before it */
    bool wakes_all;   /* gaps have closed that nothing can wait for */
    bool has_ended;
    /* If gaps are presumed empty. */
    vector horizon_steps, floor_steps;
    vector changed_holes; /* fill: whole holes that reached behind the horizon, before a change */
    vector late_fills;    /* hole: the parts of fills that lay behind it */
} history;

static inline bool history_can_serve(const timeline_settings *settings) {
    return !settings->admits && !settings->strict_time &&
           settings->source_count <= MOST_SHARED_SOURCES &&
           (settings->presumes_empty || settings->give_up_after == TIME_INFINITE);
}

/* No label will be asked for a range whose duration is below `shortest`. */
void history_start(history *history, arena *arena, timeline_settings settings, floe_time shortest,
                   wait_handler *on_over, void *context);

/* Between epochs. The handler gets the token in the epoch that completes the range, or sooner;
 * unless that epoch `wakes_all`. Returns false if no other can, and then it never gets it. */
bool history_wait(history *history, span range, wait_token token);

void history_replay(history *history, const epoch *replayed);

/* ---- For any thread, until the next of the calls above; see labels.c ---- */

/* The label at which a complete range became so, or `least` if that is greater. */
label history_completed_at(history *history, span range, label least);

/* As timeline_has_abandoned was after the message with that label. */
bool history_had_abandoned(const history *history, label when, span range, hole *holes,
                           size_t limit, size_t *count);

#endif
