/* The inside of a monitor, on its caller's side of the pipeline.
 *
 * Every entry point sets `escape`, and any failure below it, a failed allocation included, jumps
 * back there. The monitor then only repeats its status until it is freed. */
#ifndef FLOE_MONITOR_MONITOR_H
#define FLOE_MONITOR_MONITOR_H

#include "monitor/setup/options.h"
#include "monitor/setup/rules.h"
#include "shard/pipeline.h"

/* Big enough to make hand-overs cheap, small enough to stay in the cache through all stages. */
enum { BATCH_BYTES = 96 << 10, BATCH_MESSAGES = 2048 };

/* Where a stream puts its messages. */
typedef struct intake {
    batch *(*open_batch)(struct intake *intake);
    void (*submit)(struct intake *intake);
    size_t batch_bytes;
} intake;

enum { MISSING_KEPT = 6 };

typedef struct {
    uint64_t counts[3]; /* by floe_truth */
    /* Why verdicts are undecided. */
    floe_missing missing[MISSING_KEPT];
    size_t missing_count;
    bool misses_more;
    uint64_t before_end; /* how many reach past what some source has sent by the end */
    uint64_t given_up;   /* how many were given up with no message known to be missing */
    uint64_t presumed;   /* violations */
    uint64_t earlier[3]; /* the counts of earlier runs */
} rule_tally;

/* For a caller that puts violations back into the order of their time points. It gets them in
 * place of the verdict callback, and then their batch; false stops the monitor. The second may be
 * set alone. */
typedef struct {
    void (*on_violation)(void *context, position at, const value *values);
    bool (*on_batch)(void *context, const batch *done);
    void *context;
} order_listener;

#define LAST_TIMESTAMP (TIME_INFINITE - 1)

struct floe_monitor {
    budget budget;
    heap heap;
    jmp_buf escape;
    floe_status status;
    floe_error error;

    const floe_rules *rules;
    settings settings;
    schema schema;
    time_zone *zone;
    calendar calendar; /* as it starts */
    timeline_settings timeline;
    floe_time max_skew;
    name_set sources; /* in any order until the monitor is engaged */
    name_set named;   /* those of the option */
    floe_verdict_callback on_verdict;
    floe_problem_callback on_problem;
    void *verdict_context, *problem_context;
    order_listener listener;
    bool skips_disorder;
    bool delivers_undecided; /* at the end, also where true verdicts are not reported */

    pipeline pipeline;
    routing routing;
    bool is_engaged;
    atomic_bool is_cancelled;
    intake intake;
    batch *filling;
    floe_stream *streams, *pushed;
    struct merge *merge;

    heap scratch;              /* of the saving or restoring at hand */
    position *starts;          /* see graph/search/search.h */
    uint64_t earlier_messages; /* of earlier runs */
    bool has_ended;            /* the input has, in this run or an earlier one */
    bool has_finished;         /* floe_finish has succeeded */
    bool pauses;               /* more may follow the end of a file, in a later run */
    name_set headers;          /* of CSV logs, for the places that name them */

    rule_tally *tallies;
    uint64_t messages, bad_messages, other_lines;
    restart_table restarts;   /* those that have been delivered */
    uint64_t restart_count;   /* of this run, with no goodbye before */
    const char *untimed_name; /* of the first stream with a line without a timestamp */
    bool has_overflowed;      /* known once it has finished */
    bool is_dated, knows_if_dated;
    struct {
        bool encoding, year, step_back, repeated_hour, untimed, jumps, guesses[GUESSES];
    } warned;
    value *values;   /* room for one verdict's */
    size_t *cursors; /* by shard, while merging verdicts */
};

/* Stops the monitor and leaves through its escape. */
__attribute__((format(printf, 3, 4))) _Noreturn void
monitor_fail(floe_monitor *monitor, floe_status status, const char *format, ...);
/* Runs work inside the monitor's escape, unless it has stopped. Returns its status. */
floe_status monitor_run(floe_monitor *monitor, void (*work)(floe_monitor *monitor, void *context),
                        void *context);

/* Makes the shards drop their work wherever they are; what they have decided is still delivered.
 * Any thread, and a signal handler, may call it. */
static inline void monitor_cancel(floe_monitor *monitor) {
    atomic_store(&monitor->is_cancelled, true);
}

/* Once flushed: whether that has cut some work short, and how many messages were not finished. */
bool monitor_was_cut_short(const floe_monitor *monitor, uint64_t *unfinished);

/* In place of floe_finish, if a later run goes on: it flushes, and gives the closing warnings. */
floe_status monitor_pause(floe_monitor *monitor);
/* Promises for each source without numbers that it stamps nothing before the time. */
floe_status monitor_tick(floe_monitor *monitor, floe_time time);
/* Once flushed: from the earliest time point to the latest; `low` is above `high` without any. */
interval monitor_times(const floe_monitor *monitor);

/* Reads text logs and converts values as MonPoly does. Only before the first message. */
void monitor_follow_monpoly(floe_monitor *monitor, const name_set *signature, bool skips_disorder);
/* Adds an empty time point at LAST_TIMESTAMP. */
floe_status monitor_push_last_point(floe_monitor *monitor);

/* Of the sequencer's timeline, others may read only what never changes. */
static inline const timeline *monitor_layout(const floe_monitor *monitor) {
    return &monitor->pipeline.sequencing->sequencer.timeline;
}

/* Fails if the settings of the timeline contradict each other. */
void monitor_check_admission(floe_monitor *monitor);
/* Once flushed: false for a source of a fleet that has left, or has yet to come. */
static inline bool monitor_awaits(const floe_monitor *monitor, size_t source) {
    return !monitor->timeline.admits ||
           !source_log_is_closed(&monitor_layout(monitor)->sources[source]);
}

/* Names a source. Only before the first message. */
void monitor_add_source(floe_monitor *monitor, slice name);
/* Fixes the sources and starts the shards. The first message does this if nothing has before. */
void monitor_engage(floe_monitor *monitor, void *unused);
/* With admission: parses a batch that is about to be submitted, and names the sources that are new
 * in it. The second is for one that is about to be pushed. */
void admit_sources_of(floe_monitor *monitor, batch *filled);
void admit_source(floe_monitor *monitor, slice name);
/* Frees the sequencer and the shards of a monitor that has no batch under way. */
void monitor_disengage(floe_monitor *monitor);
/* These three are for an engaged monitor whose threads are idle. The first gives one of the
 * timelines that follow the sequencer's; see routing_timelines. */
timeline *monitor_replayed(const floe_monitor *monitor, unsigned number);
uint64_t monitor_held_in_shards(const floe_monitor *monitor, size_t rule);
uint64_t monitor_open_verdicts(const floe_monitor *monitor);
/* Delivers the batches that have been submitted. */
void monitor_drain(floe_monitor *monitor);
/* The batch being filled; it takes text or typed messages, not both. */
batch *monitor_batch(floe_monitor *monitor, bool is_typed);
void monitor_submit(floe_monitor *monitor);

#endif
