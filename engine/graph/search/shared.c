#include "graph/search/shared.h"

#include "graph/store/span_set.h"

/* A rescan takes no more than about this, so that running it again is cheap. */
enum { RESCAN_WATCHES = 4, RESCAN_STEPS = 16 };
/* With windows nested this deep, even finding one witness again and again would multiply. */
enum { DEEP = 3 };

typedef struct {
    const operand *operand;
    span_set searched[SCAN_KINDS];
    ordered hits;
    ordered rescans;   /* by their start, weighted by their end */
    ordered witnesses; /* of a deep operand: rescans that stand for a possible place, by that */
    uint32_t hash, key_size, size;
    bool hides_rows;
    uint8_t bytes[]; /* its key, and then one valuation with that key, packed */
} shared_search;

typedef struct {
    waiter waiter; /* its owner is the shared search */
    uint8_t kind;  /* scan_kind */
    position key;
    span range; /* its part; for a witness, where something is possible until it is woken */
} rescan;

typedef struct shared_searches {
    table by_key;
    vector *by_operand; /* arena_ref */
    vector key;         /* bytes */
    pool rescans;
    size_t size;
} shared_searches;

shared_searches *shared_searches_new(heap *heap, const plan *plan) {
    shared_searches *made = heap_alloc(heap, sizeof *made);
    made->by_operand = heap_alloc(heap, plan->operand_count * sizeof(vector));
    made->rescans.item_size = sizeof(rescan);
    return made;
}

static shared_search *search_at(const search_context *by, arena_ref ref) {
    return arena_at(searcher_arena(by), ref);
}

/* Puts what the operand depends on into the key, and returns its hash. */
static uint32_t make_key(const search_context *by, const operand *of) {
    vector *key = &by->searcher->shared->key;
    uint32_t head[2] = {of->id, by->hides_rows};
    for (size_t i = 0; i < of->depends.test_count; i++)
        head[1] = head[1] * 3 + scene_evaluate(by->scene, of->depends.tests[i]);
    key->count = 0;
    vector_append_bytes(searcher_heap(by), key, head, sizeof head);
    pack_variables(by, &by->searcher->shared->key, of->valued,
                   by->hides_rows ? 0 : of->valued_count);
    return key_hash_of(hash_bytes(key->items, key->count, by->known->seed));
}

static arena_ref look_up(const search_context *by, uint32_t hash) {
    const shared_searches *all = by->searcher->shared;
    table_probe probe = table_start(&all->by_key, hash);
    for (arena_ref ref = 0; (ref = table_next(&all->by_key, &probe));)
        if (search_at(by, ref)->key_size == all->key.count &&
            memcmp(search_at(by, ref)->bytes, all->key.items, all->key.count) == 0)
            return ref;
    return 0;
}

bool is_shared(const search_context *by, const operand *of) {
    return !of->valued_count || by->hides_rows || of->depth >= DEEP ||
           (by->searcher->shared->by_operand[of->id].count && look_up(by, make_key(by, of)));
}

static arena_ref acquire(const search_context *by, const operand *of) {
    shared_searches *all = by->searcher->shared;
    uint32_t hash = make_key(by, of);
    arena_ref ref = look_up(by, hash);
    if (ref)
        return ref;
    size_t key_size = all->key.count;
    pack_variables(by, &by->searcher->shared->key, of->variables, of->variable_count);
    ref = arena_alloc(searcher_arena(by), sizeof(shared_search) + all->key.count);
    shared_search *made = search_at(by, ref);
    *made = (shared_search){of,
                            {span_set_empty(), span_set_empty(), span_set_empty()},
                            .rescans.weight_count = 1,
                            .hash = hash,
                            .key_size = (uint32_t)key_size,
                            .size = (uint32_t)all->key.count,
                            .hides_rows = by->hides_rows};
    memcpy(made->bytes, all->key.items, all->key.count);
    table_insert(searcher_heap(by), &all->by_key, hash, ref);
    *(arena_ref *)vector_push(searcher_heap(by), &all->by_operand[of->id], sizeof ref) = ref;
    all->size++;
    return ref;
}

