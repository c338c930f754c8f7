/* Retention: which rows a window could still ask for.
 *
 * An outermost window is evaluated again only from the cursor of an open node, or from a time point
 * that lands in a live gap, and a derivation from its last time point on. Those anchors, widened by
 * the window, are where its operands are needed, and so in turn the anchors of the windows in them.
 * All answers err toward keeping.
 *
 * A retention belongs to one shard, and holds nothing of use between collections. */
#ifndef FLOE_GRAPH_RETAIN_RETENTION_H
#define FLOE_GRAPH_RETAIN_RETENTION_H

#include "graph/derive/deriver.h"

typedef struct retention retention;

/* `deriver` may be NULL. */
retention *retention_new(heap *heap, const knowledge *known, searcher *searcher,
                         const deriver *deriver);

/* A collection is these three in turn. `rows` is about how many are stored. The valuation
 * must be that of the node that is noted. */
void retention_begin(retention *own, size_t rows);
void retention_note_node(retention *own, const anchored_window *open);
void retention_forget(retention *own);

#endif
