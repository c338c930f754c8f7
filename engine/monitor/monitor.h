/* The inside of a monitor, on its caller's side of the pipeline. The programs do not see it;
 * they have client.h.
 *
 * Every entry point sets `escape`, and any failure below it, a failed allocation included, jumps
 * back there. The monitor then only repeats its status until it is freed. */
#ifndef FLOE_MONITOR_MONITOR_H
#define FLOE_MONITOR_MONITOR_H

#include "monitor/client.h"
#include "monitor/setup/options.h"
#include "shard/pipeline.h"

/* Where a stream puts its messages. */
typedef struct intake {
    batch *(*open_batch)(struct intake *intake);
    void (*submit)(struct intake *intake);
    size_t batch_bytes;
} intake;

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
    /* With admission. */
    size_t rebuilt_sources; /* how many the last rebuilding has left */
    uint64_t latest_place;  /* a newcomer's; see timeline/places/insertion.h */
    uint64_t early_numbers; /* so far: each may be a restart */

    floe_verdict_callback on_verdict;
    floe_problem_callback on_problem;
    void *verdict_context, *problem_context;
    order_listener listener;
    bool skips_disorder, shows_reading;
    bool needs_all_ranks;    /* with admission: numbers are too high to spare bits for places */
    bool delivers_undecided; /* at the end, also where true verdicts are not reported */

    pipeline pipeline;
    routing routing;
    bool is_engaged;
    atomic_bool is_cancelled;
    intake intake;
    batch *filling;
    floe_stream *streams, *pushed;
    struct merge *merge;
    struct slice_intake *slices;
    /* Gives the timeline all numbers that it has yet to get; or NULL. */
    void (*release_held)(floe_monitor *monitor);

    heap scratch;                                 /* of the saving or restoring at hand */
    const char *name_of_unnamed;                  /* see monitor_name_unnamed */
    position *starts;                             /* see graph/search/search.h */
    vector old_verdicts;                          /* see state/old_verdicts.h */
    void (*deliver_first)(floe_monitor *monitor); /* those, once they are due; else NULL */
    uint64_t earlier_messages;                    /* of earlier runs */
    bool has_ended;                               /* the input has, in this run or an earlier one */
    bool has_finished;                            /* floe_finish has succeeded */
    bool pauses;      /* more may follow the end of a file, in a later run */
    name_set headers; /* of CSV logs, for the places that name them */

    rule_tally *tallies;
    uint64_t messages, bad_messages, other_lines;
    restart_table restarts;   /* those that have been delivered */
    uint64_t restart_count;   /* of this run, with no goodbye before */
    const char *untimed_name; /* of the first stream with a line without a timestamp */
    bool has_overflowed;      /* known once it has finished */
    bool is_dated, knows_if_dated;
    struct {
        bool encoding, year, midnight, newest_first, heartbeat, step_back, repeated_hour, untimed,
            source_field, jumps, guesses[GUESSES];
    } warned;
    value *values;            /* room for one verdict's */
    vector notes, note_texts; /* and for its notes */
    size_t *cursors;          /* by shard, while merging verdicts */
};

/* Stops the monitor and leaves through its escape. */
__attribute__((format(printf, 3, 4))) _Noreturn void
monitor_fail(floe_monitor *monitor, floe_status status, const char *format, ...);
/* Runs work inside the monitor's escape, unless it has stopped. Returns its status. */
floe_status monitor_run(floe_monitor *monitor, void (*work)(floe_monitor *monitor, void *context),
                        void *context);

/* Of the sequencer's timeline, others may read only what never changes. */
static inline const timeline *monitor_layout(const floe_monitor *monitor) {
    return &monitor->pipeline.sequencing->sequencer.timeline;
}

/* Fails if the settings of the timeline contradict each other. */
void monitor_check_admission(floe_monitor *monitor);

/* Of two slices that end in a zero byte, as for qsort. */
int compare_source_names(const void *a, const void *b);
/* Names a source. Only before the first message. */
void monitor_add_source(floe_monitor *monitor, slice name);
/* The same from outside its escape. */
floe_status monitor_add_sources(floe_monitor *monitor, const name_set *sources);
/* Fixes the sources and starts the shards. The first message does this if nothing has before. */
void monitor_engage(floe_monitor *monitor, void *unused);
/* With admission: parses a batch that is about to be submitted, and names the sources that are new
 * in it. The second is for one that is about to be pushed. */
void admit_sources_of(floe_monitor *monitor, batch *filled);
void admit_source(floe_monitor *monitor, slice name, uint64_t seq);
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
/* A batch of its own for ticks of the wall clock. */
batch *monitor_start_ticks(floe_monitor *monitor);
void monitor_submit(floe_monitor *monitor);

#endif
