/* In place of this folder and of broker/, where there is no client library. */
#include "broker/sender.h"
#include "cli/nats/worker.h"

int work_on_stream(session *session, const nats_flags *given) {
    (void)session, (void)given;
    die(WITHOUT_NATS);
}

sender *sender_new(const char *url) {
    (void)url;
    die(WITHOUT_NATS);
}

void sender_send(sender *by, const struct iovec *messages, size_t count) {
    (void)by, (void)messages, (void)count;
    die(WITHOUT_NATS);
}

void sender_end(sender *by) {
    (void)by;
    die(WITHOUT_NATS);
}
