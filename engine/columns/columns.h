/* Running the operators over columns of all shards, an epoch at a time; see plan/operator.h.
 *
 *   begin        the history replays the epoch's arrivals              one thread
 *   round 0      each shard runs the operators that the router feeds   a thread for each
 *   round 1 ...  and then those that earlier ones feed
 *   review       now and then, before a collection
 *   end          only after the input's last message                   one thread
 *
 * The caller keeps the steps in that order. A shard has its own heap and arena. In a round it
 * writes only to those, and reads only the history, the batches, and what earlier rounds have sent
 * it.
 *
 * Only violations are sought in time. A verdict that holds is counted when it is passed over or
 * forgotten, or in a review. */
#ifndef FLOE_COLUMNS_COLUMNS_H
#define FLOE_COLUMNS_COLUMNS_H

#include "epoch/history.h"
#include "eval/workload.h"

typedef struct columns columns;

/* For `starts` and `is_cancelled`, see graph/graph.h. It lives on the heap, but for its shards. */
void columns_new(columns **made, heap *heap, const routing *routing,
                 const timeline_settings *settings, const position *starts,
                 const atomic_bool *is_cancelled);
/* Before that heap is freed. NULL is ignored. */
void columns_stop(columns *all);

/* Of the epoch that has begun. */
unsigned columns_rounds(const columns *all);

/* Says where the failures of the next calls leave: of any that one thread makes while no other is
 * at work, or of one shard's round. */
void columns_set_escape(columns *all, jmp_buf *escape);
void columns_set_shard_escape(columns *all, unsigned shard, jmp_buf *escape);

/* The epoch must last until it has ended. */
void columns_begin(columns *all, const epoch *begun);
/* Each shard's last round leaves its outcomes sorted. */
void columns_run(columns *all, unsigned shard, unsigned round);
bool columns_must_end(const columns *all);
void columns_end(columns *all);

/* ---- Between epochs ---- */

/* Forgets what it can. */
void columns_collect(columns *all);
/* Brings the two counts below up to date. */
void columns_review(columns *all);
uint64_t columns_held(const columns *all, size_t rule);
/* Of the rules from one to before another. */
uint64_t columns_open_verdicts(const columns *all, size_t first, size_t end);

timeline *columns_timeline(columns *all);
void columns_add_faults(const columns *all, calculator *into);
/* The first message that has not been finished because of `is_cancelled`; else 0. */
uint64_t columns_cancelled_at(const columns *all);

/* The least duration of the ranges whose completion passes an anchor on. */
floe_time columns_shortest_range(const plan *plan);

#endif
