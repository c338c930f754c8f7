#include "shard/stages.h"

#include "sequencer/in_order.h"
#include "sequencer/scattered.h"

#include <stdio.h>

bool stage_parse(batch *batch) {
    jmp_buf escape;
    batch->heap.escape = batch->input.heap.escape = &escape;
    if (setjmp(escape))
        return false;
    batch_parse(batch);
    if (batch->outcomes)
        router_route(&batch->router, &batch->reader);
    if (batch->is_sliced)
        router_count_empty(&batch->router, batch->sliced.empty, batch->sliced.foreign);
    return true;
}

static void settle(sequencing *state, batch *batch) {
    message *all = batch->reader.messages.items;
    for (size_t i = 0; i < batch->reader.messages.count; i++) {
        date_outcome outcome = all[i].fault
                                   ? DATE_SETTLED
                                   : settler_settle(&state->settler, &all[i].stamp, all[i].open);
        if (outcome == DATE_DOES_NOT_EXIST)
            router_discount(&batch->router, &batch->reader, i);
        if (outcome != DATE_SETTLED)
            reader_note_settling(&batch->reader, &all[i], batch_message_text(batch, &all[i]),
                                 outcome);
    }
}

static void blame(const sequencer *sequencer, reader *reader, message *refused) {
    char cause[2 * CAUSE_SIZE];
    (void)snprintf(cause, sizeof cause, "%s%s", sequencer->cause,
                   reader->has_unnamed[ROLE_SEQ] ? SEQ_MAY_BE_DATA : "");
    reader_blame(reader, refused, cause);
}

static void take_changes(sequencer *sequencer, batch *batch, uint32_t index) {
    for (size_t i = 0; i < sequencer->new_runs.count; i++) {
        restart *noted = vector_push(&batch->heap, &batch->restarts, sizeof *noted);
        *noted = ((const restart *)sequencer->new_runs.items)[i];
        noted->message = index;
    }
    for (size_t i = 0; i < sequencer->changes.count; i++) {
        source_change *noted = vector_push(&batch->heap, &batch->changes, sizeof *noted);
        *noted =
            (source_change){((const source_change *)sequencer->changes.items)[i].arrival, index};
    }
    sequencer->new_runs.count = sequencer->changes.count = 0;
}

static void admit(sequencing *state, batch *batch, size_t index, arrival *arrived) {
    sequencer *sequencer = &state->sequencer;
    message *admitted = (message *)batch->reader.messages.items + index;
    uint64_t repeats = sequencer->repeats;
    bool is_good = !admitted->fault && sequencer_admit(sequencer, &admitted->stamp, arrived);
    if (sequencer->new_runs.count || sequencer->changes.count)
        take_changes(sequencer, batch, (uint32_t)index);
    if (is_good && arrival_is_point(arrived))
        return;
    admitted->stamp.is_repeat = sequencer->repeats > repeats;
    router_discount(&batch->router, &batch->reader, index);
    batch->has_late |= is_good && (arrival_is_late(arrived) || arrived->is_skipped);
    if (is_good)
        return;
    *arrived = (arrival){.kind = ARRIVAL_IGNORED};
    if (!admitted->fault)
        blame(sequencer, &batch->reader, admitted);
    state->has_stopped = state->stops_on_error;
}

/* Admits the messages after one in an in-order run that go on with it. Returns how many did. */
static size_t lengthen_run(sequencer *sequencer, const message *last, const message *end,
                           arrival *arrived) {
    const message *next = last + 1;
    if (arrived->kind == ARRIVAL_POINT) {
        next += in_order_admit(sequencer, last, (size_t)(end - next), arrived);
    } else {
        for (arrival *at = arrived;
             next < end && !next->fault && in_order_admit_unnumbered(sequencer, &next->stamp, at);
             at++)
            next++;
    }
    size_t count = (size_t)(next - last) - 1;
    if (count)
        timeline_extend(&sequencer->timeline, arrived + count, (unsigned)count);
    if (arrived->kind != ARRIVAL_POINT && !timeline_gives_up(&sequencer->timeline))
        count += in_order_admit_by_turns(sequencer, next, (size_t)(end - next), arrived + count);
    return count;
}

/* There are no quick ranks where every message has to go the general way. */
static bool may_start_run(const sequencer *sequencer, const arrival *arrived) {
    return (arrived->in_order > 2 ||
            (arrived->kind == ARRIVAL_UNNUMBERED_POINT && sequencer->quick_ranks)) &&
           !sequencer->silences.items.count;
}

/* Admits the messages from one place to before another, and returns where it has stopped. */
static size_t admit_all(sequencing *state, batch *batch, arrival *arrivals, size_t next,
                        size_t end) {
    scattered_batch scattered = {batch->reader.messages.items, arrivals, end, 0, 0};
    for (; next < end && !state->has_stopped; next++) {
        if (is_scattered(&state->sequencer, batch_message(batch, next)))
            next += admit_scattered(&state->sequencer, &scattered, next);
        if (next == end)
            break;
        prefetch_later_items(&arrivals[next]);
        admit(state, batch, next, &arrivals[next]);
        if (next)
            arrival_follow(&arrivals[next], &arrivals[next - 1]);
        if (may_start_run(&state->sequencer, &arrivals[next]))
            next += lengthen_run(&state->sequencer, batch_message(batch, next),
                                 batch_message(batch, end), &arrivals[next]);
    }
    return next;
}

