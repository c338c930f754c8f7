/* A connection to NATS JetStream.
 *
 * The client library does not reconnect by itself here, since it would then send what it had kept,
 * however stale. After any failure the caller reconnects, and finds out anew how things stand.
 * One thread at a time; only those that say so may print or end the program. */
#ifndef FLOE_BROKER_CONNECTION_H
#define FLOE_BROKER_CONNECTION_H

#include "broker/address.h"
#include "broker/refusals.h"

#include <stdatomic.h>

enum { REQUEST_MILLISECONDS = 2000, REASONS_KEPT = 8 };

typedef struct {
    broker_address address; /* it learns of the cluster's other servers */
    natsConnection *connection;
    jsCtx *jetstream;
    uint64_t connections; /* so far; what was made on an earlier one is void */
    refusal failure;      /* the last */
    refusal unstored;     /* why a message that was published is, once there is one */
    atomic_bool has_unstored;
    /* The present outage, and what has been said of it. */
    floe_time failing_since, last_failure;
    struct {
        uint64_t hash;
        floe_time since;
    } reasons[REASONS_KEPT];
    size_t reason_count;
    bool has_given_up;
    bool (*should_stop)(void); /* or NULL */
} broker;

/* These return whether the status is fine, and else note the failure. The second takes the code
 * that the same call has set. */
bool broker_succeeds(broker *on, natsStatus status);
bool broker_grants(broker *on, natsStatus status, const jsErrCode *code);
/* The same for all that has been sent on the connection, and that a ping has followed. */
bool broker_is_permitted(broker *on);
/* Notes a failure, and returns false. */
bool broker_fails(broker *on, outlook outlook, const char *cause);
bool broker_connect(broker *on);
void broker_close(broker *on);

/* For the main thread. The first ends the program if it cannot connect. The second is for after a
 * failure: it says each reason once, waits a little and reconnects. It returns false, from then on,
 * if trying again cannot help; or once the run is to stop and the failures have lasted a few
 * seconds; or without `should_stop`, half a minute. */
void broker_start(broker *on, slice urls, bool (*should_stop)(void));
bool broker_recover(broker *on, const char *doing);

#endif
