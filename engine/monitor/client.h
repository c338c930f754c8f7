/* What floe's own programs may ask of a monitor beyond floe.h. Monitors and streams stay opaque.
 *
 * All calls but monitor_cancel are for the thread that feeds the monitor, and those that only read
 * may also be made from its callbacks. What a returned pointer leads to belongs to the monitor. */
#ifndef FLOE_MONITOR_CLIENT_H
#define FLOE_MONITOR_CLIENT_H

#include "monitor/setup/rules.h"
#include "shard/batch.h"

/* Big enough to make hand-overs cheap, small enough to stay in the cache through all stages. */
enum { BATCH_BYTES = 96 << 10, BATCH_MESSAGES = 2048 };

#define LAST_TIMESTAMP (TIME_INFINITE - 1)

/* ---- Reading a monitor ---- */

/* What its rules and options have fixed. */
typedef struct {
    const floe_rules *rules;
    partition partition;
    size_t memory_limit; /* 0 for none */
    unsigned threads;
    bool skips_bad_messages, has_closed_end, admits_sources;
    bool has_give_up_option, has_sources_option, has_listener;
} monitor_setup;

/* How far it has got. Unlike floe_count, asking for this does not flush. */
typedef struct {
    floe_status status;
    uint64_t messages; /* those that have been delivered */
    bool has_undelivered;
    bool has_history; /* it has delivered a message, or an earlier run has */
    bool is_dated;
    bool ranks_are_numbers; /* no source has restarted, and no delay is allowed for */
    bool pauses;            /* see monitor_expect_sequel */
    bool has_finished;      /* floe_finish has succeeded */
    bool has_overflowed;    /* known once it has finished */
} monitor_progress;

enum { MISSING_KEPT = 6 };

typedef struct {
    uint64_t counts[3]; /* by floe_truth */
    /* Why verdicts are undecided. */
    floe_missing missing[MISSING_KEPT];
    size_t missing_count;
    bool misses_more;
    uint64_t before_end;   /* how many reach past what some source has sent by the end */
    uint64_t given_up;     /* how many were given up with no message known to be missing */
    uint64_t presumed;     /* violations */
    uint64_t of_old_rule;  /* how many were open when the rule changed */
    uint64_t held_at_once; /* by their own message, with no look at another */
    uint64_t earlier[3];   /* the counts of earlier runs */
} rule_tally;

monitor_setup monitor_setup_of(const floe_monitor *monitor);
monitor_progress monitor_progress_of(const floe_monitor *monitor);
const rule_tally *monitor_tally(const floe_monitor *monitor, size_t rule);
size_t monitor_peak_memory(const floe_monitor *monitor);
/* Computes terms as the monitor does, on the caller's heap. */
calculator monitor_calculator(const floe_monitor *monitor, heap *heap);

/* These two are for a monitor that has started, and last until it admits a source. Unless it is
 * flushed, read of the timeline only its settings and the layout of its positions. */
const name_set *monitor_sources(const floe_monitor *monitor);
const timeline *monitor_timeline(const floe_monitor *monitor);
/* Once finished: a timeline that can be asked for gaps. If that runs out of memory, it leaves
 * through the given escape. */
timeline *monitor_final_timeline(const floe_monitor *monitor, jmp_buf *escape);

/* As the log names them, for what has been delivered. */
uint64_t monitor_seq_at(const floe_monitor *monitor, position at);
const char *monitor_source_at(const floe_monitor *monitor, position at);
floe_missing monitor_missing_in(const floe_monitor *monitor, hole in);

/* Once flushed: from the earliest time point to the latest; `low` is above `high` without any. */
interval monitor_times(const floe_monitor *monitor);
/* Once flushed: false for a source of a fleet that has left, or has yet to come. */
bool monitor_awaits(const floe_monitor *monitor, size_t source);
/* Once flushed: the event's tuples in this run, those of repeats too. */
uint64_t monitor_event_matches(const floe_monitor *monitor, size_t event);
/* Flushes. False while the rule has had nothing to check in this run: an event that a violation
 * needs has not come, or no message has made it look at any other. */
bool monitor_was_triggered(floe_monitor *monitor, size_t rule);
/* Once flushed: whether monitor_cancel has cut some work short, and how many messages were not
 * finished. */
bool monitor_was_cut_short(const floe_monitor *monitor, uint64_t *unfinished);

/* Once finished, and after monitor_keep_derived: visits the changes of a definition's derived
 * relation, some perhaps twice. Returns the last time point that is derived, or 0. */
position monitor_each_change(floe_monitor *monitor, const derivation *of,
                             void (*visit)(void *context, position at, const value *tuple,
                                           bool is_start),
                             void *context);

/* ---- Before the first message ---- */

/* For a caller that puts violations back into the order of their time points. It gets them in
 * place of the verdict callback, and then their batch; false stops the monitor. The second may be
 * set alone. */
typedef struct {
    void (*on_violation)(void *context, position at, const value *values);
    bool (*on_batch)(void *context, const batch *done);
    void *context;
} order_listener;

void monitor_listen(floe_monitor *monitor, order_listener listener);
/* Unless its end is closed, the monitor then pauses: a later run may go on after the end of a file.
 */
