#include "graph/aggregate/window_index.h"

window_index window_index_empty(arena *arena, measure_kind kind, window_form form,
                                thresholds awaited) {
    return (window_index){.arena = arena,
                          .kind = kind,
                          .form = form,
                          .summaries =
                              summary_tree_empty(kind == MEASURE_MEDIAN ? MEASURE_COUNT : kind),
                          .thresholds = awaited,
                          .numbers.weight_count = 1,
                          .counted = span_empty()};
}

void window_index_make_distinct(window_index *index, size_t width, uint64_t seed) {
    index->is_distinct = true;
    tuple_set_reset(index->arena->heap, &index->tuples, width, seed);
}

void window_index_end(window_index *index) {
    heap *heap = index->arena->heap;
    thresholds_end(index->arena, &index->thresholds);
    vector_free(heap, &index->occurrences, sizeof(trie));
    tuple_set_free(heap, &index->tuples);
    text_pool_free(heap, &index->texts);
}

static void add_count(window_index *index, ordered_key key, int64_t count) {
    summary_tree_add(index->arena, &index->summaries, key, &(summary){.count = count});
}

void window_index_count(window_index *index, position at, int64_t count) {
    add_count(index, at, count);
    thresholds_count(index->arena, &index->thresholds, window_anchors(&index->form, at), count);
}

static trie *occurrences_of(window_index *index, const value *tuple) {
    heap *heap = index->arena->heap;
    size_t place = tuple_set_keep(heap, &index->tuples, &index->texts, tuple, 0);
    if (place == index->occurrences.count)
        *(trie *)vector_push(heap, &index->occurrences, sizeof(trie)) = (trie){0, sizeof(uint64_t)};
    return (trie *)index->occurrences.items + place;
}

void window_index_add_tuple(window_index *index, position at, const value *tuple) {
    trie *occurrences = occurrences_of(index, tuple);
    span anchors = window_anchors(&index->form, at);
    trie_path path;
    trie_descend(index->arena, occurrences, at, false, &path);
    if (path.nodes[path.count - 1]->payload[0]++)
        return;
    for (size_t backward = 0; backward < 2; backward++) {
        position other = 0;
        span reached = trie_neighbour(index->arena, occurrences, at, backward, &other)
                           ? window_anchors(&index->form, other)
                           : span_empty();
        if (!span_is_empty(reached))
            anchors = span_before(anchors, backward, span_start(reached, backward));
    }
    if (span_is_empty(anchors))
        return;
    add_count(index, anchors.from, 1);
    if (anchors.to != POSITION_MAX)
        add_count(index, anchors.to + 1, -1);
    thresholds_count(index->arena, &index->thresholds, anchors, 1);
}

static void add_to_median(window_index *index, position at, double real) {
    uint64_t key = key_of_real(real);
    ordered_insert(index->arena, &index->numbers, &(entry){at, 0, {weight_of(key)}});
    if (span_holds(index->counted, at))
        add_count(index, key, 1);
}

void window_index_add_value(window_index *index, position at, value added) {
    if (index->kind == MEASURE_MEDIAN) {
        if (value_is_number(&added))
            add_to_median(index, at, value_real(&added));
        return;
    }
    summary one = summary_of(index->kind, &added);
    if (one.count && added.kind == FLOE_STRING)
        one.best.as.text =
            text_pool_copy(index->arena->heap, &index->texts, added.as.text, added.length);
    if (one.count)
        summary_tree_add(index->arena, &index->summaries, at, &one);
}

typedef struct {
    window_index *index;
    int64_t change;
} recount;

static bool count_number(void *context, const entry *number) {
    const recount *by = context;
    add_count(by->index, weight_number(number->weights[0]), by->change);
    return false;
}

/* Changes the count of the numbers that are in one range and not in the other. */
static void count_outside(window_index *index, span range, span other, int64_t change) {
    span parts[] = {span_is_empty(other) ? range : span_before(range, false, other.from),
                    span_is_empty(other) ? other : span_after(range, false, other.to)};
    for (size_t i = 0; i < 2; i++) {
        ordered_query query = span_query(parts[i], false);
        if (!span_is_empty(parts[i]))
            ordered_each(index->arena, &index->numbers, &query, count_number,
                         &(recount){index, change});
    }
}

static value median_in(window_index *index, span range) {
    count_outside(index, index->counted, range, -1);
    count_outside(index, range, index->counted, 1);
    index->counted = range;
    const summary_tree *counts = &index->summaries;
    int64_t count = summary_tree_merge(index->arena, counts, (span){0, POSITION_MAX}).count;
    if (!count)
        return value_null();
    return median_between(
        real_of_key((uint64_t)summary_tree_select(index->arena, counts, (count - 1) / 2)),
        real_of_key((uint64_t)summary_tree_select(index->arena, counts, count / 2)));
}

value window_index_result(window_index *index, position anchor) {
    span keys =
        index->is_distinct ? (span){0, anchor} : window_range(&index->form, span_at(anchor));
    if (index->kind == MEASURE_MEDIAN)
        return median_in(index, keys);
    summary all = summary_tree_merge(index->arena, &index->summaries, keys);
    return summary_result(index->kind, &all);
}
