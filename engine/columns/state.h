/* The inside of the operators; see columns.h. */
#ifndef FLOE_COLUMNS_STATE_H
#define FLOE_COLUMNS_STATE_H

#include "columns/columns.h"
#include "columns/store/chains.h"
#include "columns/store/slices.h"
#include "eval/ranges.h"
#include "eval/tuple_set.h"
#include "graph/retain/time_set.h"
#include "graph/search/search.h"

#include <assert.h>

/* A row or an anchor on its way through an epoch. After its hash it is a stored_tuple. */
typedef struct {
    label label;
    uint32_t hash; /* of the key by which the operator at hand has it */
    position at;
    datum columns[];
} labelled_tuple;

/* Some of one size. */
typedef struct {
    vector bytes;
    size_t size;
} tuple_batch;

static inline size_t labelled_size(size_t words) {
    return sizeof(labelled_tuple) + words * sizeof(datum);
}

static inline size_t batch_length(const tuple_batch *of) {
    return of->bytes.count / of->size;
}

static inline labelled_tuple *batch_tuple(const tuple_batch *in, size_t place) {
    return (labelled_tuple *)((char *)in->bytes.items + place * in->size);
}

static inline stored_tuple *as_stored(const labelled_tuple *of) {
    return (stored_tuple *)&of->at;
}

/* What one operator has in one shard. */
typedef struct operator_state {
    const column_operator *plan;
    struct column_shard *shard;
    const struct operator_kind_functions *kind;
    position start; /* the first position that its rule has seen */
    key_table keys;
    key_table by_value;  /* only if it `counts_values`; see operators/distinct.h */
    time_slices waiting; /* for ranges to be complete */
    time_slices backlog; /* rows that are not in `keys` yet */
    /* The anchors of a count, and the rows of a BETWEEN, of light keys. */
    tuple_chains chained[OPERATOR_INPUTS];
    unsigned slice_bits;            /* of the length of a slice, for a whole window */
    uint64_t lone_waits;            /* so far; they number the slices that have just one */
    span whole;                     /* a range that is known to be complete */
    size_t anchor_count, row_count; /* outside the chains */
    bool has_indexed_rows;          /* ever, in `keys` */
    position kept_until; /* no anchor in `keys` has a window that goes further; for an anti-join */
    floe_time oldest;    /* nothing in `keys` is stamped earlier */

    vector woken;                          /* time_slice *: the history has ended a wait of each */
    tuple_batch restored[OPERATOR_INPUTS]; /* for the next epoch */
    tuple_batch *sent;                     /* by shard: to the operator that it feeds */
} operator_state;

typedef struct {
    span range;
    wait_token token;
} wanted_wait;

typedef struct column_shard {
    heap heap;
    arena arena;
    struct columns *all;
    unsigned number;
    operator_state *operators;
    uint64_t *held; /* by rule */
    vector waits;   /* wanted_wait: for the history to take before the next epoch */
    cancellation cancellation;
    uint64_t cancelled_at;

    calculator calculator;
    scene scene;
    arena passing; /* the boxed values of tuples on their way; cleared for each epoch */
    bool has_restored;
    /* Room for the operator at hand. */
    tuple_batch inputs[OPERATOR_INPUTS], due, late, incomplete, drained, spare;
    vector order, slices, positions;
    tuple_set distinct;
} column_shard;

/* The times at which an operator's anchors may be open, and those at which its rows are needed. */
typedef struct {
    time_set anchors, rows;
    bool needs_nearest; /* and of each key, the last row before each of those intervals */
} operator_needs;

struct columns {
    heap *heap;
    arena arena;
    const routing *routing;
    const plan *plan;
    const position *starts;
    history history;
    const epoch *epoch;
    column_shard **shards;
    unsigned shard_count, rounds;
    bool is_amid_disorder; /* many messages are missing among those that have come */
    bool is_reviewed;      /* nothing has come since */

