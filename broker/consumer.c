#include "broker/consumer.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { BATCH = 4096, BATCH_BYTES = 4 << 20 };

/* A request ends with word from the server. Version 2.9 may leave that out, if a message comes just
 * as the request expires, so an overdue one is made again. A longer silence means that the consumer
 * is gone. */
#define REQUEST_TIME TIME_SECOND
#define OVERDUE (REQUEST_TIME + TIME_SECOND / 10)
#define LONGEST_SILENCE (3 * TIME_SECOND)
#define UNUSED_LIFE (60 * TIME_SECOND)

/* Before version 3.6.1, the library frees a subscription even while its reading thread delivers to
 * it. That thread is done with it once it has read a later answer, or the connection is closed. */
static void await_last_delivery(consumer *own) {
    natsStatus status =
        libnats.js_DeleteConsumer(own->broker->jetstream, own->stream, own->name, NULL, NULL);
    if (status != NATS_OK && status != NATS_NOT_FOUND)
        libnats.natsConnection_Close(own->broker->connection);
}

/* The server that has it may be the one that failed, so no answer is waited for. */
static void delete_from_earlier_connection(consumer *own) {
    char subject[512];
    (void)snprintf(subject, sizeof subject, "$JS.API.CONSUMER.DELETE.%s.%s", own->stream,
                   own->name);
    libnats.natsConnection_PublishRequest(own->broker->connection, subject, own->inbox, NULL, 0);
}

void consumer_end(consumer *own) {
    if (own->subscription && own->connection == own->broker->connections) {
        libnats.natsSubscription_Unsubscribe(own->subscription);
        await_last_delivery(own);
    } else if (own->subscription && own->broker->connection) {
        delete_from_earlier_connection(own);
    }
    libnats.natsSubscription_Destroy(own->subscription);
    libnats.natsInbox_Destroy(own->inbox);
    own->subscription = NULL;
    own->inbox = NULL;
}

/* Newer servers let a stream limit its consumers; with 0, they take the stream's own setting. */
static bool adapt(jsConsumerConfig *config, int code) {
    int64_t *refused = code == REPLICAS_MUST_MATCH   ? &config->Replicas
                       : code == INACTIVITY_TOO_LONG ? &config->InactiveThreshold
                                                     : NULL;
    if (!refused || !*refused)
        return false;
    *refused = 0;
    return true;
}

static bool add_consumer(consumer *own) {
    jsConsumerConfig config;
    jsConsumerInfo *info = NULL;
    libnats.jsConsumerConfig_Init(&config);
    config.DeliverPolicy = js_DeliverByStartSequence;
    config.OptStartSeq = own->next;
    config.AckPolicy = js_AckNone;
    config.FilterSubject = own->subject;
    config.HeadersOnly = own->wants_only_headers;
    config.InactiveThreshold = (int64_t)UNUSED_LIFE;
    config.Replicas = 1;
    config.MemoryStorage = true;
    for (jsErrCode code = 0;
         !broker_grants(own->broker,
                        libnats.js_AddConsumer(&info, own->broker->jetstream, own->stream, &config,
                                               NULL, &code),
                        &code);
         code = 0)
        if (!adapt(&config, (int)code))
            return false;
    int64_t limit = info->Config->MaxRequestBatch;
    own->batch = limit > 0 && limit < BATCH ? (int)limit : BATCH;
    (void)snprintf(own->name, sizeof own->name, "%s", info->Name);
    own->pending = info->NumPending;
    libnats.jsConsumerInfo_Destroy(info);
    return true;
}

bool consumer_prepare(consumer *own) {
    broker *on = own->broker;
    if (own->subscription && own->connection == on->connections)
        return true;
    consumer_end(own);
    own->connection = on->connections;
    own->delivered = 0;
    own->awaited = 0;
    return add_consumer(own) && broker_succeeds(on, libnats.natsInbox_Create(&own->inbox)) &&
           broker_succeeds(on, libnats.natsConnection_SubscribeSync(&own->subscription,
                                                                    on->connection, own->inbox)) &&
           broker_succeeds(on,
                           libnats.natsSubscription_SetPendingLimits(own->subscription, -1, -1));
}

static bool request_more(consumer *own) {
    char subject[512];
    char request[128];
    natsConnection *connection = own->broker->connection;
    (void)snprintf(subject, sizeof subject, "$JS.API.CONSUMER.MSG.NEXT.%s.%s", own->stream,
                   own->name);
    (void)snprintf(request, sizeof request,
                   "{\"batch\":%d,\"max_bytes\":%" PRId64 ",\"expires\":%" PRIu64 "}", own->batch,
                   BATCH_BYTES + libnats.natsConnection_GetMaxPayload(connection), REQUEST_TIME);
    own->requested_at = monotonic_now();
    own->heard_at = own->awaited > 0 ? own->heard_at : own->requested_at;
    own->awaited = own->batch;
    return broker_succeeds(own->broker, libnats.natsConnection_PublishRequestString(
                                            connection, subject, own->inbox, request));
}

