/* A priority queue of small items, least first: a binary heap. All zero is the empty queue. */
#ifndef FLOE_ALLOC_QUEUE_H
#define FLOE_ALLOC_QUEUE_H

#include "alloc/vector.h"

#include <stdint.h>

typedef struct {
    uint64_t priority;
    uint32_t ref, stamp; /* the owner's */
} queued;

typedef struct {
    vector items;
} queue;

/* UINT64_MAX if it is empty. */
static inline uint64_t queue_least(const queue *of) {
    return of->items.count ? ((const queued *)of->items.items)->priority : UINT64_MAX;
}

void queue_push(heap *heap, queue *into, queued added);
/* It must not be empty. */
queued queue_pop(queue *from);
/* Keeps the items for which `keeps` returns true. */
void queue_filter(queue *filtered, bool (*keeps)(void *context, const queued *item), void *context);

#endif