static watch news_of(arena_ref search, scan_kind kind, span range, int64_t score) {
    return (watch){range, score, kind == SCAN_SURE_POINTS ? CHANNEL_HITS : CHANNEL_WITNESSES,
                   search * 0x9e3779b1U};
}

static ordered *rescans_of(shared_search *owner, scan_kind kind) {
    return kind == SCAN_SURE_POINTS ? &owner->rescans : &owner->witnesses;
}

/* It gets the watches above the mark. */
static void start_rescan(const search_context *by, arena_ref search, size_t mark, rescan model) {
    arena_ref ref = waiter_new(by->waker, &by->searcher->shared->rescans, WAITER_SEARCH);
    rescan *made = arena_at(searcher_arena(by), ref);
    model.waiter = made->waiter;
    model.waiter.owner = search;
    *made = model;
    ordered_insert(searcher_arena(by), rescans_of(search_at(by, search), model.kind),
                   &(entry){model.key, ref, {weight_of(position_time(model.range.to))}});
    watches_give(by->waker, mark, ref);
}

/* Scans a range that has not been searched, up to the first hit, and notes all that it learns. */
static bool explore(const search_context *by, arena_ref search, scan *in) {
    shared_search *own = search_at(by, search);
    span range = in->rest;
    size_t mark = watches_mark(by->waker);
    search_context watching = with_watches_if(by, true);
    bool has_found = false;
    while (!has_found && !span_is_empty(in->rest)) {
        span part = in->rest;
        for (uint64_t limit = by->searcher->steps + RESCAN_STEPS;
             !has_found && !span_is_empty(in->rest) && by->searcher->steps < limit &&
             watches_mark(by->waker) - mark < RESCAN_WATCHES;)
            has_found = step_to_sure_point(&watching, in);
        if (has_found || !span_is_empty(in->rest))
            part = span_before(part, in->backward,
                               has_found ? in->nearest : span_start(in->rest, in->backward));
        if (watches_mark(by->waker) > mark && !span_is_empty(part))
            start_rescan(by, search, mark, (rescan){.key = part.from, .range = part});
        watches_drop(by->waker, mark);
    }

    span_set_add(searcher_arena(by), &own->searched[SCAN_SURE_POINTS],
                 has_found ? span_through(range, in->backward, in->nearest) : range);
    if (has_found)
        ordered_insert(searcher_arena(by), &own->hits, &(entry){.key = in->nearest});
    by->searcher->shared->size += has_found;
    return has_found;
}

static bool has_rescan_in(const search_context *by, const shared_search *own, span range) {
    entry found;
    ordered_query query = {0, range.to, {weight_of(position_time(range.from))}, true};
    return !span_is_empty(range) && ordered_find(searcher_arena(by), &own->rescans, &query, &found);
}

/* In a stream in order each anchor asks for a little more than the last. Going further at once
 * spares a rescan for each. */
static span with_margin(span range) {
    return (span){range.from, last_at(time_add(position_time(range.to), span_duration(range) / 4))};
}

static bool find_hit(const search_context *by, arena_ref search, scan *in) {
    const shared_search *own = search_at(by, search);
    const span_set *searched = &own->searched[SCAN_SURE_POINTS];
    ordered_query query = span_query(in->rest, in->backward);
    entry hit;
    bool has_hit = ordered_find(searcher_arena(by), &own->hits, &query, &hit);
    span open = has_hit ? span_before(in->rest, in->backward, hit.key) : in->rest;
    span asked = has_hit || in->backward ? open : with_margin(open);
    for (span missing;
         missing = span_set_missing(searcher_arena(by), searched, asked, in->backward),
         spans_meet(missing, open);) {
        scan part = scan_of(in->operand, missing, in->backward);
        if (explore(by, search, &part) && span_holds(open, part.nearest)) {
            has_hit = true;
            hit.key = part.nearest;
            asked = open = span_before(open, in->backward, hit.key);
        }
    }
    if (by->wants_watches && has_rescan_in(by, own, open))
        watch_news(by->waker, news_of(search, SCAN_SURE_POINTS, open, INT64_MIN));
    return has_hit && scan_finds(in, hit.key, span_at(hit.key));
}

