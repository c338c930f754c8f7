#include "columns/state.h"

static const operator_kind_functions *const kinds[] = {[OPERATOR_SEMI_JOIN] = &semi_join_functions,
                                                       [OPERATOR_ANTI_JOIN] = &anti_join_functions,
                                                       [OPERATOR_AGGREGATE] = &aggregate_functions,
                                                       [OPERATOR_NEAREST] = &nearest_functions,
                                                       [OPERATOR_BETWEEN] = &between_functions};

static void start_operator(column_shard *shard, const column_operator *planned) {
    const columns *all = shard->all;
    const relation *rows = planned->rows->relation;
    operator_state *own = &shard->operators[planned->id];
    bool has_bound = planned->rows->bound;
    *own = (operator_state){planned, shard, kinds[planned->kind], .whole = span_empty(),
                            .oldest = TIME_INFINITE};
    own->keys = (key_table){
        layout_of(&shard->arena, input_width(planned, INPUT_ROWS) - rows->key_width, has_bound),
        layout_of(&shard->arena, planned->width, 0), rows->key_width, .seed = all->routing->seed};
    own->keys.rows.is_weighted = has_bound;
    own->waiting.source_bits = own->backlog.source_bits = 64 - all->history.timeline.rank_bits;
    if (own->kind->start)
        own->kind->start(own);
    keys_start(&own->keys);
    for (operator_input input = 0; input < OPERATOR_INPUTS; input++) {
        batch_restart(&own->restored[input], input_words(planned, input));
        own->chained[input] = (tuple_chains){
            layout_of(&shard->arena, input_width(planned, input), 0), input_key(planned, input),
            rows->key_width, all->routing->seed, .source_bits = own->waiting.source_bits};
    }
    own->sent =
        heap_alloc(&shard->heap, (planned->feeds ? all->shard_count : 0) * sizeof(tuple_batch));
}

static void start_shard(columns *all, unsigned number, const atomic_bool *is_cancelled) {
    column_shard *made = all->shards[number] = heap_alloc(all->heap, sizeof *made);
    made->heap = heap_like(all->heap);
    made->arena.heap = made->passing.heap = &made->heap;
    made->arena.largest_chunk = arena_share_of(all->shard_count);
    made->all = all;
    made->number = number;
    made->cancellation.is_asked = is_cancelled;
    made->calculator = calculator_for(&made->heap, all->routing);
    made->scene = (scene){.valuation = heap_alloc(&made->heap, MAX_VARIABLES * sizeof(value)),
                          .seed = all->routing->seed,
                          .calculator = &made->calculator};
    made->held = heap_alloc(&made->heap, all->plan->rules.count * sizeof *made->held);
    made->operators = heap_alloc(&made->heap, all->plan->operators.count * sizeof(operator_state));
    for (size_t id = 0; id < all->plan->operators.count; id++)
        start_operator(made, plan_operator(all->plan, id));
}

static void wake_slice(void *context, wait_token over) {
    const columns *all = context;
    column_shard *shard = all->shards[over.epoch % MAX_THREADS];
    *(time_slice **)vector_push(&shard->heap, &shard->operators[over.epoch / MAX_THREADS].woken,
                                sizeof(time_slice *)) = arena_at(&shard->arena, over.waiter);
}

floe_time columns_shortest_range(const plan *plan) {
    floe_time shortest = TIME_INFINITE;
    for (size_t id = 0; id < plan->operators.count; id++) {
        const column_operator *each = plan_operator(plan, id);
        if (each->kind != OPERATOR_SEMI_JOIN)
            shortest =
                time_min(shortest, each->kind < OPERATOR_NEAREST ? operator_duration(each) : 0);
    }
    return shortest;
}

void columns_new(columns **made, heap *heap, const routing *routing,
                 const timeline_settings *settings, const position *starts,
                 const atomic_bool *is_cancelled) {
    const plan *plan = routing->plan;
    column_shard **shards = heap_alloc(heap, routing->column_shards * sizeof(column_shard *));
    columns *all = *made = heap_alloc(heap, sizeof *all);
    *all = (columns){heap,
                     .arena.heap = heap,
                     .routing = routing,
                     .plan = plan,
                     .starts = starts,
                     .review_heap.budget = heap->budget,
                     .shards = shards,
                     .shard_count = routing->column_shards};
    history_start(&all->history, &all->arena, *settings, columns_shortest_range(plan), wake_slice,
                  all);
    all->needs = heap_alloc(heap, plan->operators.count * sizeof(operator_needs));
    for (size_t id = 0; id < plan->operators.count; id++)
        if (plan_operator(plan, id)->round >= all->rounds)
            all->rounds = plan_operator(plan, id)->round + 1;
    for (unsigned number = 0; number < all->shard_count; number++)
        start_shard(all, number, is_cancelled);
}

void columns_stop(columns *all) {
    if (!all)
        return;
    heap_free_all(&all->review_heap);
    for (unsigned number = 0; number < all->shard_count && all->shards[number]; number++) {
        calculator_stop(&all->shards[number]->calculator);
        heap_free_all(&all->shards[number]->heap);
    }
}

unsigned columns_rounds(const columns *all) {
    return all->rounds + all->has_review_round;
}

void columns_set_shard_escape(columns *all, unsigned shard, jmp_buf *escape) {
    all->shards[shard]->heap.escape = escape;
}

