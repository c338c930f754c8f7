/* Tuples into an operator, and out of it: to the next one, in whichever shard, or as verdicts. */
#include "columns/state.h"

#include <stdlib.h>

size_t input_words(const column_operator *of, operator_input input) {
    bool has_end = of->kind == OPERATOR_BETWEEN && input == INPUT_ANCHORS;
    return input_width(of, input) + (has_end ? sizeof(position) / sizeof(datum) : 0);
}

uint32_t key_place(const columns *all, const column_operator *of, const uint32_t *places,
                   const datum *tuple, unsigned *shard) {
    uint64_t hash = data_hash(tuple, places, operator_key_width(of), all->routing->seed);
    *shard = column_shard_of(all->routing, of, hash);
    return key_hash_of(hash);
}

/* ---- Sorting ---- */

typedef struct {
    uint64_t key;
    size_t place;
} sort_entry;

static inline uint64_t sort_key(const labelled_tuple *of, tuple_order order) {
    return order == BY_LABEL ? of->label : position_time(of->at);
}

static int compare_entries(const void *a, const void *b) {
    const sort_entry *left = a;
    const sort_entry *right = b;
    return left->key != right->key ? (left->key > right->key) - (left->key < right->key)
                                   : (left->place > right->place) - (left->place < right->place);
}

static void sort_bucket(sort_entry *bucket, size_t count) {
    enum { FEW = 16 };
    if (count > FEW) {
        qsort(bucket, count, sizeof *bucket, compare_entries);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        sort_entry moved = bucket[i];
        size_t place = i;
        for (; place && bucket[place - 1].key > moved.key; place--)
            bucket[place] = bucket[place - 1];
        bucket[place] = moved;
    }
}

/* Labels and timestamps are spread about evenly, so one pass into as many buckets as there are
 * tuples leaves little to do. */
static const sort_entry *sorted_entries(column_shard *shard, const tuple_batch *of,
                                        tuple_order order, interval keys) {
    size_t count = batch_length(of);
    unsigned shift = 0;
    while ((keys.high - keys.low) >> shift >= count)
        shift++;
    sort_entry *entries =
        vector_reserve(&shard->heap, &shard->order, 1,
                       count * (sizeof *entries + sizeof(size_t)) + sizeof(size_t));
    size_t *starts = memset(entries + count, 0, (count + 1) * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[((sort_key(batch_tuple(of, i), order) - keys.low) >> shift) + 1]++;
    for (size_t i = 1; i < count; i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++) {
        uint64_t key = sort_key(batch_tuple(of, i), order);
        entries[starts[(key - keys.low) >> shift]++] = (sort_entry){key, i};
    }
    for (size_t i = 0, first = 0; i < count; first = starts[i++])
        sort_bucket(entries + first, starts[i] - first);
    return entries;
}

void batch_sort(column_shard *shard, tuple_batch *sorted, tuple_order order) {
    size_t count = batch_length(sorted);
    interval keys = {TIME_INFINITE, 0};
    bool is_sorted = true;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = sort_key(batch_tuple(sorted, i), order);
        is_sorted &= key >= keys.high;
        keys = (interval){time_min(keys.low, key), time_max(keys.high, key)};
    }
    if (is_sorted)
        return;
    const sort_entry *entries = sorted_entries(shard, sorted, order, keys);
    tuple_batch *room = &shard->spare;
    *room = (tuple_batch){{room->bytes.items, 0, room->bytes.capacity}, sorted->size};
    vector_extend(&shard->heap, &room->bytes, 1, sorted->bytes.count);
    for (size_t i = 0; i < count; i++)
        copy_tuple(batch_tuple(room, i), batch_tuple(sorted, entries[i].place), sorted->size);
    tuple_batch unsorted = *sorted;
    *sorted = *room;
    *room = unsorted;
}

/* ---- In ---- */

static const vector *routed_to(const operator_state *own, operator_input input,
                               const epoch_batch *from) {
    const column_shard *shard = own->shard;
    return &from->routed[input_number(own->plan, input) * shard->all->shard_count + shard->number];
}

/* Other threads may have written the tuples and the arrivals, and with many shards each has only a
 * few tuples of a batch. So it fetches the start of the next batch's too. */