/* One that is known where a part of the scan starts, and lies within the scan's range. */
static bool reuse_witness(const search_context *by, arena_ref search, scan *in, position start) {
    ordered_query query = span_query(span_at(start), false);
    entry found;
    if (!ordered_find(searcher_arena(by), &search_at(by, search)->witnesses, &query, &found))
        return false;
    const rescan *witness = arena_at(searcher_arena(by), found.ref);
    if (!span_covers(in->rest, witness->range))
        return false;
    watch_news(by->waker, news_of(search, witness->kind, span_at(start), INT64_MIN));
    return scan_finds(in, start, witness->range);
}

static bool scan_for_witness(const search_context *by, arena_ref search, scan *in, scan_kind kind) {
    span range = in->rest;
    size_t mark = watches_mark(by->waker);
    bool is_deep = in->operand->depth >= DEEP;
    search_context scanning = with_watches_if(by, by->wants_watches || is_deep);
    bool has_found = false;
    while (!has_found && !span_is_empty(in->rest))
        has_found = take_step(&scanning, in, kind);

    span_set_add(searcher_arena(by), &search_at(by, search)->searched[kind],
                 has_found ? span_before(range, in->backward, in->nearest) : range);
    by->searcher->shared->size += has_found;
    if (has_found && is_deep) {
        start_rescan(by, search, mark,
                     (rescan){.kind = (uint8_t)kind, .key = in->nearest, .range = in->within});
        watch_news(by->waker, news_of(search, kind, span_at(in->nearest), INT64_MIN));
    }
    return has_found;
}

static bool find_witness(const search_context *by, arena_ref search, scan *in, scan_kind kind) {
    const span_set *searched = &search_at(by, search)->searched[kind];
    for (span missing;
         missing = span_set_missing(searcher_arena(by), searched, in->rest, in->backward),
         !span_is_empty(missing);) {
        scan part = scan_of(in->operand, missing, in->backward);
        if (reuse_witness(by, search, in, span_start(missing, in->backward)))
            return true;
        if (scan_for_witness(by, search, &part, kind))
            return scan_finds(in, part.nearest, part.within);
    }
    return false;
}

bool shared_find(const search_context *by, scan *in, scan_kind kind) {
    arena_ref search = acquire(by, in->operand);
    note_use(SHARED_SEARCHES);
    by->searcher->steps++;
    return kind == SCAN_SURE_POINTS ? find_hit(by, search, in) : find_witness(by, search, in, kind);
}

static void announce(const search_context *by, arena_ref search, scan_kind kind, position at) {
    watch news = news_of(search, kind, span_at(at), INT64_MAX);
    waker_announce(by->waker, news.channel, news.topic, news.range, news.least);
}

/* Only as much of the part as somebody waits for is scanned again. */
static void explore_again(const search_context *by, arena_ref search, span part) {
    shared_search *own = search_at(by, search);
    span_set *searched = &own->searched[SCAN_SURE_POINTS];
    unpack_variables(own->bytes + own->key_size, own->operand->variables,
                     own->operand->variable_count, by->scene->valuation);
    span_set_remove(searcher_arena(by), searched, part);
    while (!span_is_empty(part)) {
        watch wanted = news_of(search, SCAN_SURE_POINTS, part, INT64_MAX);
        if (!subscriptions_first(&by->waker->subscriptions, &wanted, &part.from))
            return;
        scan in = scan_of(own->operand, part, false);
        if (!explore(by, search, &in))
            return;
        announce(by, search, SCAN_SURE_POINTS, in.nearest);
        part = span_after(part, false, in.nearest);
    }
}

