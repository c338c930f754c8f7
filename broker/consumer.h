/* Reading a stream in order, from a sequence number on.
 *
 * The broker keeps no place for it: a consumer is temporary, acknowledges nothing, and is made anew
 * whenever anything is amiss. So a checkpoint alone says where reading goes on. */
#ifndef FLOE_BROKER_CONSUMER_H
#define FLOE_BROKER_CONSUMER_H

#include "broker/streams.h"

/* Set the first five fields. */
typedef struct {
    broker *broker;
    const char *stream;
    const char *subject; /* or NULL for all */
    uint64_t next;       /* the sequence number after the last message that was taken */
    bool wants_only_headers;
    uint64_t pending;    /* messages after that, as last heard */
    floe_time stored_at; /* of that message, by the server */
    bool has_heard;      /* the server has served a request */
    natsSubscription *subscription;
    natsInbox *inbox;
    char name[128];
    uint64_t connection, delivered;
    int batch;   /* the most that a request may ask for */
    int awaited; /* messages that the open request may yet bring */
    floe_time requested_at, heard_at;
} consumer;

/* Makes the consumer unless it has one. */
bool consumer_prepare(consumer *own);
/* Waits up to so long for the next message, which the caller destroys; it may be NULL. Returns
 * false after a failure. */
bool consumer_take(consumer *own, int64_t milliseconds, natsMsg **taken);
/* If the server does not answer, the next use of the connection fails. */
void consumer_end(consumer *own);

#endif