    size_t next_collection; /* in items */
    bool is_collecting;     /* the shards are to forget in this epoch's first round */
    bool has_review_round;  /* this epoch has, and the next will collect */
    bool is_forced;         /* even where that is hardly worth the time */
    operator_needs *needs;  /* by operator */
    time_set gaps;
    heap review_heap;
    const key_table *pending_rows; /* in a review: those that may yet be derived */
};

/* Returns whether the anchor is to go. */
typedef bool anchor_judge(void *context, const stored_tuple *anchor);

typedef struct operator_kind_functions {
    /* Sets the layouts that it needs beyond plain tuples; or NULL. */
    void (*start)(operator_state *own);
    /* Takes the epoch's inputs, which are in the shard's `inputs`. */
    void (*run)(operator_state *own);
    /* Removes the anchors that the judge says are to go, and returns how many. */
    size_t (*filter_anchors)(operator_state *own, anchor_judge *judge, void *context);
    /* Removes at least those anchors in the times whose window surely lacks the wanted value. */
    void (*review)(operator_state *own, interval times);
} operator_kind_functions;

extern const operator_kind_functions semi_join_functions, anti_join_functions, aggregate_functions,
    nearest_functions, between_functions;

static inline heap *operator_heap(const operator_state *of) {
    return &of->shard->heap;
}

static inline timeline *operator_timeline(const operator_state *of) {
    return &of->shard->all->history.timeline;
}

static inline const window_form *operator_form(const operator_state *of) {
    return &of->plan->window->form;
}

/* The positions in the windows of some anchors, and the anchors in whose window a position lies. */
static inline span operator_range(const operator_state *own, span anchors) {
    span range = window_range(operator_form(own), anchors);
    const window *opposite = own->plan->opposite;
    return opposite ? span_hull(range, window_range(&opposite->form, anchors)) : range;
}

static inline span operator_anchors(const operator_state *own, position inside) {
    span anchors = window_anchors(operator_form(own), inside);
    const window *opposite = own->plan->opposite;
    return opposite ? span_hull(anchors, window_anchors(&opposite->form, inside)) : anchors;
}

static inline key_in_tuple key_of(const operator_state *own, operator_input input,
                                  const labelled_tuple *of) {
    return (key_in_tuple){of->columns, input_key(own->plan, input), of->hash};
}

static inline key_in_tuple key_of_anchor(const operator_state *own, const stored_tuple *anchor) {
    return keys_key_at(&own->keys, anchor->columns, own->plan->key_columns);
}

static inline size_t anchors_kept(const operator_state *own) {
    return own->anchor_count + own->chained[INPUT_ANCHORS].count;
}

/* For anchors that will never be passed on. */
static inline void count_refuted(const operator_state *own, size_t anchors) {
    own->shard->held[own->plan->rule] += own->plan->relation ? 0 : anchors;
}

/* ---- exchange.c: tuples into an operator, and out of it ---- */

static inline labelled_tuple *batch_add(heap *heap, tuple_batch *to) {
    return vector_extend(heap, &to->bytes, 1, to->size);
}

/* Tuples are a few words long, so a loop beats a call. */
static inline void copy_tuple(labelled_tuple *to, const labelled_tuple *from, size_t size) {
    for (size_t offset = 0; offset < size; offset += sizeof(datum))
        memmove((char *)to + offset, (const char *)from + offset, sizeof(datum));
}

static inline void batch_add_copy(heap *heap, tuple_batch *to, const labelled_tuple *copied) {
    copy_tuple(batch_add(heap, to), copied, to->size);
}

static inline void batch_move(const tuple_batch *in, size_t to, size_t from) {
    if (to != from)
        copy_tuple(batch_tuple(in, to), batch_tuple(in, from), in->size);
}

static inline void batch_restart(tuple_batch *emptied, size_t words) {
    emptied->bytes.count = 0;
    emptied->size = labelled_size(words);
}

