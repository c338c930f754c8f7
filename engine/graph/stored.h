/* Copies of time points, kept in the indexes of lazy operands. */
#ifndef FLOE_GRAPH_STORED_H
#define FLOE_GRAPH_STORED_H

#include "graph/state.h"

/* The stamp of an index entry says what its ref holds. */
typedef enum {
    STORED_NOTHING, /* a time point without events */
    STORED_USUAL,   /* one at which the mark is true for every valuation */
    STORED_PACKED,  /* one short tuple */
    STORED_SHARED   /* anything else, shared by all entries of the message */
} stored_form;

enum { PACKED_WIDTH = 8 };

/* Room to unpack a copy in. */
typedef struct {
    fact fact;
    value values[PACKED_WIDTH];
} stored_room;

entry stored_entry(graph *graph, unsigned group, position at, const facts *copied);
facts stored_facts(const graph *graph, const entry *held, stored_room *room);
void stored_release(graph *graph, const entry *held);

#endif
