/* Waiting for input, a deadline, or SIGINT and SIGTERM. */
#ifndef FLOE_CLI_WAITING_H
#define FLOE_CLI_WAITING_H

#include "cli/run/session.h"

#include <poll.h>

/* From now on the first signal only asks to stop; one over 200 ms later ends the program. If the
 * monitor has not finished a second after the first, it is cancelled, unless its state is to be
 * saved. */
void catch_stop_signals(const session *session);
/* After the session has got another monitor; and before its monitor is freed. */
void note_running_monitor(const session *session);
void forget_running_monitor(void);
bool stop_was_asked(void);
/* Whether that was a second ago. */
bool stop_is_overdue(void);
/* A live run catches SIGHUP anyway; this is for one that knows earlier that it is live. */
void catch_hangups(void);
/* Whether SIGHUP has come since the last call of each; and whether the process has been stopped and
 * continued. */
bool take_hangup(void);
bool take_reload_request(void);
bool take_continuation(void);

/* Returns once a descriptor is ready or `deadline` has passed. If none is ready at once, all
 * verdicts so far are written first. It may reload the rules, and so replace the monitor. Returns
 * false if the run has to stop. */
bool wait_for_input(session *session, struct pollfd *descriptors, size_t count, floe_time deadline);

#endif
