#include "graph/clerk.h"

#include "graph/ledger.h"
#include "graph/reach.h"

/* Each sweep holds up all threads, so there must be many batches between two. */
enum { LARGEST_SLACK = 1 << 15, LOOKAHEAD = 16 };

struct clerk {
    heap *heap;
    const plan *plan;
    operand_state *operands; /* of which only the ledgers and their settings are used */
    vector readers;          /* graph * */
    bool is_due;
};

static graph *reader_at(const clerk *clerk, size_t index) {
    return ((graph **)clerk->readers.items)[index];
}

clerk *clerk_new(heap *heap, const plan *plan) {
    clerk *made = heap_alloc(heap, sizeof *made);
    made->heap = heap;
    made->plan = plan;
    made->operands = heap_alloc(heap, plan->operands.count * sizeof(operand_state));
    for (size_t id = 0; id < plan->operands.count; id++) {
        if (!plan_operand(plan, id)->may_be_common)
            continue;
        /* Refs grow only while no other ledger takes the blocks that this one has freed. */
        arena *own = heap_alloc(heap, sizeof *own);
        own->heap = heap;
        made->operands[id].operand = plan_operand(plan, id);
        reach_start(&made->operands[id]);
        ledger_start(&made->operands[id], own);
    }
    return made;
}

static void show(const ledger *common, operand_state *to) {
    to->common = common->index;
    to->last_common = common->count ? common->next - 1 : 0;
}

void clerk_add_reader(clerk *clerk, graph *reader) {
    *(graph **)vector_push(clerk->heap, &clerk->readers, sizeof(graph *)) = reader;
    for (size_t id = 0; id < clerk->plan->operands.count; id++)
        show(&clerk->operands[id].ledger, &reader->operands[id]);
}

/* A short run has a gap near it. For the others, the shards know better what is needed. */
static bool is_worth_filing(const operand_state *state, const arrival *arrived) {
    return !arrived->streak && arrived->run_class < state->reach_class && arrival_is_point(arrived);
}

/* Another thread may have written the task and its values. */
static void fetch(const clerk *clerk, const workload *work, const task *later) {
    prefetch_to_write(later, LOOKAHEAD * sizeof *later);
    prefetch_soon(task_values(work, later));
    prefetch_soon(&work->arrivals[later->message]);
    prefetch_to_write(ledger_slot_of(&clerk->operands[later->target].ledger.index, later->hash), 0);
}

void clerk_file(clerk *clerk, const workload *work, task *common) {
    for (task *at = common; at->message < work->count; at++) {
        operand_state *state = &clerk->operands[at->target];
        ledger *to = &state->ledger;
        const arrival *arrived = &work->arrivals[at->message];
        if (!is_worth_filing(state, arrived))
            continue;
        if ((size_t)(at - common) + LOOKAHEAD < work->common_count)
            fetch(clerk, work, at + LOOKAHEAD);
        if (!to->blocks.count)
            arena_share(to->index.arena);
        at->detail = ledger_add_key(to, (hashed_key){task_values(work, at), at->hash},
                                    position_in(state, arrived));
        clerk->is_due |= to->count >= to->check_at;
    }
}

bool clerk_is_due(const clerk *clerk) {
    return clerk->is_due;
}

void clerk_sweep(clerk *clerk) {
    for (size_t id = 0; id < clerk->plan->operands.count; id++) {
        ledger *swept = &clerk->operands[id].ledger;
        if (!swept->count || swept->count < swept->check_at)
            continue;
        swept->slack = swept->slack < LARGEST_SLACK / 2 ? 2 * swept->slack : LARGEST_SLACK;
        ledger_sweep(reader_at(clerk, 0), plan_operand(clerk->plan, id), swept);
        for (size_t i = 0; i < clerk->readers.count; i++)
            show(swept, &reader_at(clerk, i)->operands[id]);
    }
    clerk->is_due = false;
}
