/* Publishing each verdict once.
 *
 * A verdict's id is its group and a hash of what it is about. The broker drops a repeated id, but
 * only for a while. So whoever cannot know what has been stored, after a restart or a failure,
 * first reads the ids since the last checkpoint. */
#include "cli/nats/group.h"

#include "broker/fence.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define DOING "publish the verdicts"

static bool add_stream(worker_state *own, int replicas) {
    jsStreamConfig config;
    libnats.jsStreamConfig_Init(&config);
    config.Name = formatted("%s_verdicts", own->bucket);
    config.Subjects = (const char *[]){own->flags->subject};
    config.SubjectsLen = 1;
    config.Replicas = replicas;
    if (!broker_add_stream(&own->broker, &config))
        return own->broker.failure.code == JSStreamNameExistErr &&
               broker_fails(&own->broker, WILL_STAY,
                            formatted("the stream %s stores another subject: add this one to it, "
                                      "or give --publish as before",
                                      config.Name));
    say("no stream stored %s, so the stream %s is made for it%s", shown(own->flags->subject),
        config.Name, config.MaxBytes > 0 ? "" : ", without limits");
    own->verdict_stream = config.Name;
    return true;
}

bool verdicts_prepare(worker_state *own, int replicas) {
    const char *subject = own->flags->subject;
    while (subject && !(broker_stream_of(&own->broker, subject, &own->verdict_stream) &&
                        (own->verdict_stream || add_stream(own, replicas))))
        if (!worker_recover(own, "find or make the stream of the verdicts"))
            return false;
    if (subject && strcmp(own->verdict_stream, own->flags->stream) == 0)
        die("the stream %s also stores %s, so floe would read its own verdicts: publish to another "
            "subject",
            shown(own->flags->stream), shown(subject));
    stream_facts facts = {0};
    while (subject && !broker_stream_facts(&own->broker, own->verdict_stream, &facts))
        if (!worker_recover(own, "ask JetStream for the stream of the verdicts"))
            return false;
    own->publishes_to_queue = facts.exists && facts.retention == js_WorkQueuePolicy;
    if (own->publishes_to_queue)
        say("warning: the stream %s is a work queue, whose verdicts floe cannot read back: after a "
            "crash, only its duplicate window keeps them from coming twice",
            shown(own->verdict_stream));
    return true;
}

static void note_published(const worker_state *own, natsMsg *message, given_verdicts *into) {
    const char *id = NULL;
    size_t length = strlen(own->flags->group);
    if (libnats.natsMsgHeader_Get(message, "Nats-Msg-Id", &id) == NATS_OK &&
        strncmp(id, own->flags->group, length) == 0 && id[length] == '.')
        given_add(into, strtoull(id + length + 1, NULL, 16));
    libnats.natsMsg_Destroy(message);
}

/* Up to the stream's end as its leader has it: the replica that serves a consumer may lag. */
static bool scan(worker_state *own, given_verdicts *into) {
    consumer from = {&own->broker, own->verdict_stream, own->flags->subject,
                     .next = own->at.scan_from, .wants_only_headers = true};
    natsMsg *message = NULL;
    uint64_t last = 0;
    if (own->publishes_to_queue)
        return true;
    bool is_fine = broker_last_of_subject(&own->broker, from.stream, from.subject, &last);
    while (is_fine && from.next <= last) {
        is_fine = consumer_take(&from, REQUEST_MILLISECONDS, &message) &&
                  (message || from.pending || broker_succeeds(&own->broker, NATS_TIMEOUT));
        if (message)
            note_published(own, message, into);
    }
    consumer_end(&from);
    return is_fine;
}

static bool try_resuming(worker_state *own) {
    stream_facts input;
    stream_facts output;
    if (!broker_stream_facts(&own->broker, own->input, &input) ||
        !broker_stream_facts(&own->broker, own->verdict_stream, &output))
        return false;
    own->replay_until = input.last;
    if (strcmp(own->at.verdicts, own->verdict_stream) != 0 || own->at.scan_from > output.last + 1)
        own->at.scan_from = output.last + 1;
    else if (output.first > own->at.scan_from && input.last >= own->at.next)
        say("warning: the stream %s has discarded verdicts since the last checkpoint, so some may "
            "come twice",
            shown(own->verdict_stream));
    own->at.verdicts = own->verdict_stream;
    return scan(own, &own->session->given);
}

bool verdicts_resume(worker_state *own) {
    given_clear(&own->session->given);
    while (own->verdict_stream && !try_resuming(own))
        if (!worker_recover(own, "read the verdicts that are published"))
            return false;
    return true;
}

/* If the lease has run out, another may be taking over. */
static bool await_lease(worker_state *own) {
    while (lease_clock() >= lease_end(own->lease))
        if (!lease_renew(own->lease, &own->broker) && !worker_recover(own, "renew the lease"))
            return false;
    return true;
}

static bool try_publishing(worker_state *own, slice lines, given_verdicts *stored) {
    bool is_sent = true;
    fence_raise(&own->broker, lease_end(own->lease));
    while (is_sent && lines.length) {
        slice line = slice_take(&lines, '\n');
        uint64_t subject = verdict_subject(line);
        char id[KEY_SIZE];
        (void)snprintf(id, sizeof id, "%s.%016" PRIx64, own->flags->group, subject);
        if (own->broker.connection &&
            (int64_t)(line.length + 2 * sizeof id) >
                libnats.natsConnection_GetMaxPayload(own->broker.connection))
            die("a verdict of %s bytes is too long for the server's max_payload: raise that",
                grouped(line.length));
        is_sent = given_take(stored, subject) ||
                  broker_publish(&own->broker, own->flags->subject, line, id);
    }
    fence_lower();
    return is_sent && broker_await_stored(&own->broker);
}

bool verdicts_publish(void *worker, slice lines) {
    worker_state *own = worker;
    given_verdicts stored = {0};
    bool is_published = false;
    for (bool is_sure = true; await_lease(own); is_sure = false) {
        is_published = (is_sure || scan(own, &stored)) && try_publishing(own, lines, &stored);
        given_clear(&stored);
        if (is_published || !worker_recover(own, DOING))
            break;
    }
    return is_published;
}

bool verdicts_settle(worker_state *own) {
    stream_facts output;
    if (!own->verdict_stream || own->at.next <= own->replay_until)
        return true;
    if (!broker_stream_facts(&own->broker, own->verdict_stream, &output))
        return false;
    own->at.scan_from = output.last + 1;
    given_clear(&own->session->given);
    return true;
}