void search_resume(searcher *own, arena_ref woken) {
    search_context begun = search_begin(own, &own->scene, true);
    const search_context *by = &begun;
    rescan ended = *(const rescan *)arena_at(searcher_arena(by), woken);
    arena_ref search = ended.waiter.owner;
    note_use(SEARCH_RESUMPTION);

    ordered_remove(searcher_arena(by), rescans_of(search_at(by, search), ended.kind), ended.key,
                   woken);
    waiter_free(by->waker, &by->searcher->shared->rescans, woken);
    begun.hides_rows = search_at(by, search)->hides_rows;
    if (ended.kind == SCAN_SURE_POINTS)
        explore_again(by, search, ended.range);
    else
        announce(by, search, ended.kind, ended.key);
}

size_t searcher_size(const searcher *own) {
    return own->shared->size + own->shared->rescans.live + member_views_size(own->member_views);
}

static bool keep_if_awaited(void *context, const entry *listed) {
    const search_context *by = context;
    const rescan *own = arena_at(searcher_arena(by), listed->ref);
    arena_ref search = own->waiter.owner;
    bool is_witness = own->kind != SCAN_SURE_POINTS;
    watch wanted =
        news_of(search, own->kind, is_witness ? span_at(own->key) : own->range, INT64_MAX);
    position first = 0;
    if (!subscriptions_first(&by->waker->subscriptions, &wanted, &first)) {
        waiter_free(by->waker, &by->searcher->shared->rescans, listed->ref);
        return false;
    }
    if (!is_witness)
        span_set_add(searcher_arena(by), &search_at(by, search)->searched[SCAN_SURE_POINTS],
                     own->range);
    return true;
}

static bool keep_none(void *context, const entry *listed) {
    const search_context *by = context;
    waiter_free(by->waker, &by->searcher->shared->rescans, listed->ref);
    return false;
}

/* Returns whether the search goes on. */
static bool forget_results(const search_context *by, arena_ref ref, entry_visitor *keeps_rescan) {
    arena *arena = searcher_arena(by);
    shared_search *own = search_at(by, ref);
    ordered_clear(arena, &own->hits);
    for (scan_kind kind = 0; kind < SCAN_KINDS; kind++)
        span_set_clear(arena, &own->searched[kind]);
    if (ordered_filter(arena, &own->rescans, keeps_rescan, (void *)by) +
        ordered_filter(arena, &own->witnesses, keeps_rescan, (void *)by))
        return true;
    table_remove(&by->searcher->shared->by_key, own->hash, ref);
    arena_free(arena, ref, sizeof *own + own->size);
    return false;
}

/* Outer operands go first, because their rescans wait for inner ones. */
static void forget_all(searcher *own, entry_visitor *keeps_rescan) {
    search_context begun = context_of(own, &own->scene, false);
    const search_context *by = &begun;
    shared_searches *all = by->searcher->shared;
    all->size = 0;
    for (size_t id = 0; id < by->known->plan->windows.count; id++) {
        span_set_limit(searcher_arena(by), &by->searcher->proofs[id][false]);
        span_set_limit(searcher_arena(by), &by->searcher->proofs[id][true]);
    }
    for (size_t id = by->known->plan->operand_count; id--;) {
        vector *searches = &all->by_operand[id];
        arena_ref *refs = searches->items;
        size_t kept = 0;
        for (size_t i = 0; i < searches->count; i++)
            if (forget_results(by, refs[i], keeps_rescan))
                refs[kept++] = refs[i];
        searches->count = kept;
        all->size += kept;
    }
    views_end(by);
    member_views_end(own->member_views);
}

void searcher_forget(searcher *own) {
    forget_all(own, keep_if_awaited);
}

void searcher_restart(searcher *own) {
    forget_all(own, keep_none);
}
