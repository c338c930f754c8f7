/* Lines that wait to be delivered, and a file that keeps them across a crash.
 *
 *   file:   how many of the bytes after this line are delivered | line | line | ...
 *
 * Its owner locks it. Only queue_add and queue_open allocate, on the program's heap. */
#ifndef FLOE_CLI_ALERTS_QUEUE_H
#define FLOE_CLI_ALERTS_QUEUE_H

#include "program/program.h"

typedef struct {
    vector bytes;
    size_t delivered; /* of the bytes */
    size_t waiting;   /* lines */
    const char *path; /* of the file, or NULL */
    int file;
} alert_queue;

/* These three return false with errno set. The first takes over what the file has left. */
bool queue_open(alert_queue *queue, const char *path);
bool queue_add(alert_queue *to, slice line);
bool queue_sync(const alert_queue *queue);

static inline slice queue_waiting(const alert_queue *of) {
    return of->waiting ? (slice){(const char *)of->bytes.items + of->delivered,
                                 of->bytes.count - of->delivered}
                       : (slice){0};
}

/* Its first lines, of so many bytes, have been delivered. */
void queue_pass(alert_queue *queue, size_t lines, size_t bytes);
void queue_close(const alert_queue *closed);

/* Whether a queue's file has lines that wait. */
bool queue_file_has_waiting(const char *path);

#endif