/* The words that an input's tuples have on their way. */
size_t input_words(const column_operator *of, operator_input input);
/* The hash of a key, and in `*shard` whose it is. */
uint32_t key_place(const columns *all, const column_operator *of, const uint32_t *places,
                   const datum *tuple, unsigned *shard);

/* Collects what the router, an earlier round and a saved state have for the shard. */
void gather_input(operator_state *own, operator_input input);

typedef enum { BY_LABEL, BY_TIME } tuple_order;
void batch_sort(column_shard *shard, tuple_batch *sorted, tuple_order order);

/* Appends a slice's tuples, with the label 0 and the hash of the key at those places. Their boxed
 * values last through the epoch. */
void batch_add_slice(operator_state *own, tuple_batch *to, time_slices *in, time_slice *drained,
                     const uint32_t *places);

/* Removes the tuples that the judge says are to go, and returns how many. */
size_t filter_slices(operator_state *own, time_slices *in, const uint32_t *places, bool with_sorted,
                     anchor_judge *judge, void *context);

/* Sends an anchor to the next operator, or reports it as a violation. `end` is for a BETWEEN. */
void pass_anchor(operator_state *own, const stored_tuple *anchor, label by, position end);
void report_undecided(const operator_state *own, const stored_tuple *root, label by,
                      bool names_holes);

/* Has the history wake the slice. */
void await_range(operator_state *own, time_slice *waiting, span range);
/* Leaves in the shard's `slices` those that are due: the woken ones, or all. */
void list_due_slices(operator_state *own);

/* ---- matching.c: an anchor's rows ---- */

/* The nearest gap in a range. All before the rule's start is one, unless gaps are presumed empty.
 */
bool find_gap_for(const operator_state *own, span range, bool backward, gap_precision precision,
                  position *found);
bool range_is_whole(const operator_state *own, span range);
/* The same without a search, so it may say no for one that is. */
bool range_is_plainly_whole(const operator_state *own, span range);

/* For a loop over some tuples that is at the start of a group: the slots of a later group's keys,
 * and the lists of a sooner one's. */
void prefetch_key_groups(const operator_state *own, operator_input input, const tuple_batch *of,
                         size_t count, size_t place);

static inline void prefetch_keys(const operator_state *own, operator_input input,
                                 const tuple_batch *of, size_t count, size_t place) {
    if (place % PREFETCH_GROUP == 0 && count > 1)
        prefetch_key_groups(own, input, of, count, place);
}

/* A row as it is kept: with the columns after its key, and its weight. */
const stored_tuple *row_without_key(const operator_state *own, const key_table *table,
                                    const stored_tuple *whole, tuple_room *room);

/* These copy a tuple into a slot of the operator's, or of another table like it. */
void keep_row(operator_state *own, key_table *table, key_slot *into, const stored_tuple *whole);
void keep_weighed_row(operator_state *own, key_table *table, key_slot *into,
                      const stored_tuple *whole, int64_t weight);
stored_tuple *keep_anchor(operator_state *own, key_slot *into, const stored_tuple *anchor,
                          int64_t weight);
/* For anchors that each row is to find, if the match has a bound: their weight is higher the less
 * of a row it needs. */
void weigh_anchors_by_bound(operator_state *own);
void keep_anchor_with_bound(operator_state *own, key_slot *into, const stored_tuple *anchor);
/* Those that a row without its key may fit. */
tuple_query anchors_for_row(const operator_state *own, const stored_tuple *found);
void index_rows(operator_state *own, const tuple_batch *rows);

/* Sets the valuation to an anchor's. */
void bind_anchor(const operator_state *own, const stored_tuple *anchor);
/* Under the valuation. A window or a match among the parts counts as true. */
bool tests_hold(const operator_state *own, const condition *tests);
/* The least weight of a row that may fit an anchor. */
int64_t weight_needed(const operator_state *own, const stored_tuple *anchor);
/* Whether a row of the anchor's key passes the match's bound and tests. */
bool row_fits_anchor(const operator_state *own, const stored_tuple *anchor,
                     const stored_tuple *found);

