/* Keeps a process that was frozen past the end of its lease from sending what it was about to.
 *
 * No look at the clock can do that, since the process may be stopped just after it. But a signal
 * that has become due meanwhile is handled before the thread goes on, and shuts the socket. The
 * connection must write on the caller's thread. For the main thread. */
#ifndef FLOE_BROKER_FENCE_H
#define FLOE_BROKER_FENCE_H

#include "broker/connection.h"

/* `end` is by lease_clock. */
void fence_raise(const broker *on, floe_time end);
void fence_lower(void);

#endif