static void admit_leap(sequencing *state, batch *batch, size_t index, arrival *arrived) {
    message *leap = (message *)batch->reader.messages.items + index;
    if (sequencer_admit_leap(&state->sequencer, &leap->stamp, arrived))
        return;
    *arrived = (arrival){.kind = ARRIVAL_IGNORED};
    blame(&state->sequencer, &batch->reader, leap);
    state->has_stopped = state->stops_on_error;
}

static size_t admit_sliced(sequencing *state, batch *batch, arrival *arrivals) {
    const message *all = batch->reader.messages.items;
    size_t count = batch->reader.messages.count;
    size_t next = 0;
    state->sequencer.repeats += batch->sliced.repeats;
    for (size_t end = 0; next < count && !state->has_stopped; end = next) {
        while (end < count && all[end].part < SLICED_LEAP)
            end++;
        if (end > next) {
            next = admit_all(state, batch, arrivals, next, end);
            continue;
        }
        if (all[next].part == SLICED_LEAP)
            admit_leap(state, batch, next, &arrivals[next]);
        else if (all[next].part == SLICED_REPEAT)
            admit(state, batch, next, &arrivals[next]);
        else if (all[next].part == SLICED_BAD)
            arrivals[next] = (arrival){.kind = ARRIVAL_IGNORED};
        else
            arrivals[next] = sequencer_place_early(&state->sequencer, &all[next].stamp);
        next++;
    }
    if (state->has_stopped)
        batch->sliced.count = next ? batch_message(batch, next - 1)->count_read : 0;
    return next;
}

static void sequence(sequencing *state, batch *batch) {
    size_t count = batch->reader.messages.count;
    if (batch->reader.needs_settling)
        settle(state, batch);
    state->sequencer.doubts_restarts = batch->reader.has_unnamed[ROLE_SEQ];
    arrival *arrivals = vector_reserve(&batch->heap, &batch->arrivals, sizeof(arrival), count + 1);
    size_t admitted = batch->is_sliced ? admit_sliced(state, batch, arrivals)
                                       : admit_all(state, batch, arrivals, 0, count);
    for (size_t i = admitted; i < count; i++)
        router_discount(&batch->router, &batch->reader, i);
    batch->reader.messages.count = admitted;
    if (batch->input.is_end && !state->has_stopped) {
        arrivals[admitted] = (arrival){.kind = ARRIVAL_END};
        timeline_apply(&state->sequencer.timeline, &arrivals[admitted++]);
    }
    batch->arrivals.count = admitted;
    batch->first_at = state->next_at;
    state->next_at += batch->is_sliced ? batch->sliced.count : admitted;
}

static void sequence_clock(sequencing *state, batch *batch) {
    for (size_t i = 0; i < batch->reader.messages.count && !state->has_stopped; i++)
        sequencer_admit_clock(&state->sequencer, &batch_message(batch, i)->stamp,
                              vector_push(&batch->heap, &batch->arrivals, sizeof(arrival)));
    batch->reader.messages.count = 0;
    batch->first_at = state->next_at;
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
                      .bound = router->out.bound.items,
                      .restarts = batch->restarts.items,
                      .restart_count = batch->restarts.count,
                      .changes = batch->changes.items,
                      .change_count = batch->changes.count,
                      .collects = batch->input.collects};
}

static position first_open(const timeline *timeline) {
    span live = {timeline_horizon(timeline), POSITION_MAX};
    position first =
        timeline->settings.admits ? first_at(timeline_admission(timeline)) : POSITION_MAX;
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        hole found = source_log_first_hole(&timeline->store, &timeline->sources[i], live);
        if (!span_is_empty(found))
            first = position_min(first, position_max(found.from, live.from));
    }
    return first;
}

bool stage_sequence(sequencing *state, batch *batch) {
    jmp_buf escape;
    state->heap.escape = batch->heap.escape = &escape;
    if (setjmp(escape))
        return false;
    batch->arrivals.count = batch->restarts.count = batch->changes.count = 0;
    (batch->is_clock ? sequence_clock : sequence)(state, batch);
    if (state->finds_first_open)
        batch->first_open = batch->input.is_end && !state->has_stopped
                                ? POSITION_MAX
                                : first_open(&state->sequencer.timeline);
    batch->calendar = state->settler.calendar;
    batch->has_jumps = state->settler.has_seen_jumps;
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

void epoch_add_batch(epoch *to, const batch *added) {
    const routing *routing = &added->router.out.routing;
    label first = to->batch_count ? epoch_last_label(to) + 1 : 1;
    to->batches[to->batch_count++] =
        (epoch_batch){added->first_at,          first,
                      added->arrivals.items,    added->arrivals.count,
                      added->router.out.routed, added->outcomes + routing->shards};
}

bool stage_begin_epoch(columns *all, const epoch *begun) {
    jmp_buf escape;
    columns_set_escape(all, &escape);
    if (setjmp(escape))
        return false;
    columns_begin(all, begun);
    return true;
}

bool stage_run_round(columns *all, unsigned shard, unsigned round) {
    jmp_buf escape;
    columns_set_shard_escape(all, shard, &escape);
    if (setjmp(escape))
        return false;
    columns_run(all, shard, round);
    return true;
}

bool stage_between_epochs(columns *all, void (*work)(columns *all)) {
    jmp_buf escape;
    columns_set_escape(all, &escape);
    if (setjmp(escape))
        return false;
    work(all);
    return true;
}
