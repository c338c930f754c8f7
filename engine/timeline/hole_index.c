#include "timeline/hole_index.h"

#include "tuning/tuning.h"

/* Times within a source's interval at which it has no hole. */
typedef struct {
    interval whole, removed;
    uint32_t source;
} cut;

typedef struct {
    hole_index *index;
    const span *range;
    ordered_query query;
    source_visitor *visit;
    void *context;
} search;

static void add(hole_index *index, uint32_t source, interval times) {
    ordered_insert(index->store->arena, &index->intervals,
                   &(entry){times.low, source, {weight_of(times.high)}});
    index->count++;
}

static hole first_hole(const hole_index *index, uint32_t source, interval times) {
    return source_log_first_hole(index->store, &index->sources[source], span_of_times(times));
}

void hole_index_start(hole_index *index, const page_store *store, const source_log *sources,
                      size_t source_count) {
    interval all = {0, TIME_INFINITE};
    ordered_clear(store->arena, &index->intervals);
    *index = (hole_index){.store = store,
                          .sources = sources,
                          .intervals.weight_count = 1,
                          .purge_at = 2 * source_count,
                          .cuts = index->cuts};
    for (uint32_t source = 0; source < source_count; source++)
        if (!span_is_empty(first_hole(index, source, all)))
            add(index, source, all);
}

static bool is_of_other(void *source, const entry *listed) {
    return listed->ref != *(const uint32_t *)source;
}

void hole_index_renew(hole_index *index, uint32_t source) {
    index->count = ordered_filter(index->store->arena, &index->intervals, is_of_other, &source);
    add(index, source, (interval){0, TIME_INFINITE});
}

static void apply(hole_index *index, const cut *made) {
    ordered_remove(index->store->arena, &index->intervals, made->whole.low, made->source);
    index->count--;
    if (made->whole.low < made->removed.low) {
        interval before = {made->whole.low, made->removed.low - 1};
        hole last = source_log_last_hole(index->store, &index->sources[made->source],
                                         span_of_times(before));
        if (!span_is_empty(last))
            add(index, made->source,
                (interval){before.low, time_min(before.high, position_time(last.to))});
    }
    if (made->removed.high < made->whole.high) {
        interval after = {made->removed.high + 1, made->whole.high};
        hole first = first_hole(index, made->source, after);
        if (!span_is_empty(first))
            add(index, made->source,
                (interval){time_max(after.low, position_time(first.from)), after.high});
    }
}

static void follow_range(search *by) {
    by->query.to = position_time(by->range->to);
    by->query.least[0] = weight_of(position_time(by->range->from));
}

static bool try_interval(void *context, const entry *listed) {
    search *by = context;
    interval whole = entry_times(listed);
    interval common = {time_max(whole.low, position_time(by->range->from)),
                       time_min(whole.high, position_time(by->range->to))};
    if (common.low > common.high)
        return false;
    if (span_is_empty(first_hole(by->index, listed->ref, common))) {
        *(cut *)vector_push(by->index->store->arena->heap, &by->index->cuts, sizeof(cut)) =
            (cut){whole, common, listed->ref};
        return false;
    }
    bool has_ended = by->visit(by->context, listed->ref);
    follow_range(by);
    return has_ended;
}

static bool still_has_hole(void *index, const entry *listed) {
    return !span_is_empty(first_hole(index, listed->ref, entry_times(listed)));
}

bool hole_index_each(hole_index *index, const span *range, bool backward, source_visitor *visit,
                     void *context) {
    search by = {index, range, {.backward = backward}, visit, context};
    note_use(HOLE_INDEX);
    follow_range(&by);
    bool has_ended =
        ordered_each(index->store->arena, &index->intervals, &by.query, try_interval, &by);
    while (index->cuts.count)
        apply(index, (const cut *)index->cuts.items + --index->cuts.count);
    if (index->count > index->purge_at) {
        index->count =
            ordered_filter(index->store->arena, &index->intervals, still_has_hole, index);
        index->purge_at = index->purge_at / 2 + 2 * index->count;
    }
    return has_ended;
}
