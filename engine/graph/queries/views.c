#include "graph/queries/views.h"

struct view {
    const measurement *of;
    waker *waker;
    arena_ref ref;
    uint32_t key_size;
    span_set explored;
    ordered open; /* open_point, by position */
    window_index index;
    uint8_t key[]; /* the aggregate's variables, packed */
};

typedef struct {
    waiter waiter; /* its owner is the view */
    position at;
    int64_t counted; /* of its solutions, by a COUNT */
} open_point;

typedef struct views {
    table by_key, by_row;
    vector all; /* arena_ref */
    vector key; /* bytes */
    pool open_points;
    arena indexes; /* of their own, so that each new tree lies in one piece */
} views;

views *views_new(heap *heap) {
    views *made = heap_alloc(heap, sizeof *made);
    made->indexes.heap = heap;
    made->open_points.item_size = sizeof(open_point);
    return made;
}

static view *view_at(const search_context *by, arena_ref ref) {
    return arena_at(searcher_arena(by), ref);
}

/* That an anchor's threshold is reached, or that the point there has closed. */
static watch news_at(const view *of, position at) {
    return (watch){span_at(at), INT64_MIN, CHANNEL_VIEWS,
                   (uint32_t)(hash_bytes(&at, sizeof at, of->ref) >> 32)};
}

/* That a MIN or MAX has a new value with such a score. */
static watch news_of_values(const view *of, span range, int64_t score) {
    return (watch){range, score, CHANNEL_VIEWS, of->ref * 0x9e3779b1U};
}

static void announce(const view *from, watch news) {
    waker_announce(from->waker, news.channel, news.topic, news.range, news.least);
}

static void announce_at(void *from, position at) {
    announce(from, news_at(from, at));
}

static scoring scoring_of(const view *of) {
    return (scoring){.sign = of->of->kind == MEASURE_MAX ? 1 : -1};
}

/* Packs the valuation into the key, and returns its hash. */
static uint32_t make_key(const search_context *by, const measurement *of) {
    vector *key = &by->searcher->views->key;
    key->count = 0;
    vector_reserve(searcher_heap(by), key, 1, 1);
    pack_variables(by, key, of->window->goal->variables, of->window->goal->variable_count);
    return key_hash_of(hash_bytes(key->items, key->count, by->known->seed + of->window->id));
}

view *view_find(const search_context *by, const measurement *of) {
    views *all = by->searcher->views;
    if (!all->all.count || !of->drivers.count)
        return NULL;
    table_probe probe = table_start(&all->by_key, make_key(by, of));
    for (arena_ref ref = 0; (ref = table_next(&all->by_key, &probe));) {
        view *known = view_at(by, ref);
        if (known->of == of && known->key_size == all->key.count &&
            memcmp(known->key, all->key.items, all->key.count) == 0)
            return known;
    }
    return NULL;
}

static const supply_step *driver_of(const measurement *of, size_t place) {
    return ((const supply_step *const *)of->drivers.items)[place];
}

view *view_new(const search_context *by, const measurement *of) {
    views *all = by->searcher->views;
    arena *arena = searcher_arena(by);
    uint32_t hash = make_key(by, of);
    arena_ref ref = arena_alloc(arena, sizeof(view) + all->key.count);
    view *made = view_at(by, ref);
    *made = (view){of,
                   by->waker,
                   ref,
                   (uint32_t)all->key.count,
                   span_set_empty(),
                   .index = window_index_empty(&all->indexes, of->kind, of->window->form,
                                               thresholds_empty(announce_at, made))};
    memcpy(made->key, all->key.items, all->key.count);
    *(arena_ref *)vector_push(arena->heap, &all->all, sizeof ref) = ref;
    if (of->is_distinct)
        window_index_make_distinct(&made->index, of->query->variable_count, by->known->seed);
    table_insert(arena->heap, &all->by_key, hash, ref);
    for (size_t i = 0; i < of->drivers.count; i++) {
        const match *rows = &driver_of(of, i)->condition->match;
        table_insert(arena->heap, &all->by_row,
                     hash_of_rows(rows->relation->id, match_key(rows, by->scene, NULL)), ref);
    }
    note_use(VIEWS);
    return made;
}

