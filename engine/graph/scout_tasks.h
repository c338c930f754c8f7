/* The scouts of a workload's tasks; see scout.h.
 *
 * While one short block of tasks runs, they go over the next, one pass every few tasks. So their
 * misses overlap with that work, and the TLB still has their pages when the tasks get there. From
 * pass to pass they keep only hashes, nodes, cells, and records, which stay in place until a sweep.
 */
#ifndef FLOE_GRAPH_SCOUT_TASKS_H
#define FLOE_GRAPH_SCOUT_TASKS_H

#include "graph/ledger.h"
#include "graph/scout_lists.h"

enum { TASK_BLOCK = 32, MOST_LEADS = 3 * TASK_BLOCK };

/* The first link of a chain: a key of an operand. */
typedef struct {
    const operand_state *state;
    uint32_t pattern, hash;
} lead;

typedef struct {
    size_t count;
    lead leads[MOST_LEADS];
} lead_list;

typedef struct {
    size_t count;
    const task *tasks[TASK_BLOCK + 1];
} task_list;

typedef struct {
    const record *record;
    const arena *arena;
} chain_link;

typedef struct {
    size_t count;
    chain_link links[4 * MOST_LEADS];
} chain_list;

typedef struct {
    const task *due;      /* the task before which they take their next step, or NULL */
    const task *fetched;  /* the first whose key's slots have not been asked for */
    const task *scouted;  /* the first after their block */
    const task *searched; /* the first that has not been searched for under a busy key */
    unsigned pass;
    uint64_t sweeps; /* the graph's, when the records were listed */

    task_list notable; /* not just to be filed */
    task_list tellers; /* for each of the lookouts among `nodes`, the task that may concern it */
    ref_list nodes, marks;
    lead_list windows; /* of those that will be started */
    lead_list shelved; /* keys that may have a track */
    chain_list records;
} scouts;

void scouts_start(const graph *graph, const workload *work, scouts *ahead);
void scouts_advance(const graph *graph, const workload *work, scouts *ahead);

#endif
