/* Passing an anchor on if its complete window has no row.
 *
 * Most anchors have a row, and most rows are asked for once or never; so a table of all rows would
 * be a poor bargain. The rows stay in the backlog. When a slice of anchors opens, its keys make a
 * filter that fits the cache, and the hashes of the rows in reach are run past that. The few
 * anchors that are left are kept by key, where each later row looks for them. So a kept anchor has
 * no row.
 *
 * Where scans do not pay, rows are moved into the table of keys and looked up there: for anchors
 * that come after their rows, a few at a time, and for keys with many anchors that no row fits. */
#include "columns/operators/whole_window.h"

#define NO_ANCHOR UINT32_MAX

static void start(operator_state *own) {
    start_waiting(own);
    weigh_anchors_by_bound(own);
    own->backlog.has_hashes = true;
}

/* ---- Scanning ---- */

/* The anchors by hash: chains of their places, from which refuted ones are taken out. */
typedef struct {
    operator_state *own;
    tuple_batch *anchors;
    hash_filter filter;
    uint32_t *heads, *next;
    unsigned head_shift;
    size_t left;   /* that are not refuted */
    size_t budget; /* of steps that refute nothing */
} anchor_index;

#define REFUTED UINT32_MAX /* as a label */

static void index_anchors(anchor_index *made) {
    enum { FILTER_BITS_EACH = 4, MOST_BITS = 32 - SCANNED_HASH_SHIFT };
    size_t count = made->left;
    unsigned bits = (unsigned)size_min(64U - (unsigned)__builtin_clzll(count | 3),
                                       MOST_BITS - FILTER_BITS_EACH);
    size_t words = (size_t)1 << (bits + FILTER_BITS_EACH - 6);
    size_t heads = (size_t)1 << bits;
    uint64_t *room = vector_reserve(operator_heap(made->own), &made->own->shard->order, 1,
                                    words * sizeof(uint64_t) + (heads + count) * sizeof(uint32_t));
    made->filter =
        (hash_filter){memset(room, 0, words * sizeof *room), 32 - bits - FILTER_BITS_EACH};
    made->heads = memset(room + words, 0xff, heads * sizeof(uint32_t));
    made->next = made->heads + heads;
    made->head_shift = 32 - bits;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t hash = batch_tuple(made->anchors, i)->hash;
        uint32_t bit = hash >> made->filter.shift;
        room[bit / 64] |= (uint64_t)1 << bit % 64;
        made->next[i] = made->heads[hash >> made->head_shift];
        made->heads[hash >> made->head_shift] = i;
    }
}

static inline bool has_key_of(const operator_state *own, const labelled_tuple *anchor,
                              const stored_tuple *found) {
    for (size_t i = 0; i < own->keys.key_width; i++)
        if (!datum_equal(anchor->columns[own->plan->key_columns[i]], found->columns[i]))
            return false;
    return true;
}

static bool refute_by_row(void *context, const stored_tuple *found, uint32_t hash) {
    anchor_index *in = context;
    const operator_state *own = in->own;
    bool is_plain = !own->plan->tests && !own->plan->rows->bound;
    for (uint32_t *link = &in->heads[hash >> in->head_shift]; *link != NO_ANCHOR;) {
        labelled_tuple *anchor = batch_tuple(in->anchors, *link);
        tuple_room room;
        if (has_key_of(own, anchor, found) && span_holds(range_of(own, anchor->at), found->at) &&
            (is_plain || row_fits_anchor(own, as_stored(anchor),
                                         row_without_key(own, &own->keys, found, &room)))) {
            anchor->label = REFUTED;
            *link = in->next[*link];
            in->left--;
        } else if (in->budget--) {
            link = &in->next[*link];
        } else {
            in->budget = 0;
            return true;
        }
    }
    return !in->left;
}

static void scan_backlog(operator_state *own, tuple_batch *anchors) {
    span range = windows_of_batch(own, anchors);
    anchor_index index = {own, anchors, .left = batch_length(anchors)};
    if (span_is_empty(range))
        return;
    index_anchors(&index);
    uint64_t first = slice_number(own, range.from);
    for (uint64_t i = 0; i <= slice_number(own, range.to) - first && index.left; i++) {
        time_slice *rows = slices_find(&own->backlog, first + i);
        if (!rows)
            continue;
        index.budget = 2 * (size_t)rows->count + threshold_of(MOST_SCANS);
        if (rows->scans >= threshold_of(MOST_SCANS) ||
            (slice_scan(&own->backlog, rows, index.filter, refute_by_row, &index) && index.left))
            index_slice(own, rows);
    }
}

static void eliminate(operator_state *own, tuple_batch *anchors) {
    size_t count = batch_length(anchors);
    size_t kept = 0;
    stop_if_cancelled(&own->shard->cancellation);
    if (own->backlog.by_number.count && count)
        scan_backlog(own, anchors);
    for (size_t i = 0; i < count; i++) {
        const labelled_tuple *next = batch_tuple(anchors, i);
        if (own->has_indexed_rows)
            prefetch_keys(own, INPUT_ANCHORS, anchors, count, i);
        if (next->label != REFUTED &&
            !(own->has_indexed_rows &&
              has_fitting_row(own, keys_find(&own->keys, key_of(own, INPUT_ANCHORS, next)),
                              as_stored(next), range_of(own, next->at))))
            batch_move(anchors, kept++, i);
    }
    count_refuted(own, count - kept);
    anchors->bytes.count = kept * anchors->size;
}