/* A COUNT that is not distinct leaves out the first `counted`. */
static void add_solutions(view *into, const workspace *found, size_t counted) {
    const tuple_set *solutions = &found->solutions;
    measure_kind kind = into->of->kind;
    for (size_t i = 0; i < tuple_count(solutions); i++) {
        position at = tuple_position(solutions, i);
        if (kind != MEASURE_COUNT) {
            const value *added = (const value *)found->values.items + i;
            window_index_add_value(&into->index, at, *added);
            if (measure_is_monotone(kind) && value_is_number(added))
                announce(into,
                         news_of_values(into, span_at(at), score_of(scoring_of(into), added)));
        } else if (into->of->is_distinct) {
            window_index_add_tuple(&into->index, at, tuple_at(solutions, i));
        } else if (i >= counted) {
            window_index_count(&into->index, at, 1);
        }
    }
}

/* Adds what a region has, or what is sure of it. Returns false if all was wanted and is not known.
 */
static bool take_in(const search_context *by, view *into, region where, bool wants_all,
                    int64_t *counted) {
    workspace *found = workspace_borrow(by, into->of->query->variable_count);
    bool is_done = gather(&(solving){by, wants_all, SIZE_MAX}, into->of, where, true, found);
    int64_t count = (int64_t)tuple_count(&found->solutions);
    if (is_done)
        add_solutions(into, found, (size_t)*counted);
    *counted = is_done && count > *counted ? count : *counted;
    workspace_return(by);
    return is_done;
}

/* Returns whether the time point is closed. If not, it leaves the watches for it. */
static bool evaluate_point(const search_context *by, view *in, position at, int64_t *counted) {
    size_t mark = watches_mark(by->waker);
    if (take_in(by, in, region_at(at), true, counted)) {
        watches_drop(by->waker, mark);
        return true;
    }
    if (measure_is_monotone(in->of->kind))
        take_in(by, in, region_at(at), false, counted);
    return false;
}

static arena_ref open_point_new(const search_context *by, view *in, position at, int64_t counted) {
    arena_ref ref = waiter_new(by->waker, &by->searcher->views->open_points, WAITER_OPEN_POINT);
    open_point *made = arena_at(searcher_arena(by), ref);
    *made = (open_point){made->waiter, at, counted};
    made->waiter.owner = in->ref;
    ordered_insert(searcher_arena(by), &in->open, &(entry){.key = at, .ref = ref});
    return ref;
}

static void explore_by_points(const search_context *by, view *in, span range) {
    tuple_set *points = &workspace_borrow(by, 0)->solutions;
    for (size_t i = 0; i < in->of->drivers.count; i++)
        supply(&(solving){by, true, SIZE_MAX}, driver_of(in->of, i), 1, (region){range, false},
               &(sink){.set = points, .takes_position = true});
    search_context watching = with_watches_if(by, true);
    for (size_t i = 0; i < tuple_count(points); i++) {
        size_t mark = watches_mark(by->waker);
        int64_t counted = 0;
        if (evaluate_point(&watching, in, tuple_position(points, i), &counted))
            continue;
        note_use(OPEN_POINTS);
        watches_give(by->waker, mark, open_point_new(by, in, tuple_position(points, i), counted));
    }

    workspace_return(by);
}

/* Returns the anchor's window. */
static span explore(const search_context *by, view *in, position anchor) {
    const measurement *of = in->of;
    span range = window_range(&of->window->form, span_at(anchor));
    for (span missing; missing = span_set_missing(searcher_arena(by), &in->explored, range, false),
                       !span_is_empty(missing);) {
        if (rows_tell_all(of))
            take_in(by, in, (region){missing, false}, true, &(int64_t){0});
        else
            explore_by_points(by, in, missing);
        span_set_add(searcher_arena(by), &in->explored, missing);
    }
    return range;
}

