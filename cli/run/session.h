/* One run of a monitor, whatever its messages come from: flags, output, problems and the end. */
#ifndef FLOE_CLI_SESSION_H
#define FLOE_CLI_SESSION_H

#include "cli/logs/logs.h"
#include "cli/logs/operands.h"
#include "cli/run/given.h"
#include "cli/run/library.h"
#include "cli/run/progress.h"
#include "cli/run/status.h"

#define CHECKPOINT_INTERVAL (10 * TIME_SECOND)

/* Lets the first few lines through, and then one a second. */
typedef struct {
    uint64_t count, hidden;
    floe_time next;
} rate_limit;

/* --clock. */
typedef struct {
    floe_time delay; /* 0 without the flag */
    floe_time next_tick, quiet_since;
    uint64_t messages;
    bool is_running;
} wall_clock;

/* A *trial* is a run on an assumption that only the whole input can confirm. Its verdicts and
 * warnings are held back until then, and any bad message ends it. All zero is none. */
typedef struct {
    bool is_on;
    vector warnings; /* held_warning */
} trial;

/* What keeps a run's state. All zero is nothing. */
typedef struct {
    /* Called once all verdicts so far are written. It says why if it fails. */
    bool (*save)(void *context, bool is_last);
    void *context;
    floe_time interval, next;
    bool is_overdue;   /* the file of the verdicts is another */
    bool has_news;     /* input has been read that had no message */
    bool has_begun;    /* the input is being read, so that checkpoints may be taken */
    uint64_t messages; /* at the last one */
    /* The logs' places, which the reader brings up to date. It returns false if it cannot now. */
    known_logs logs;
    bool (*note_places)(void *reader);
    void *reader;
} checkpoints;

typedef struct {
    floe_options *options;
    floe_rules *rules;
    const char *rules_path; /* NULL unless they can be read again */
    floe_monitor *monitor;
    bool writes_json, in_colour, shares_terminal, is_strict;
    const char *rejects_path, *out_path;
    int rejects, out;
    grouping grouping;
    /* Takes whole lines of verdicts in place of `out`, or is NULL. It says why if it fails. */
    bool (*publish)(void *publisher, slice lines);
    /* A router's: takes the ticks of the wall clock, with or without --clock; or NULL. */
    void (*pass_time)(void *publisher, floe_time wall_time);
    void *publisher;
    given_verdicts given;
    alerts alerts;
    const char *metrics_address;
    name_set warnings_said; /* those that belong to no line */
    checkpoints checkpoints;
    trial trial;
    vector output, rejected;
    rate_limit limit;
    progress progress;
    status_reporter status;
    floe_time started;
    wall_clock clock;
    const char *slices_name; /* what to call its input, if that is slices */
    bool is_router;
    bool is_following;     /* descriptors do not show whether there is input */
    bool is_merging;       /* so its monitor must stay */
    bool had_violations;   /* under earlier rules */
    bool has_lost_input;   /* and has said so */
    uint64_t unread_bytes; /* that a signal has left in files */
    bool has_failed;       /* and has said why */
    bool is_interrupted;   /* before the end of its files, but it can be saved */
    /* Once finished. */
    uint64_t unfinished; /* messages whose work a signal has cut short */
    bool is_in_trouble;  /* for any of those reasons */
} session;

void session_init(session *session);
/* Returns whether the current flag is one that `check` and `listen` share, and if so takes it. */
bool session_take_flag(session *session, flags *flags);
/* The same for those that `why` lacks. */
bool session_take_alert_flag(session *session, flags *flags);
/* Starts what those ask for. `directory` is that of --state, or NULL. */
void session_start_alerts(session *session, const char *directory);
/* Ends the program if that output, which may be NULL, is an operand or standard input. */
void protect_inputs(const flags *flags, const char *path);
/* The first operand is the rule file, unless `rules` is set; no output may overwrite any of them.
 */
void session_start(session *session, const flags *flags);

/* One that gives its verdicts and problems to the session. */
floe_monitor *session_new_monitor(session *session, const floe_rules *rules);
/* Replaces the monitor with a new one, by the options as they are now. */
void session_renew_monitor(session *session);
/* The same, and it reads the rules again if the options' time unit is another. */
void session_renew_rules(session *session);
/* Its input is slices, whose messages have no text and no lines. */
void session_take_slices(session *session, const char *name);
/* Replaces the monitor too, but the new one goes on from the old, and waits for these sources too.
 */
void session_add_sources(session *session, const name_set *sources);
/* After SIGHUP: reads the rules again. With `keeps_state`, a new monitor goes on from the old, with
 * its streams. */
void session_reload_if_asked(session *session, bool keeps_state);
bool has_violations(floe_monitor *monitor);

/* Once its input has been read: writes what the trial has held back. If that has failed, it starts
 * a new monitor instead, and returns false. */
bool session_end_trial(session *session);

/* Before the first message. Live input is never read again, so its rejects are added to. */
void session_open_rejects(session *session, bool is_live);

/* For live input that had nothing more at a time of the wall clock: lets the clock tick, and gives
 * up open quotes. Returns when to call it again, or TIME_INFINITE. */
floe_time session_rest(session *session, floe_time wall_time);
/* Writes the verdicts so far, and the statistics if they are due. With `is_idle`, the monitor
 * first finishes all that it has. Returns whether the run can go on. */
bool session_pump(session *session, bool is_idle);
/* Says something that may repeat without end. */
__attribute__((format(printf, 2, 3))) void session_say_limited(session *session, const char *format,
                                                               ...);
/* Says why the run cannot go on. */
__attribute__((format(printf, 2, 3))) void session_fail(session *session, const char *format, ...);

/* From now on checkpoints are taken, if there is anything to keep them. `note_places` may be NULL.
 */
void session_begin_checkpoints(session *session, bool (*note_places)(void *reader), void *reader);
/* Notes the places for the last time. */
void session_end_reading(session *session);
/* For a signal that leaves files unfinished. */
void session_interrupt(session *session);
/* When session_pump next has a checkpoint to take, or TIME_INFINITE. */
floe_time session_next_checkpoint(const session *session);
/* Takes one now. Returns whether it was saved. */
bool session_checkpoint(session *session, bool is_last);

/* Ends the input unless the run has failed or only pauses, writes the last verdicts, and takes the
 * last checkpoint. */
void session_finish(session *session);
/* After that: prints the summary, and returns the exit status. */
int session_summarise(session *session);
/* Does both. */
int session_conclude(session *session);
void session_free(session *session);
/* Concludes it, and frees it. */
int session_end(session *session);

#endif
