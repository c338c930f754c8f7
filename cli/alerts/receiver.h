/* One receiver of violations: its queue, and a thread that posts what is in that until it is taken.
 */
#ifndef FLOE_CLI_ALERTS_RECEIVER_H
#define FLOE_CLI_ALERTS_RECEIVER_H

#include "cli/alerts/http.h"
#include "cli/alerts/queue.h"

#include <pthread.h>

typedef struct {
    uint64_t delivered, refused, waiting; /* violations; the second have been given up */
    uint64_t failures;                    /* requests */
    bool is_full;
} receiver_counts;

typedef struct {
    /* Set these first. */
    bool is_alertmanager;
    const char *name;      /* for messages, metrics and its file */
    const char *given;     /* the URL, or @FILE */
    floe_time alerts_last; /* in Alertmanager */

    http_client *client;
    pthread_t thread;
    pthread_mutex_t lock; /* guards all that follows */
    pthread_cond_t changed;
    alert_queue queue;
    receiver_counts counts;
    bool was_full;
    atomic_bool is_stopping;
} receiver;

/* `directory` is NULL, or keeps the queue. It may end the program. */
void receiver_start(receiver *started, const char *directory);
/* Waits while the queue is full, unless `must_not_wait` says otherwise. Returns false with errno
 * set. */
bool receiver_add(receiver *to, slice line, bool (*must_not_wait)(void));

/* Any thread may ask. It first waits up to `patience` for the queue to become empty. */
receiver_counts receiver_await(receiver *of, floe_time patience);
void receiver_stop(receiver *stopped);

#endif