/* ---- Anchors without a row ---- */

static void pass_all(operator_state *own, const tuple_batch *anchors) {
    for (size_t i = 0, count = batch_length(anchors); i < count; i++)
        pass_complete(own, as_stored(batch_tuple(anchors, i)), batch_tuple(anchors, i)->label);
}

static void keep(operator_state *own, const labelled_tuple *anchor) {
    key_in_tuple key = key_of(own, INPUT_ANCHORS, anchor);
    keep_anchor_with_bound(own, keys_claim(&own->keys, key, keys_find(&own->keys, key)),
                           as_stored(anchor));
    own->kept_until = position_max(own->kept_until, range_of(own, anchor->at).to);
}

static tuple_fate pass_kept(void *own, stored_tuple *anchor) {
    pass_complete(own, anchor, 0);
    return TUPLE_GOES;
}

/* A slice still lists those that a row has refuted since. */
static void pass_if_kept(operator_state *own, const tuple_batch *anchors) {
    for (size_t i = 0, count = batch_length(anchors); i < count; i++) {
        const labelled_tuple *next = batch_tuple(anchors, i);
        tuple_query query = tuples_in(span_at(next->at));
        prefetch_keys(own, INPUT_ANCHORS, anchors, count, i);
        key_slot *slot = keys_find(&own->keys, key_of(own, INPUT_ANCHORS, next));
        if (slot->anchors.count)
            own->anchor_count -=
                list_filter(&own->keys.anchors, &slot->anchors, &query, pass_kept, own);
    }
}

typedef struct {
    operator_state *own;
    const stored_tuple *row;
} new_row;

static tuple_fate refute_if_fitting(void *context, stored_tuple *anchor) {
    const new_row *added = context;
    return row_fits_anchor(added->own, anchor, added->row) ? TUPLE_GOES : TUPLE_STAYS;
}

static void refute_kept(operator_state *own, const tuple_batch *rows) {
    for (size_t i = 0, count = batch_length(rows); i < count && own->keys.count; i++) {
        const labelled_tuple *next = batch_tuple(rows, i);
        if (next->at > own->kept_until)
            continue;
        if (i + PREFETCH_GROUP < count)
            prefetch_soon(keys_home(&own->keys, batch_tuple(rows, i + PREFETCH_GROUP)->hash));
        key_slot *slot = keys_find(&own->keys, key_of(own, INPUT_ROWS, next));
        if (!slot->anchors.count)
            continue;
        tuple_room room;
        new_row added = {own, row_without_key(own, &own->keys, as_stored(next), &room)};
        tuple_query query = anchors_for_row(own, added.row);
        size_t gone =
            list_filter(&own->keys.anchors, &slot->anchors, &query, refute_if_fitting, &added);
        own->anchor_count -= gone;
        count_refuted(own, gone);
    }
}

/* In order, the anchors of a window that lies mostly in the past come one by one after their rows.
 */
static void run(operator_state *own) {
    static const window_judge judge = {eliminate, pass_all, keep, pass_if_kept};
    const tuple_batch *rows = &own->shard->inputs[INPUT_ROWS];
    reach extent = operator_extent(own->plan);
    bool defers = !operator_is_endless(own) &&
                  (extent.ahead > extent.back || own->shard->all->is_amid_disorder) &&
                  uses(BACKLOGS);
    refute_kept(own, rows);
    (defers ? backlog_add_rows : index_rows)(own, rows);
    wait_for_windows(own, &judge);
}

static size_t filter_anchors(operator_state *own, anchor_judge *judge, void *context) {
    size_t gone = filter_slices(own, &own->waiting, own->plan->key_columns, false, judge, context);
    own->anchor_count -= gone;
    return gone + filter_keyed_anchors(own, judge, context);
}

static void review(operator_state *own, interval times) {
    vector *all = &own->shard->slices;
    tuple_batch *anchors = &own->shard->due;
    all->count = 0;
    slices_list(&own->waiting, all);
    for (size_t i = 0; i < all->count; i++) {
        time_slice *each = ((time_slice **)all->items)[i];
        if (!spans_meet(positions_of(own, each->number), span_of_times(times)))
            continue;
        own->anchor_count -= each->count;
        batch_restart(anchors, own->plan->width);
        batch_add_slice(own, anchors, &own->waiting, each, own->plan->key_columns);
        eliminate(own, anchors);
        for (size_t place = 0, count = batch_length(anchors); place < count; place++)
            slice_append(&own->waiting, each, batch_tuple(anchors, place)->at,
                         batch_tuple(anchors, place)->columns, 0);
        own->anchor_count += each->count;
    }
}

const operator_kind_functions anti_join_functions = {start, run, filter_anchors, review};