void columns_set_escape(columns *all, jmp_buf *escape) {
    all->heap->escape = all->review_heap.escape = escape;
    for (unsigned number = 0; number < all->shard_count; number++)
        columns_set_shard_escape(all, number, escape);
}

uint64_t columns_cancelled_at(const columns *all) {
    uint64_t first = 0;
    for (unsigned number = 0; number < all->shard_count; number++) {
        uint64_t own = all->shards[number]->cancelled_at;
        first = own && (!first || own < first) ? own : first;
    }
    return first;
}

/* A saved state gives the rules' starts only after the shards have been made. */
static void take_starts(const columns *all) {
    for (unsigned number = 0; all->starts && number < all->shard_count; number++)
        for (size_t id = 0; id < all->plan->operators.count; id++)
            all->shards[number]->operators[id].start =
                all->starts[plan_operator(all->plan, id)->rule];
}

static void take_waits(columns *all) {
    for (unsigned number = 0; number < all->shard_count; number++) {
        vector *waits = &all->shards[number]->waits;
        for (size_t i = 0; i < waits->count; i++) {
            const wanted_wait *each = (const wanted_wait *)waits->items + i;
            if (!history_wait(&all->history, each->range, each->token))
                ((time_slice *)arena_at(&all->shards[number]->arena, each->token.waiter))->waits--;
        }
        waits->count = 0;
    }
}

void columns_begin(columns *all, const epoch *begun) {
    const timeline *timeline = &all->history.timeline;
    bool is_first = !all->epoch;
    all->epoch = begun;
    if (columns_cancelled_at(all))
        return;
    if (is_first)
        take_starts(all);
    else
        plan_collection(all, false);
    take_waits(all);
    history_replay(&all->history, begun);
    all->is_reviewed = false;
    all->is_amid_disorder =
        all->history.early_until > timeline->latest ||
        timeline->store.pages.live >= threshold_of(ORDERLY_PAGES) * timeline->settings.source_count;
}

static void run_operators(column_shard *shard, unsigned round) {
    const columns *all = shard->all;
    if (epoch_last_label(all->epoch))
        stop_if_cancelled(&shard->cancellation);
    if (!round && !shard->has_restored && shard->passing.chunks.count)
        arena_clear(&shard->passing);
    if (round == all->rounds)
        shard_review(shard);
    if (!round && all->is_collecting)
        shard_forget(shard);
    shard->has_restored = false;
    for (size_t id = 0; id < all->plan->operators.count; id++) {
        operator_state *own = &shard->operators[id];
        if (own->plan->round != round)
            continue;
        for (unsigned to = 0; own->plan->feeds && to < all->shard_count; to++)
            batch_restart(&own->sent[to], input_words(own->plan->feeds, fed_input(own->plan)));
        gather_input(own, INPUT_ROWS);
        gather_input(own, INPUT_ANCHORS);
        own->kind->run(own);
    }
}

static void sort_outcomes(const columns *all, unsigned shard) {
    for (size_t i = 0; i < all->epoch->batch_count; i++)
        outcome_sort_whole(&all->epoch->batches[i].outcomes[shard]);
}

void columns_run(columns *all, unsigned shard, unsigned round) {
    column_shard *own = all->shards[shard];
    for (size_t i = 0; i < all->epoch->batch_count; i++) {
        outcome *out = &all->epoch->batches[i].outcomes[shard];
        out->heap.escape = own->heap.escape;
        if (!round)
            out->verdicts.count = out->packed.count = out->holes.count = 0;
    }
    if (!own->cancelled_at) {
        if (setjmp(own->cancellation.escape) == 0)
            run_operators(own, round);
        else
            own->cancelled_at = all->epoch->batches->first_at;
    }
    if (round + 1 == all->rounds)
        sort_outcomes(all, shard);
}

bool columns_must_end(const columns *all) {
    return all->history.has_ended && !columns_cancelled_at(all);
}

void columns_end(columns *all) {
    const epoch_batch *last = epoch_batch_of(all->epoch, epoch_last_label(all->epoch));
    for (unsigned shard = 0; shard < all->shard_count; shard++)
        last->outcomes[shard].heap.escape = all->heap->escape;
    columns_review(all);
    report_open_verdicts(all);
    for (unsigned shard = 0; shard < all->shard_count; shard++)
        sort_outcomes(all, shard);
}

void columns_collect(columns *all) {
    if (columns_cancelled_at(all))
        return;
    plan_collection(all, true);
    for (unsigned number = 0; number < all->shard_count; number++)
        shard_forget(all->shards[number]);
}

uint64_t columns_held(const columns *all, size_t rule) {
    uint64_t held = 0;
    for (unsigned number = 0; number < all->shard_count; number++)
        held += all->shards[number]->held[rule];
    return held;
}

uint64_t columns_open_verdicts(const columns *all, size_t first, size_t end) {
    uint64_t open = 0;
    for (unsigned number = 0; number < all->shard_count; number++)
        for (size_t id = 0; id < all->plan->operators.count; id++)
            if (!plan_operator(all->plan, id)->relation &&
                plan_operator(all->plan, id)->rule >= first &&
                plan_operator(all->plan, id)->rule < end)
                open += anchors_kept(&all->shards[number]->operators[id]);
    return open;
}

timeline *columns_timeline(columns *all) {
    return &all->history.timeline;
}

void columns_add_faults(const columns *all, calculator *into) {
    for (unsigned number = 0; number < all->shard_count; number++)
        calculator_add_faults(into, &all->shards[number]->calculator);
}