static void prefetch_routed(const operator_state *own, operator_input input,
                            const epoch_batch *from) {
    enum { LINE = 64, BYTES = 2048 };
    const epoch *in = own->shard->all->epoch;
    if (from + 1 == in->batches + in->batch_count)
        return;
    const vector *next = routed_to(own, input, from + 1);
    for (size_t offset = 0; offset < size_min(next->count, BYTES); offset += LINE)
        prefetch_at(next->items, offset);
}

static inline void prefetch_arrival(const arrival *all, const void *routed) {
    prefetch_at(all, ((const routed_tuple *)routed)->message * sizeof(arrival) +
                         offsetof(arrival, source));
}

/* Returns all bits of all columns. It is inlined for each of the usual widths. */
__attribute__((always_inline)) static inline datum
label_tuples(const epoch_batch *from, const vector *routed, size_t width, tuple_batch *to) {
    const size_t size = routed_size(width);
    const arrival *arrivals = from->arrivals;
    const size_t count = from->count;
    const label first = from->first_label;
    const char *end = (const char *)address_past(routed->items, routed->count);
    char *out = (char *)to->bytes.items + to->bytes.count;
    datum all_bits = 0;
    for (const char *at = routed->items; at != end; at += size) {
        const routed_tuple *next = (const routed_tuple *)at;
        prefetch_at(next, 2048);
        if ((size_t)(end - at) > PREFETCH_GROUP * size)
            prefetch_arrival(arrivals, at + PREFETCH_GROUP * size);
        if (next->message >= count || !arrival_is_point(&arrivals[next->message]))
            continue;
        labelled_tuple *made = (labelled_tuple *)out;
        made->at = arrivals[next->message].at;
        made->label = first + next->message;
        made->hash = next->hash;
        for (size_t i = 0; i < width; i++)
            all_bits |= made->columns[i] = next->columns[i];
        out += labelled_size(width);
    }
    to->bytes.count = (size_t)(out - (char *)to->bytes.items);
    return all_bits;
}

/* Returns whether any column is boxed. */
static bool gather_routed(operator_state *own, operator_input input, const epoch_batch *from) {
    tuple_batch *to = &own->shard->inputs[input];
    const vector *routed = routed_to(own, input, from);
    size_t width = input_width(own->plan, input);
    size_t count = routed->count / routed_size(width);
    vector_reserve_closely(&own->shard->heap, &to->bytes, count * to->size);
    prefetch_routed(own, input, from);
    for (size_t i = 0; i < size_min(count, PREFETCH_GROUP); i++)
        prefetch_arrival(from->arrivals, address_past(routed->items, i * routed_size(width)));
    return datum_is_boxed(width == 1   ? label_tuples(from, routed, 1, to)
                          : width == 2 ? label_tuples(from, routed, 2, to)
                          : width == 4 ? label_tuples(from, routed, 4, to)
                                       : label_tuples(from, routed, width, to));
}

/* A rule that began in mid-stream has not seen what lies before. */
static void drop_unseen(operator_state *own, operator_input input) {
    tuple_batch *in = &own->shard->inputs[input];
    size_t kept = 0;
    for (size_t i = 0, count = batch_length(in); i < count; i++) {
        const labelled_tuple *next = batch_tuple(in, i);
        if (next->at >= own->start)
            batch_move(in, kept++, i);
        else if (input_has_roots(own->plan, input))
            report_undecided(own, as_stored(next), next->label, false);
    }
    in->bytes.count = kept * in->size;
}

/* Moves the distinct ones among the rows of one time point to the place `kept`, and returns the
 * place after them. */
static size_t keep_distinct(column_shard *shard, tuple_batch *rows, size_t first, size_t end,
                            size_t kept) {
    tuple_set *distinct = &shard->distinct;
    size_t width = (rows->size - sizeof(labelled_tuple)) / sizeof(datum);
    tuple_set_reset(&shard->heap, distinct, width, shard->scene.seed);
    for (size_t i = first; i < end; i++) {
        value *room = tuple_set_room(&shard->heap, distinct);
        for (size_t column = 0; column < width; column++)
            room[column] = datum_value(batch_tuple(rows, i)->columns[column]);
        size_t known = tuple_count(distinct);
        if (tuple_set_add(&shard->heap, distinct, batch_tuple(rows, i)->at) == known)
            batch_move(rows, kept + known, i);
    }
    for (size_t i = 0; i < tuple_count(distinct); i++)
        for (size_t column = 0; column < width; column++)
            batch_tuple(rows, kept + i)->columns[column] =
                datum_copy(&shard->passing, datum_of(&tuple_at(distinct, i)[column]));
    return kept + tuple_count(distinct);
}

