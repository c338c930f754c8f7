#include "broker/consumer.h"

#include <inttypes.h>
#include <stdio.h>

enum { BATCH = 4096, BATCH_BYTES = 4 << 20 };

/* A request ends with word from the server, so a longer silence means that the consumer is gone. */
#define REQUEST_TIME TIME_SECOND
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

static bool add_consumer(consumer *own) {
    jsConsumerConfig config;
    jsConsumerInfo *info = NULL;
    libnats.jsConsumerConfig_Init(&config);
    config.DeliverPolicy = js_DeliverByStartSequence;
    config.OptStartSeq = own->next;
    config.AckPolicy = js_AckNone;
    config.FilterSubject = own->subject;
    config.HeadersOnly = own->subject;
    config.InactiveThreshold = (int64_t)UNUSED_LIFE;
    config.Replicas = 1;
    config.MemoryStorage = true;
    if (!broker_succeeds(own->broker, libnats.js_AddConsumer(&info, own->broker->jetstream,
                                                             own->stream, &config, NULL, NULL)))
        return false;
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
                   "{\"batch\":%d,\"max_bytes\":%" PRId64 ",\"expires\":%" PRIu64 "}", BATCH,
                   BATCH_BYTES + libnats.natsConnection_GetMaxPayload(connection), REQUEST_TIME);
    own->awaited = BATCH;
    own->heard_at = monotonic_now();
    return broker_succeeds(own->broker, libnats.natsConnection_PublishRequestString(
                                            connection, subject, own->inbox, request));
}

/* A message without a place to reply to is the server's word that the request has ended. */
static bool accept_message(consumer *own, natsMsg **message) {
    jsMsgMetaData *about = NULL;
    bool is_data = libnats.natsMsg_GetReply(*message) &&
                   libnats.natsMsg_GetMetaData(&about, *message) == NATS_OK;
    bool is_next = is_data && about->Sequence.Consumer == ++own->delivered;
    own->awaited = is_data ? own->awaited - 1 : 0;
    own->heard_at = monotonic_now();
    if (is_next && about->Sequence.Stream >= own->next) {
        own->next = about->Sequence.Stream + 1;
        own->pending = about->NumPending;
    } else {
        libnats.natsMsg_Destroy(*message);
        *message = NULL;
    }
    libnats.jsMsgMetaData_Destroy(about);
    return !is_data || is_next || broker_succeeds(own->broker, NATS_MISMATCH);
}

bool consumer_take(consumer *own, int64_t milliseconds, natsMsg **taken) {
    *taken = NULL;
    if (!consumer_prepare(own) || (own->awaited <= 0 && !request_more(own)))
        return false;
    natsStatus status = libnats.natsSubscription_NextMsg(taken, own->subscription, milliseconds);
    if (status == NATS_TIMEOUT && monotonic_now() - own->heard_at < LONGEST_SILENCE)
        return true;
    return broker_succeeds(own->broker, status) && accept_message(own, taken);
}