static bool find_last_open(const search_context *by, const view *in, span range, entry *found) {
    ordered_query query = span_query(range, true);
    return !ordered_empty(&in->open) && !span_is_empty(range) &&
           ordered_find(searcher_arena(by), &in->open, &query, found);
}

bool view_result(const search_context *by, view *of, position anchor, value *result) {
    entry open;
    if (find_last_open(by, of, explore(by, of, anchor), &open)) {
        watch_news(by->waker, news_at(of, open.key));
        return false;
    }
    *result = window_index_result(&of->index, anchor);
    return true;
}

bool view_passes(const search_context *by, view *of, position anchor, const bound_goal *goal) {
    span range = explore(by, of, anchor);
    value so_far = window_index_result(&of->index, anchor);
    if (bound_is_passed(of->of->kind, &so_far, goal))
        return true;
    if (!by->wants_watches || !(timeline_has_gap(by->known->timeline, range) ||
                                find_last_open(by, of, range, &(entry){0})))
        return false;
    if (of->of->kind != MEASURE_COUNT) {
        watch_news(by->waker,
                   news_of_values(of, range,
                                  score_to_pass(scoring_of(of), &goal->limit, goal->is_strict)));
        return false;
    }
    note_use(THRESHOLD_WAITS);
    thresholds_await(of->index.arena, &of->index.thresholds, anchor,
                     bound_least_count(goal) - so_far.as.integer);
    watch_news(by->waker, news_at(of, anchor));
    return false;
}

void views_note_row(const search_context *by, uint32_t relation, uint32_t hash, position at) {
    table *by_row = &by->searcher->views->by_row;
    table_probe probe = table_start(by_row, hash_of_rows(relation, hash));
    for (arena_ref ref = 0; (ref = table_next(by_row, &probe));) {
        view *in = view_at(by, ref);
        if (span_set_has(searcher_arena(by), &in->explored, at) &&
            !find_last_open(by, in, span_at(at), &(entry){0}))
            make_ready(&by->waker->ready, open_point_new(by, in, at, 0));
    }
}

void search_resume_point(searcher *own, arena_ref woken) {
    search_context begun = search_begin(own, &own->scene, true);
    const search_context *by = &begun;
    open_point *point = arena_at(searcher_arena(by), woken);
    view *in = view_at(by, point->waiter.owner);
    const operand *goal = in->of->window->goal;
    size_t mark = watches_mark(by->waker);

    unpack_variables(in->key, goal->variables, goal->variable_count, by->scene->valuation);
    if (!evaluate_point(by, in, point->at, &point->counted)) {
        watches_give(by->waker, mark, woken);
        return;
    }
    announce_at(in, point->at);
    ordered_remove(searcher_arena(by), &in->open, point->at, woken);
    waiter_free(by->waker, &by->searcher->views->open_points, woken);
}

static bool end_open_point(void *context, const entry *listed) {
    const search_context *by = context;
    announce_at(view_at(by, waiter_at(searcher_arena(by), listed->ref)->owner), listed->key);
    waiter_free(by->waker, &by->searcher->views->open_points, listed->ref);
    return false;
}

void views_end(const search_context *by) {
    views *all = by->searcher->views;
    arena *arena = searcher_arena(by);
    for (size_t i = 0; i < all->all.count; i++) {
        view *ended = view_at(by, ((const arena_ref *)all->all.items)[i]);
        announce(ended, news_of_values(ended, (span){0, POSITION_MAX}, INT64_MAX));
        ordered_filter(arena, &ended->open, end_open_point, (void *)by);
        span_set_clear(arena, &ended->explored);
        window_index_end(&ended->index);
        arena_free(arena, ended->ref, sizeof *ended + ended->key_size);
    }
    all->all.count = 0;
    arena_clear(&all->indexes);
    table_free(arena->heap, &all->by_key);
    table_free(arena->heap, &all->by_row);
}
