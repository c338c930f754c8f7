/* The open verdicts of one shard: the paper's graph.
 *
 *   cell        a rule at a time point, for a valuation: a residual formula over its slots
 *     cell        a part of it, if there are too many slots
 *     node      an outermost window that is still open there; a lone one needs no cell
 *
 * A node is a waiter. When it is woken, its window is evaluated again; once that has a value, the
 * value travels up through the cells, and a constant residual at the top is the verdict.
 *
 * Unless true verdicts are reported, a node waits only for the value that brings a violation
 * nearer. The other one delays no violation, so it is left to a review, which comes when memory or
 * a count calls for it. The core is the sole owner of nodes and cells. One thread at a time. */
#ifndef FLOE_GRAPH_CORE_CORE_H
#define FLOE_GRAPH_CORE_CORE_H

#include "eval/workload.h"
#include "graph/core/verdicts.h"
#include "graph/search/search.h"

typedef struct core core;

core *core_new(const knowledge *known, waker *waker, searcher *searcher, bool reports_held);

/* Says where verdicts go from now on, and which message decides them. `*at` is read at each. */
void core_report_to(core *core, outcome *out, const uint64_t *at);

/* Runs a TASK_ROOT, once all rows of its message are stored. */
void core_start_root(core *core, const workload *work, const task *given);
/* For a woken waiter of the kind WAITER_NODE or WAITER_REMINDER. */
void core_resume(core *core, arena_ref woken);
/* Sets the valuation to a node's. Returns false for any other waiter. */
bool core_peek(core *core, arena_ref ref, anchored_window *at);

/* With --give-up-after: comes last at each message from the timestamp `core_next_giving_up` on, and
 * at any after which core_resume had a reminder. It may wake waiters, and is then due again. */
void core_give_up(core *core);
floe_time core_next_giving_up(const core *core);

/* Every open node, in blocks whose refs stay safe to use while others are decided. */
typedef void node_visitor(void *context, const arena_ref *nodes, size_t count);
void core_each_node(core *core, node_visitor *visit, void *context);
/* Puts nodes in the order of their anchors. */
void core_sort_waiters(core *core, arena_ref *refs, size_t count);

/* Whether a review is likely to be worth its while. Asking makes the node older. Without patience,
 * memory counts for more than time. */
bool core_is_worth_reviewing(core *core, arena_ref ref, bool is_patient);
/* Decides the node if its deferred value has come, and otherwise advances its cursor. */
void core_review(core *core, arena_ref ref);
/* Makes the node wait for both values from now on, so that the counts are exact. */
void core_stop_deferring(core *core, arena_ref ref);
bool core_is_deferring(const core *core, arena_ref ref);
/* At the end of the input: each in turn for all nodes. They decide the node, give it up, or leave
 * it undecided. */
void core_judge_finally(core *core, arena_ref ref);
void core_give_up_finally(core *core, arena_ref ref);
void core_abandon(core *core, arena_ref ref);

size_t core_node_count(const core *core);
size_t core_node_capacity(const core *core);
/* True verdicts that were counted instead of reported. */
uint64_t core_held(const core *core, size_t rule);
uint64_t core_open_verdicts(const core *core);
bool core_has_waited(const core *core, size_t rule);

#endif
