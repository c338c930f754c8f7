#include "shard/stages.h"

#include "sequencer/in_order.h"

#define LOOKAHEAD ((size_t)12)

bool stage_parse(batch *batch) {
    jmp_buf escape;
    batch->heap.escape = batch->input.heap.escape = &escape;
    if (setjmp(escape))
        return false;
    batch_parse(batch);
    if (batch->outcomes)
        router_route(&batch->router, &batch->reader);
    return true;
}

static void admit(sequencing *state, batch *batch, size_t index, arrival *arrived) {
    message *admitted = (message *)batch->reader.messages.items + index;
    bool is_good =
        !admitted->fault && sequencer_admit(&state->sequencer, &admitted->stamp, arrived);
    if (is_good && arrival_is_point(arrived))
        return;
    router_discount(&batch->router, &batch->reader, index);
    if (is_good)
        return;
    *arrived = (arrival){.kind = ARRIVAL_IGNORED};
    if (!admitted->fault)
        reader_blame(&batch->reader, admitted, state->sequencer.cause);
    state->has_stopped = state->stops_on_error;
}

/* Admits the messages after one in an in-order run that go on with it. Returns how many did. */
static size_t lengthen_run(sequencer *sequencer, const message *last, const message *end,
                           arrival *arrived) {
    in_order_run going = in_order_start(sequencer, &last->stamp, arrived);
    for (const message *next = last + 1;
         next < end && !next->fault && in_order_admit(&going, &next->stamp);)
        next++;
    size_t count = (size_t)(going.last - arrived);
    if (count)
        timeline_extend(&sequencer->timeline, going.last, (unsigned)count);
    return count;
}

static void sequence(sequencing *state, batch *batch) {
    size_t count = batch->reader.messages.count;
    batch->arrivals.count = 0;
    arrival *arrivals = vector_reserve(&batch->heap, &batch->arrivals, sizeof(arrival), count + 1);
    size_t admitted = 0;
    for (; admitted < count && !state->has_stopped; admitted++) {
        prefetch_later_items(&arrivals[admitted]);
        /* In order, the cache has it all already. */
        if (admitted && !arrivals[admitted - 1].in_order && admitted + 2 * LOOKAHEAD < count)
            sequencer_prefetch(&state->sequencer,
                               &batch_message(batch, admitted + LOOKAHEAD)->stamp,
                               &batch_message(batch, admitted + 2 * LOOKAHEAD)->stamp);
        admit(state, batch, admitted, &arrivals[admitted]);
        if (admitted)
            arrival_follow(&arrivals[admitted], &arrivals[admitted - 1]);
        if (arrivals[admitted].in_order > 2)
            admitted += lengthen_run(&state->sequencer, batch_message(batch, admitted),
                                     batch_message(batch, count), &arrivals[admitted]);
    }
    for (size_t i = admitted; i < count; i++)
        router_discount(&batch->router, &batch->reader, i);
    batch->reader.messages.count = admitted;
    if (batch->input.is_end && !state->has_stopped) {
        arrivals[admitted] = (arrival){.kind = ARRIVAL_END};
        timeline_apply(&state->sequencer.timeline, &arrivals[admitted++]);
    }
    batch->arrivals.count = admitted;
    batch->first_at = state->next_at;
    state->next_at += admitted;
}

static workload workload_of(const batch *batch, unsigned shard) {
    const router *router = &batch->router;
    return (workload){.first_at = batch->first_at,
                      .arrivals = batch->arrivals.items,
                      .count = batch->arrivals.count,
                      .facts = batch->reader.facts.items,
                      .values = batch->reader.values.items,
                      .index = router->index.items,
                      .contents = router->contents.items,
                      .tasks = router->out.tasks[shard].items,
                      .task_count = router->out.tasks[shard].count,
                      .bound = router->out.bound.items};
}

bool stage_sequence(sequencing *state, batch *batch) {
    jmp_buf escape;
    state->heap.escape = batch->heap.escape = &escape;
    if (setjmp(escape))
        return false;
    sequence(state, batch);
    return true;
}

bool stage_monitor(shard *shard, unsigned number, batch *batch) {
    jmp_buf escape;
    shard->heap.escape = batch->outcomes[number].heap.escape = &escape;
    if (setjmp(escape))
        return false;
    workload work = workload_of(batch, number);
    graph_run(shard->graph, &work, &batch->outcomes[number]);
    return true;
}

bool stage_settle(shard *shard) {
    jmp_buf escape;
    shard->heap.escape = &escape;
    if (setjmp(escape))
        return false;
    graph_settle(shard->graph);
    return true;
}
