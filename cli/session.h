/* One run of a monitor, whatever its messages come from: flags, output, problems and the end. */
#ifndef FLOE_CLI_SESSION_H
#define FLOE_CLI_SESSION_H

#include "cli/library.h"
#include "cli/progress.h"
#include "cli/status.h"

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

typedef struct {
    floe_options *options;
    floe_rules *rules;
    floe_monitor *monitor;
    bool writes_json, in_colour, shares_terminal;
    const char *rejects_path;
    int rejects;
    vector output, rejected;
    rate_limit limit;
    progress progress;
    status_reporter status;
    floe_time started;
    wall_clock clock;
    bool is_following;     /* descriptors do not show whether there is input */
    bool has_lost_input;   /* and has said so */
    uint64_t unread_bytes; /* that a signal has left in files */
    bool has_failed;       /* and has said why */
    /* Once finished. */
    uint64_t unfinished; /* messages whose work a signal has cut short */
    bool is_in_trouble;  /* for any of those reasons */
} session;

void session_init(session *session);
/* Returns whether the current flag is one that `check` and `listen` share, and if so takes it. */
bool session_take_flag(session *session, flags *flags);
/* The first operand is the rule file, unless `rules` is set; no output may overwrite any of them.
 */
void session_start(session *session, const flags *flags);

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

/* Ends the input unless the run has failed, and writes the last verdicts. */
void session_finish(session *session);
void session_free(session *session);
/* Does both, with the summary in between, and returns the exit status. */
int session_end(session *session);

#endif