/* The first row of a slot that fits the anchor, in a range and direction. */
bool find_fitting_row(const operator_state *own, const key_table *table, const key_slot *in,
                      const stored_tuple *anchor, span range, bool backward, position *found);

static inline bool has_fitting_row(const operator_state *own, const key_slot *in,
                                   const stored_tuple *anchor, span range) {
    position found = 0;
    return own->plan->tests || own->plan->rows->bound
               ? find_fitting_row(own, &own->keys, in, anchor, range, false, &found)
               : slot_has_rows(&own->keys, in, range, 1);
}

typedef void tuple_taker(operator_state *own, const labelled_tuple *next);

/* Takes the epoch's inputs in the order of their labels. Within a message, a past window's rows
 * come first and a future one's anchors, so that the second kind need not be kept for the first's
 * sake. */
__attribute__((always_inline)) static inline void
take_by_label(operator_state *own, tuple_taker *take_row, tuple_taker *take_anchor) {
    tuple_batch *rows = &own->shard->inputs[INPUT_ROWS];
    tuple_batch *anchors = &own->shard->inputs[INPUT_ANCHORS];
    batch_sort(own->shard, rows, BY_LABEL);
    batch_sort(own->shard, anchors, BY_LABEL);
    size_t row_count = batch_length(rows);
    size_t anchor_count = batch_length(anchors);
    bool past = operator_form(own)->past;
    for (size_t row = 0, anchor = 0; row < row_count || anchor < anchor_count;) {
        stop_if_cancelled(&own->shard->cancellation);
        if (anchor == anchor_count ||
            (row < row_count &&
             batch_tuple(rows, row)->label < batch_tuple(anchors, anchor)->label + past)) {
            prefetch_keys(own, INPUT_ROWS, rows, row_count, row);
            take_row(own, batch_tuple(rows, row++));
        } else {
            prefetch_keys(own, INPUT_ANCHORS, anchors, anchor_count, anchor);
            take_anchor(own, batch_tuple(anchors, anchor++));
        }
    }
}

/* In that order: whether no time point after the one at hand can lie in a range that ends with it.
 */
static inline bool is_all_there(const operator_state *own, span range) {
    return own->shard->all->history.is_in_order && range_is_plainly_whole(own, range);
}

size_t filter_anchor_list(const tuple_layout *layout, tuple_list *in, anchor_judge *judge,
                          void *context);
/* `filter_anchors` for those that lie in `keys`. */
size_t filter_keyed_anchors(operator_state *own, anchor_judge *judge, void *context);

/* Fetches what a judge will read of other keys than the anchors' own. */
typedef void anchor_prefetcher(const operator_state *own, const stored_tuple *const *anchors,
                               size_t count);
enum { MOST_PREFETCHED_ANCHORS = 128 };
size_t filter_keyed_anchors_ahead(operator_state *own, anchor_prefetcher *fetch,
                                  anchor_judge *judge, void *context);

/* ---- review.c and forgetting.c ---- */

/* A `review` that asks of each anchor in the times. With `fetch`, they must all lie in `keys`. */
void review_each_anchor(operator_state *own, interval times,
                        bool (*is_refuted)(operator_state *own, const stored_tuple *anchor),
                        anchor_prefetcher *fetch);
/* In all shards. */
void review_operator(columns *all, const column_operator *of, interval times);
void report_open_verdicts(columns *all);

/* Starts a collection if one is due, or is forced. Each shard then has to forget. */
void plan_collection(columns *all, bool is_forced);
/* Forgets the slices of rows that no needed time lies in; see operators/backlog.c. */
void forget_backlog(operator_state *own, const time_set *needed);
void shard_review(column_shard *shard);
void shard_forget(column_shard *shard);

#endif
