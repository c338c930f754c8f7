/* Publishing a log. Failures end the program, as does a build without NATS. */
#ifndef FLOE_BROKER_SENDER_H
#define FLOE_BROKER_SENDER_H

#include "program/program.h"

#include <sys/uio.h>

#define WITHOUT_NATS "this floe is built without NATS: install libnats-dev, and build it again"

typedef struct sender sender;

/* The URL ends with a slash and the subject. */
sender *sender_new(const char *url);
/* Returns once the stream has stored them, each once. */
void sender_send(sender *by, const struct iovec *messages, size_t count);
void sender_end(sender *by);

#endif
