/* The index is a search tree in an array: the fills sorted by their start, of which the middle one
 * of any part knows the latest end and the greatest label in that part. */
#include "epoch/fills.h"

#include "tuning/tuning.h"

#include <stdlib.h>

typedef struct {
    const fill *fill;
    floe_time latest_end;
    label greatest;
} indexed_fill;

void fills_start(fill_list *list) {
    list->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

void fills_clear(fill_list *list) {
    list->all.count = 0;
    atomic_store_explicit(&list->steps, 0, memory_order_relaxed);
    atomic_store_explicit(&list->is_indexed, false, memory_order_relaxed);
}

void fills_reserve(heap *heap, fill_list *list, size_t more) {
    vector_reserve(heap, &list->all, sizeof(fill), more);
    vector_reserve(heap, &list->index, sizeof(indexed_fill), list->all.count + more);
}

static int compare_starts(const void *a, const void *b) {
    position left = ((const indexed_fill *)a)->fill->filled.from;
    position right = ((const indexed_fill *)b)->fill->filled.from;
    return (left > right) - (left < right);
}

/* Returns the middle one, or NULL for an empty part. */
static const indexed_fill *summarise(indexed_fill *part, size_t count) {
    if (!count)
        return NULL;
    indexed_fill *middle = part + count / 2;
    const indexed_fill *halves[] = {summarise(part, count / 2),
                                    summarise(middle + 1, count - count / 2 - 1)};
    for (size_t i = 0; i < 2; i++) {
        middle->latest_end = time_max(middle->latest_end, halves[i] ? halves[i]->latest_end : 0);
        middle->greatest = label_max(middle->greatest, halves[i] ? halves[i]->greatest : 0);
    }
    return middle;
}

static void make_index(fill_list *list) {
    pthread_mutex_lock(&list->lock);
    if (!atomic_load_explicit(&list->is_indexed, memory_order_relaxed)) {
        indexed_fill *index = list->index.items;
        const fill *all = list->all.items;
        for (size_t i = 0; i < list->all.count; i++)
            index[i] = (indexed_fill){&all[i], position_time(all[i].filled.to), all[i].label};
        qsort(index, list->all.count, sizeof *index, compare_starts);
        summarise(index, list->all.count);
        note_use(INDEXED_FILLS);
        atomic_store_explicit(&list->is_indexed, true, memory_order_release);
    }
    pthread_mutex_unlock(&list->lock);
}

static label search_part(const indexed_fill *part, size_t count, span range, label best) {
    const indexed_fill *middle = part + count / 2;
    if (!count || middle->greatest <= best || middle->latest_end < position_time(range.from))
        return best;
    if (middle->fill->filled.from <= range.to) {
        if (hole_meets(middle->fill->filled, range))
            best = label_max(best, middle->fill->label);
        best = search_part(middle + 1, count - count / 2 - 1, range, best);
    }
    return search_part(part, count / 2, range, best);
}

label fills_last_in(fill_list *list, span range, label least) {
    const fill *all = list->all.items;
    size_t left = list->all.count;
    if (!left)
        return least;
    if (atomic_load_explicit(&list->is_indexed, memory_order_acquire))
        return search_part(list->index.items, left, range, least);
    while (left && all[left - 1].label > least &&
           !(all[left - 1].filled.to >= range.from && hole_meets(all[left - 1].filled, range)))
        left--;
    if (atomic_fetch_add_explicit(&list->steps, list->all.count - left, memory_order_relaxed) >
        threshold_of(SCANNED_FILLS) * list->all.count)
        make_index(list);
    return left ? label_max(least, all[left - 1].label) : least;
}
