/* Collections: when one is due, and its steps. It reviews the nodes, and forgets what neither they
 * nor the live gaps need. A collector belongs to one shard. */
#ifndef FLOE_GRAPH_COLLECTOR_H
#define FLOE_GRAPH_COLLECTOR_H

#include "graph/prefetch/prefetch.h"
#include "graph/retain/retention.h"

typedef struct {
    /* Rows and roots count as items, and so does what is made for them. The caller adds new ones.
     */
    size_t items, next_collection;
    const knowledge *known;
    waker *waker;
    searcher *searcher;
    deriver *deriver; /* or NULL */
    core *core;
    const prefetcher *prefetcher;
    retention *retention;
} collector;

/* For a collector whose pointers are set. */
void collector_start(collector *own);
/* Makes the next collection due as if there had just been one. */
void collector_postpone(collector *own);
void collect(collector *own);

#endif
