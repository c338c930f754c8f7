/* Lazy operands: marks that are evaluated only for the valuations and ranges in demand.
 *
 * A bucket holds the time points that match a pattern under one key. A track's covers are the spans
 * for which it has evaluated its buckets' time points. Each cover is entered in those buckets, so
 * that a time point that lands in it later is evaluated at once. */
#ifndef FLOE_GRAPH_LAZY_H
#define FLOE_GRAPH_LAZY_H

#include "graph/state.h"

/* Groups of a bucket's entries. */
enum { BUCKET_POINT = 1, BUCKET_COVERS };

/* The first true mark in a range. Covers the range up to it, under the graph's valuation. */
bool lazy_first_sure(graph *graph, const operand *of, arena_ref track_ref, span range,
                     position *found);

/* Adds a BUCKET_POINT. */
void lazy_keep(graph *graph, const operand *of, arena_ref bucket, entry point);
/* Runs a TASK_INDEX. `wanted` says that the time point may be asked for later. */
void lazy_offer(graph *graph, const task *given, const value *key, place *where, bool wanted);

/* Forgets a track's marks and covers in a range. */
void lazy_uncover(graph *graph, const operand *of, arena_ref track_ref, span range);
/* Forgets what lies after a watcher's limit, if the track has no other watcher. */
void lazy_shorten(graph *graph, const operand *of, arena_ref track_ref, position limit);
void lazy_free_cover(graph *graph, const operand *of, arena_ref ref);
/* Whether evaluating the track again would cost more than keeping it a while. */
bool lazy_is_costly(const graph *graph, const operand *of, arena_ref track_ref);

#endif