void monitor_expect_sequel(floe_monitor *monitor);
/* Delivers the verdicts that are undecided at the end, even if true ones are not reported. */
void monitor_deliver_undecided(floe_monitor *monitor);
/* The derived relations of definitions then forget nothing. */
void monitor_keep_derived(floe_monitor *monitor);
/* Runs no rule and forgets no gap: the messages are only put in order, for a listener. The sources
 * are named from the start, besides those of the options. */
floe_status monitor_only_order(floe_monitor *monitor, const name_set *sources);
/* A merge with a sink then gives the warnings about reading too. The listener may be NULL; else the
 * monitor must have one thread. */
void monitor_show_reading(floe_monitor *monitor, field_listener listener, void *context);
/* Reads text logs and converts values as MonPoly does. */
void monitor_follow_monpoly(floe_monitor *monitor, const name_set *signature, bool skips_disorder);
/* floe_restore from the states of all partitions of a stream, saved after the same message. */
floe_status monitor_restore_all(floe_monitor *monitor, floe_read_callback read,
                                void *const *contexts, size_t count);
/* For a state that is about to be restored. If its only source has no name, that gets this one. */
void monitor_name_unnamed(floe_monitor *monitor, const char *source);
/* In place of floe_restore: goes on with the state and the counts of a run's monitor, and also
 * waits for these sources, from after its latest timestamp. */
floe_status monitor_succeed(floe_monitor *monitor, floe_monitor *old, const name_set *sources);
/* After that, if the rules are others: takes over the old monitor's open streams. If their headers
 * lack a column that the rules need, it fails before it has taken any. */
floe_status monitor_take_streams(floe_monitor *monitor, floe_monitor *old);
/* Fixes the sources and starts the shards now, so that the first message does not wait for that. */
floe_status monitor_start(floe_monitor *monitor);

/* ---- While it runs ---- */

/* Flushes, and gives the closing warnings that are known by now, however often they have been
 * given; with `with_absences`, also those of events and fields that have not come so far. */
floe_status monitor_review(floe_monitor *monitor, bool with_absences);
/* Promises for each source without numbers that it stamps nothing before the time. */
floe_status monitor_tick(floe_monitor *monitor, floe_time time);
/* Says goodbye for a source, unless no other could then be waited for. Returns whether it is gone.
 */
bool monitor_dismiss(floe_monitor *monitor, const char *source);
/* Adds an empty time point at LAST_TIMESTAMP. */
floe_status monitor_push_last_point(floe_monitor *monitor);
/* In place of floe_finish, if a later run goes on: it flushes, and gives the closing warnings. */
floe_status monitor_pause(floe_monitor *monitor);
/* Makes the shards drop their work wherever they are; what they have decided is still delivered.
 * Any thread, and a signal handler, may call it. */
void monitor_cancel(floe_monitor *monitor);

/* ---- Streams ---- */

/* Where in a log the next message starts, so that a later run can go on from there. All zero is the
 * start. */
typedef struct {
    uint64_t offset, line; /* in the decoded text */
    floe_time previous;    /* the timestamp before, if the log is merged with others */
    log_format format;
    const char *header; /* of CSV, or NULL; it lasts as long as the monitor */
    bool is_verbatim;   /* the file's bytes are its text */
    bool is_at_end;     /* none of the text so far lies beyond it */
} stream_place;

/* Whether the bytes may go on from the offset. Else they must come again from their start. */
static inline bool place_allows_seeking(const stream_place *of) {
    return of->offset && of->is_verbatim && format_allows_seeking(of->format);
}

typedef struct {
    const char *name;
    log_format format;
    size_t unfinished; /* the bytes that it holds of a message that has not ended */
    bool is_broken;    /* it takes no more bytes */
} stream_progress;

stream_progress stream_progress_of(const floe_stream *stream);

/* For a stream that has had no bytes. A CSV header holds until the file has another. */
floe_status stream_go_to(floe_stream *stream, const stream_place *from);
/* The place of the text that it has not yet put into a batch. */
floe_status stream_tell(floe_stream *stream, stream_place *place);

/* Like floe_stream_open, with a source for the messages that name none. */
floe_status stream_open_as(floe_monitor *monitor, const char *name, const char *source,
                           floe_stream **stream);
/* Frees it, and drops what it holds of a message. */
void stream_drop(floe_stream *stream);
/* Like floe_stream_close, but the stream stays, to tell its place. */
floe_status stream_end_file(floe_stream *stream);
/* Like floe_stream_close, for live input: an open line is a bad message. */
floe_status stream_abort(floe_stream *stream, const char *cause);
/* The same, but the stream stays. */
floe_status stream_cut_off(floe_stream *stream, const char *cause);
/* Ends the last message if its line has ended, because no more is to be expected soon. */
floe_status stream_pause(floe_stream *stream);
/* Like floe_push_text, on a stream that gives the text its name in problems. */
floe_status stream_push(floe_stream *stream, slice text);

/* For live input that is idle: gives up the CSV rows whose quotes have been open for long. `now` is
 * of any steady clock. Returns when to ask again, or TIME_INFINITE. */
floe_time streams_check_quotes(floe_monitor *monitor, floe_time now);

#endif
