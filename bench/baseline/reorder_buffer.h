/* What an in-order monitor needs in front of it. Its memory is on the program's heap.
 *
 * By number, it releases a message once all before it have come, so a lost one stops it for good.
 * By delay, it releases what is that much older than the latest timestamp, and drops what comes
 * after its turn. */
#ifndef FLOE_BENCH_REORDER_BUFFER_H
#define FLOE_BENCH_REORDER_BUFFER_H

#include "alloc/vector.h"
#include "gen/event.h"

#define BY_NUMBER TIME_INFINITE

typedef struct {
    floe_time delay; /* or BY_NUMBER */
    event_sink sink;
    void *context;
    vector held; /* event: a ring by number, or a binary heap by time */
    uint64_t released, waiting;
    floe_time latest;
} reorder_buffer;

/* An event_sink. */
void reorder_buffer_take(void *context, const event *next);
/* Releases what it can and frees the buffer. Returns whether nothing was left stuck. */
bool reorder_buffer_end(reorder_buffer *buffer);

#endif