/* 2 and 2.0 make two rows, but one solution of an aggregate. The rows are sorted by label. */
static void merge_equal_rows(column_shard *shard, tuple_batch *rows) {
    size_t kept = 0;
    for (size_t first = 0, end = 0, count = batch_length(rows); first < count; first = end) {
        while (end < count && batch_tuple(rows, end)->label == batch_tuple(rows, first)->label)
            end++;
        if (end - first > 1)
            kept = keep_distinct(shard, rows, first, end, kept);
        else
            batch_move(rows, kept++, first);
    }
    rows->bytes.count = kept * rows->size;
}

void gather_input(operator_state *own, operator_input input) {
    column_shard *shard = own->shard;
    const columns *all = shard->all;
    const column_operator *feeder =
        input == INPUT_ROWS ? own->plan->rows_from : own->plan->anchors_from;
    tuple_batch *to = &shard->inputs[input];
    vector *restored = &own->restored[input].bytes;
    bool has_boxes = restored->count;
    batch_restart(to, input_words(own->plan, input));
    if (restored->count) {
        vector_free(&shard->heap, &to->bytes, 1);
        to->bytes = *restored;
        *restored = (vector){0};
    }
    for (size_t i = 0; !feeder && i < all->epoch->batch_count; i++)
        has_boxes |= gather_routed(own, input, &all->epoch->batches[i]);
    for (unsigned from = 0; feeder && from < all->shard_count; from++) {
        const vector *sent = &all->shards[from]->operators[feeder->id].sent[shard->number].bytes;
        vector_append_bytes(&shard->heap, &to->bytes, sent->items, sent->count);
    }
    if (own->start)
        drop_unseen(own, input);
    if (has_boxes && input == INPUT_ROWS && own->plan->measured) {
        batch_sort(shard, to, BY_LABEL);
        merge_equal_rows(shard, to);
    }
}

void batch_add_slice(operator_state *own, tuple_batch *to, time_slices *in, time_slice *drained,
                     const uint32_t *places) {
    column_shard *shard = own->shard;
    size_t count = drained->count;
    vector_reserve_closely(&shard->heap, &to->bytes, count * to->size);
    char *first = vector_extend(&shard->heap, &to->bytes, 1, count * to->size);
    slice_drain(in, drained, first + offsetof(labelled_tuple, at), to->size);
    for (size_t i = 0; i < count; i++) {
        labelled_tuple *made = (labelled_tuple *)(first + i * to->size);
        made->label = 0;
        made->hash =
            key_hash_of(data_hash(made->columns, places, own->keys.key_width, own->keys.seed));
        for (size_t column = 0; drained->has_boxes && column < in->layout.width; column++) {
            datum owned = made->columns[column];
            made->columns[column] = datum_copy(&shard->passing, owned);
            data_free(&shard->arena, &owned, 1);
        }
    }
}

size_t filter_slices(operator_state *own, time_slices *in, const uint32_t *places, bool with_sorted,
                     anchor_judge *judge, void *context) {
    vector *all = &own->shard->slices;
    tuple_batch *tuples = &own->shard->due;
    size_t gone = 0;
    all->count = 0;
    slices_list(in, all);
    for (size_t i = 0; i < all->count; i++) {
        time_slice *each = ((time_slice **)all->items)[i];
        gone += with_sorted ? filter_anchor_list(&in->layout, &each->sorted, judge, context) : 0;
        batch_restart(tuples, in->layout.width);
        batch_add_slice(own, tuples, in, each, places);
        for (size_t place = 0, count = batch_length(tuples); place < count; place++) {
            const labelled_tuple *next = batch_tuple(tuples, place);
            if (judge(context, as_stored(next)))
                gone++;
            else
                slice_append(in, each, next->at, next->columns, next->hash);
        }
    }
    return gone;
}

/* ---- Out ---- */

static span reach_of_root(const rule_plan *rule, position at) {
    floe_time time = position_time(at);
    return span_of_times(
        (interval){time_subtract(time, rule->reach.back), time_add(time, rule->reach.ahead)});
}

/* Returns the verdict, which has no holes yet. A violation with supplied values has just been
 * tested, so all its values are in the valuation. */
