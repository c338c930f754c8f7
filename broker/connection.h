/* A connection to NATS JetStream.
 *
 * The client library does not reconnect by itself here, since it would then send what it had kept,
 * however stale. After any failure the caller reconnects, and finds out anew how things stand.
 * One thread at a time; only those that say so may print or end the program. */
#ifndef FLOE_BROKER_CONNECTION_H
#define FLOE_BROKER_CONNECTION_H

#include "broker/address.h"
#include "broker/libnats.h"

#include <stdatomic.h>

enum { REQUEST_MILLISECONDS = 2000 };

typedef struct {
    broker_address address; /* it learns of the cluster's other servers */
    natsConnection *connection;
    jsCtx *jetstream;
    uint64_t connections; /* so far; what was made on an earlier one is void */
    atomic_uint refusals; /* of messages that were published */
    char cause[200];      /* of the last failure */
    floe_time failing_since, last_failure;
    bool (*should_stop)(void); /* or NULL */
} broker;

/* Returns whether the status is fine, and else notes the cause. */
bool broker_succeeds(broker *on, natsStatus status);
bool broker_connect(broker *on);
void broker_close(broker *on);

/* For the main thread. The first ends the program if it cannot connect. The second is for after a
 * failure: it says so once, waits a little and reconnects. It returns false once the run is to stop
 * and the failures have lasted a few seconds; or without `should_stop`, half a minute. */
void broker_start(broker *on, slice urls, bool (*should_stop)(void));
bool broker_recover(broker *on, const char *doing);

typedef struct {
    bool exists;
    uint64_t first, last; /* of its messages' sequence numbers */
    int replicas;
} stream_facts;

bool broker_stream_facts(broker *on, const char *stream, stream_facts *found);
/* The name of the stream that stores a subject, or NULL; on the program's heap. */
bool broker_stream_of(broker *on, const char *subject, const char **stream);

/* The broker drops a message whose id it has seen lately. */
bool broker_publish(broker *on, const char *subject, slice data, const char *id);
/* Returns whether all that were published have been stored. */
bool broker_await_stored(broker *on);

/* Whether a name may stand for a group; and whether one can publish to a subject. */
bool is_plain_name(const char *name);
bool is_literal_subject(const char *subject);

#endif
