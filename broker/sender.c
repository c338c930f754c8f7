#include "broker/sender.h"

#include "broker/lease.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

struct sender {
    broker broker;
    const char *subject, *stream;
    char name[HOLDER_SIZE];
    uint64_t sent;
};

static void recover(sender *by) {
    if (!broker_recover(&by->broker, "publish the log"))
        exit(EXIT_TROUBLE);
}

sender *sender_new(const char *url) {
    sender *made = heap_alloc(program_heap(), sizeof *made);
    const char *slash = strrchr(url, '/');
    if (slash[-1] == '/' || strchr(slash, '@') || !is_literal_subject(slash + 1))
        die("--send takes nats://HOST:PORT/SUBJECT, with a subject that has no wildcard");
    made->subject = slash + 1;
    random_name(made->name);
    broker_start(&made->broker, slice_between(url, slash), NULL);
    while (!broker_stream_of(&made->broker, made->subject, &made->stream))
        recover(made);
    if (!made->stream)
        say("warning: no stream stores the subject %s, so only present subscribers get the "
            "messages",
            shown(made->subject));
    return made;
}

static bool try_sending(sender *by, const struct iovec *messages, size_t count) {
    broker *on = &by->broker;
    for (size_t i = 0; i < count; i++) {
        slice data = {messages[i].iov_base, messages[i].iov_len};
        char id[2 * HOLDER_SIZE + 8];
        (void)snprintf(id, sizeof id, "%s.%" PRIu64, by->name, by->sent + i);
        if (!(by->stream ? broker_publish(on, by->subject, data, id)
                         : broker_succeeds(
                               on, libnats.natsConnection_Publish(on->connection, by->subject,
                                                                  data.text, (int)data.length))))
            return false;
    }
    return by->stream ? broker_await_stored(on)
                      : broker_succeeds(on, libnats.natsConnection_Flush(on->connection)) &&
                            broker_is_permitted(on);
}

void sender_send(sender *by, const struct iovec *messages, size_t count) {
    while (!try_sending(by, messages, count))
        recover(by);
    by->sent += count;
}

void sender_end(sender *by) {
    broker_close(&by->broker);
}