static verdict *add_verdict(const operator_state *own, const stored_tuple *root, label by,
                            truth value, outcome **out) {
    const epoch *epoch = own->shard->all->epoch;
    const verdict_values *shown =
        rule_values(plan_rule(own->shard->all->plan, own->plan->rule), value);
    size_t count = own->plan->variable_count;
    floe_value values[MOST_COLUMNS];
    for (size_t i = 0; i < shown->count; i++)
        values[i] = shown->count > count ? own->shard->scene.valuation[shown->variables[i]]
                                         : datum_value(root->columns[i]);
    *out = &epoch_batch_of(epoch, by)->outcomes[own->shard->number];
    return outcome_append(*out,
                          (verdict){.at = epoch_at(epoch, by),
                                    .place = root->at,
                                    .ordinal = (uint32_t)datum_integer(root->columns[count]),
                                    .rule = (uint16_t)own->plan->rule,
                                    .value_count = (uint16_t)shown->count,
                                    .truth = (uint8_t)value,
                                    .is_at_end = value == TRUTH_UNKNOWN},
                          values);
}

void report_undecided(const operator_state *own, const stored_tuple *root, label by,
                      bool names_holes) {
    outcome *out = NULL;
    verdict *made = add_verdict(own, root, by, TRUTH_UNKNOWN, &out);
    span reached = reach_of_root(plan_rule(own->shard->all->plan, own->plan->rule), root->at);
    if (names_holes)
        outcome_keep_holes(out, made,
                           timeline_holes(operator_timeline(own), reached, outcome_hole_room(out),
                                          HOLES_REPORTED));
}

static void report_violation(const operator_state *own, const stored_tuple *root, label by) {
    const columns *all = own->shard->all;
    outcome *out = NULL;
    verdict *made = add_verdict(own, root, by, TRUTH_FALSE, &out);
    if (!all->history.timeline.settings.presumes_empty)
        return;
    span reached = reach_of_root(plan_rule(all->plan, own->plan->rule), root->at);
    size_t count = 0;
    made->is_presumed = history_had_abandoned(&all->history, by, reached, outcome_hole_room(out),
                                              HOLES_REPORTED, &count) ||
                        reached.from < own->start;
    outcome_keep_holes(out, made, count);
}

void pass_anchor(operator_state *own, const stored_tuple *anchor, label by, position end) {
    const column_operator *next = own->plan->feeds;
    note_use(next && next->rows_from == own->plan ? DERIVED_ROWS : COLUMN_OPERATORS);
    if (!next) {
        report_violation(own, anchor, by);
        return;
    }
    unsigned shard = 0;
    uint32_t hash = key_place(own->shard->all, next, input_key(next, fed_input(own->plan)),
                              anchor->columns, &shard);
    labelled_tuple *sent = batch_add(operator_heap(own), &own->sent[shard]);
    sent->label = by;
    sent->hash = hash;
    sent->at = anchor->at;
    data_copy(&own->shard->passing, sent->columns, anchor->columns,
              input_width(next, fed_input(own->plan)));
    if (next->kind == OPERATOR_BETWEEN)
        memcpy(sent->columns + own->plan->width, &end, sizeof end);
}

/* ---- Waiting ---- */

void await_range(operator_state *own, time_slice *waiting, span range) {
    if (range.from < own->start && !operator_timeline(own)->settings.presumes_empty)
        return;
    waiting->waits++;
    *(wanted_wait *)vector_push(operator_heap(own), &own->shard->waits, sizeof(wanted_wait)) =
        (wanted_wait){range, {waiting->self, own->plan->id * MAX_THREADS + own->shard->number}};
}

static void make_slice_due(operator_state *own, time_slice *due) {
    if (!due->is_due)
        *(time_slice **)vector_push(operator_heap(own), &own->shard->slices, sizeof(time_slice *)) =
            due;
    due->is_due = true;
}

static void forget_awaited(time_slice *woken) {
    woken->awaited[0] = woken->awaited[1] = span_empty();
}

void list_due_slices(operator_state *own) {
    vector *due = &own->shard->slices;
    due->count = 0;
    if (own->shard->all->history.wakes_all)
        slices_list(&own->waiting, due);
    for (size_t i = 0; i < due->count; i++) {
        ((time_slice **)due->items)[i]->is_due = true;
        forget_awaited(((time_slice **)due->items)[i]);
    }
    for (size_t i = 0; i < own->woken.count; i++) {
        time_slice *woken = ((time_slice **)own->woken.items)[i];
        if (!slices_end_wait(&own->waiting, woken))
            continue;
        forget_awaited(woken);
        make_slice_due(own, woken);
    }
    own->woken.count = 0;
}
