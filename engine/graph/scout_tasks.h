/* The scouts of a workload's tasks; see scout.h. They work a block ahead, and in small steps, so
 * that their misses also overlap with the tasks that run meanwhile. Only ledger records are
 * followed from one step to the next, because those stay where they are until a sweep. */
#ifndef FLOE_GRAPH_SCOUT_TASKS_H
#define FLOE_GRAPH_SCOUT_TASKS_H

#include "graph/ledger.h"
#include "graph/scout.h"

typedef struct {
    const record *record;
    const arena *arena;
} chain_link;

typedef struct {
    size_t count;
    chain_link links[6 * SCOUT_BLOCK + 1];
} chain_list;

typedef struct {
    const task *due;     /* the task before which they take their next step, or NULL */
    const task *fetched; /* the first whose key's slots have not been asked for */
    const task *scouted; /* the first whose chains have not been started on */
    chain_list records;  /* the next links of those in ledgers */
    uint64_t sweeps;     /* the graph's, when those were listed */
} scouts;

void scouts_start(const graph *graph, const workload *work, scouts *ahead);
void scouts_advance(const graph *graph, const workload *work, scouts *ahead);

#endif