static const char *header_of(natsMsg *message, const char *name) {
    const char *found = NULL;
    return libnats.natsMsgHeader_Get(message, name, &found) == NATS_OK && found ? found : "";
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* For the server's word that the request has ended. */
static bool accept_status(consumer *own, natsMsg *message) {
    static const char too_many[] = "Exceeded MaxRequestBatch of ";
    const char *status = header_of(message, "Status");
    const char *reason = header_of(message, "Description");
    long limit = starts_with(reason, too_many) ? strtol(reason + strlen(too_many), NULL, 10) : 0;
    if (starts_with(status, "408") && monotonic_now() - own->requested_at < REQUEST_TIME / 2)
        return own->has_heard = true; /* of a request that has been made again */
    own->awaited = 0;
    if (limit > 0 && limit < own->batch) {
        own->batch = (int)limit;
        return true;
    }
    if (starts_with(status, "404") || starts_with(status, "408") ||
        starts_with(reason, "Batch Completed") ||
        starts_with(reason, "Message Size Exceeds MaxBytes") ||
        starts_with(reason, "Leadership Change"))
        return own->has_heard = true;
    char cause[sizeof own->broker->failure.cause];
    (void)snprintf(cause, sizeof cause, "the server answers %s %s", status, reason);
    return broker_fails(own->broker,
                        starts_with(status, "400") || starts_with(reason, "Exceeded MaxRequest")
                            ? WILL_STAY
                            : WILL_PASS,
                        cause);
}

static bool accept_data(consumer *own, const jsMsgMetaData *about, bool *is_new) {
    own->awaited--;
    if (about->Sequence.Consumer != ++own->delivered)
        return broker_fails(own->broker, WILL_PASS,
                            "a message was lost on its way from the server");
    *is_new = about->Sequence.Stream >= own->next;
    if (*is_new) {
        own->next = about->Sequence.Stream + 1;
        own->pending = about->NumPending;
        own->stored_at = (floe_time)about->Timestamp;
    }
    return own->has_heard = true;
}

static bool accept_message(consumer *own, natsMsg **message) {
    jsMsgMetaData *about = NULL;
    bool is_new = false;
    bool is_data = libnats.natsMsg_GetReply(*message) &&
                   libnats.natsMsg_GetMetaData(&about, *message) == NATS_OK;
    bool is_fine = is_data ? accept_data(own, about, &is_new) : accept_status(own, *message);
    own->heard_at = monotonic_now();
    if (!is_new) {
        libnats.natsMsg_Destroy(*message);
        *message = NULL;
    }
    libnats.jsMsgMetaData_Destroy(about);
    return is_fine;
}

/* The library drops a stored message with no body and the header Status: 503, and says that nobody
 * answers. If the stream's next message has no body, nothing is lost by taking it for that one. */
static bool recover_empty_message(consumer *own, natsMsg **taken) {
    enum { MOST_HOLES = 1000 };
    for (uint64_t number = own->next; number < own->next + MOST_HOLES; number++) {
        if (!broker_get_message(own->broker, own->stream, number, taken))
            return false;
        if (*taken && libnats.natsMsg_GetDataLength(*taken))
            break;
        if (*taken)
            return accept_data(own,
                               &(jsMsgMetaData){.Sequence = {own->delivered + 1, number},
                                                .NumPending = own->pending - (own->pending > 0),
                                                .Timestamp = libnats.natsMsg_GetTime(*taken)},
                               &(bool){false});
    }
    libnats.natsMsg_Destroy(*taken);
    *taken = NULL;
    return broker_fails(own->broker, WILL_PASS, "the consumer is gone");
}

bool consumer_take(consumer *own, int64_t milliseconds, natsMsg **taken) {
    *taken = NULL;
    if (!consumer_prepare(own) || (own->awaited <= 0 && !request_more(own)))
        return false;
    natsStatus status = libnats.natsSubscription_NextMsg(taken, own->subscription, milliseconds);
    if (status == NATS_TIMEOUT && monotonic_now() - own->heard_at < LONGEST_SILENCE)
        return monotonic_now() - own->requested_at < OVERDUE || request_more(own);
    if (status == NATS_NO_RESPONDERS)
        return recover_empty_message(own, taken);
    return broker_succeeds(own->broker, status) && accept_message(own, taken);
}
