/* UNTIL and SINCE, in two operators.
 *
 *   anchor ............ nearest row          the first waits until this range is complete
 *          no row of the other operand       the second, in the shard of that one's key
 *
 * To be true, the window needs its nearest goal and no breach before that. To be false, it needs
 * its nearest breach, or its end, and no goal up to there. A farther row never decides sooner,
 * since its range includes the nearer row.
 *
 * An anchor keeps its nearest row so far, and waits anew whenever a nearer one comes. A wait joins
 * others in a *cell*: a stretch of time inside its range, aligned to its length. */
#include "columns/operators/between.h"

/* After an anchor's columns. Positions are mirrored for a past window. */
typedef struct {
    int64_t weight;   /* the timestamp of the next, by which a new row passes over whole leaves */
    position nearest; /* or NO_ROW */
} nearest_row;

#define NO_ROW POSITION_MAX

enum {
    NEAREST_WORDS = sizeof(nearest_row) / sizeof(datum),
    POSITION_WORDS = sizeof(position) / sizeof(datum)
};

static nearest_row *nearest_of(const operator_state *own, const stored_tuple *anchor) {
    return (nearest_row *)&anchor->columns[own->plan->width];
}

static void start(operator_state *own) {
    arena *arena = &own->shard->arena;
    own->keys.anchors = layout_of(arena, own->plan->width, NEAREST_WORDS);
    own->keys.anchors.is_weighted = true;
    own->waiting.layout = layout_of(arena, own->keys.key_width, POSITION_WORDS);
}

/* The range that must be complete for an anchor to be passed on; empty if none would do. */
static span range_to(const operator_state *own, position anchor, position nearest) {
    const window_form *form = operator_form(own);
    if (nearest != NO_ROW)
        return span_hull(span_at(anchor), span_at(mirrored_if(form->past, nearest)));
    return own->plan->wanted || form->weak ? span_empty() : window_range(form, span_at(anchor));
}

/* ---- Waiting ---- */

/* The longest cell in the range that has the timestamp; empty if it would be so short that
 * nearly every message might complete it. */
static span cell_around(span range, floe_time time) {
    for (unsigned bits = span_class(range); bits >= LONG_RUN_CLASS; bits--) {
        floe_time first = time >> bits << bits;
        span cell = span_of_times((interval){first, first + (((floe_time)1 << bits) - 1)});
        if (span_covers(range, cell))
            return cell;
    }
    return span_empty();
}

/* A cell is named by its middle, which no cell of another length has. Other slices have odd
 * numbers. Mixing spreads them over the cache of slices, and is one to one. */
static uint64_t slice_name(uint64_t number) {
    number *= 0x9e3779b97f4a7c15;
    return number ^ number >> 32;
}

static uint64_t cell_name(span cell) {
    return slice_name(position_time(cell.from) + span_duration(cell) / 2 + 1);
}

static time_slice *start_wait(operator_state *own, uint64_t name, span awaited) {
    time_slice *made =
        slices_add(&own->waiting, name, time_subtract(position_time(awaited.from), TIME_SECOND));
    await_range(own, made, awaited);
    return made;
}

/* The slice to wait in, or NULL if the range is complete. The cells that there are all have a gap.
 */
static time_slice *slice_for(operator_state *own, span range) {
    if (range_is_plainly_whole(own, range))
        return NULL;
    span cell = cell_around(range, position_time(range.from) + span_duration(range) / 2);
    time_slice *found = span_is_empty(cell) ? NULL : slices_find(&own->waiting, cell_name(cell));
    position gap = 0;
    if (found)
        return found;
    if (!range_is_whole(own, cell))
        return start_wait(own, cell_name(cell), cell);
    if (!find_gap_for(own, range, true, GAP_ANY, &gap))
        return NULL;
    cell = cell_around(range, position_time(gap));
    if (span_is_empty(cell))
        return start_wait(own, slice_name(2 * own->lone_waits++ + 1), span_at(gap));
    found = slices_find(&own->waiting, cell_name(cell));
    return found ? found : start_wait(own, cell_name(cell), cell);
}

/* A wait has an anchor's position, its key, and the nearest row that it had then. */
static void add_wait(operator_state *own, const stored_tuple *anchor, uint32_t hash,
                     position nearest) {
    size_t width = own->keys.key_width;
    labelled_tuple *made = batch_add(operator_heap(own), &own->shard->due);
    made->label = 0;
    made->hash = hash;
    made->at = anchor->at;
    for (size_t i = 0; i < width; i++)
        made->columns[i] =
            datum_copy(&own->shard->passing, anchor->columns[own->plan->key_columns[i]]);
    memcpy(made->columns + width, &nearest, sizeof nearest);
}

typedef struct {
    operator_state *own;
    position nearest;
    uint32_t hash;
    const stored_tuple *row;
} anchor_search;

static tuple_fate pass_if_awaited(void *context, stored_tuple *anchor) {
    const anchor_search *search = context;
    operator_state *own = search->own;
    if (nearest_of(own, anchor)->nearest != search->nearest)
        return TUPLE_STAYS;
    pass_anchor(own, anchor, 0,
                span_end(range_to(own, anchor->at, search->nearest), operator_form(own)->past));
    return TUPLE_GOES;
}

/* Of the waits in the shard's `due`, passes on the anchors of those that are over. */
static void place_waits(operator_state *own) {
    tuple_batch *waits = &own->shard->due;
    size_t width = own->keys.key_width;
    size_t over = 0;
    for (size_t i = 0, count = batch_length(waits); i < count; i++) {
        const labelled_tuple *next = batch_tuple(waits, i);
        time_slice *into =
            slice_for(own, range_to(own, next->at, position_in(next->columns + width)));
        if (into)
            slice_append(&own->waiting, into, next->at, next->columns, next->hash);
        else
            batch_move(waits, over++, i);
    }
    for (size_t i = 0; i < over; i++) {
        const labelled_tuple *next = batch_tuple(waits, i);
        anchor_search search = {own, position_in(next->columns + width), next->hash, NULL};
        tuple_query query = tuples_in(span_at(next->at));
        prefetch_keys(own, INPUT_ROWS, waits, over, i);
        key_slot *slot = keys_find(&own->keys, key_of(own, INPUT_ROWS, next));
        own->anchor_count -=
            list_filter(&own->keys.anchors, &slot->anchors, &query, pass_if_awaited, &search);
    }
    waits->bytes.count = 0;
}

/* ---- Taking rows and anchors ---- */

static void set_nearest(const operator_state *own, stored_tuple *anchor, position nearest) {
    *nearest_of(own, anchor) = (nearest_row){weight_of(position_time(nearest)), nearest};
}

static tuple_fate offer_row(void *context, stored_tuple *anchor) {
    const anchor_search *search = context;
    operator_state *own = search->own;
    if (nearest_of(own, anchor)->nearest <= search->nearest ||
        !row_fits_anchor(own, anchor, search->row))
        return TUPLE_STAYS;
    set_nearest(own, anchor, search->nearest);
    add_wait(own, anchor, search->hash, search->nearest);
    return TUPLE_HAS_CHANGED;
}

static inline void take_row(operator_state *own, const labelled_tuple *next) {
    key_table *table = &own->keys;
    key_in_tuple key = key_of(own, INPUT_ROWS, next);
    key_slot *slot = keys_find(table, key);
    const window_form *form = operator_form(own);
    span anchors = window_anchors(form, next->at);
    /* A saved anchor finds its nearest row anew, and so does a derived row's saved form. An anchor
     * waits for the whole range up to the row, also where its window starts later than it. */
    if (form->past || own->plan->relation ||
        !is_all_there(own, span_hull(anchors, span_at(next->at))))
        keep_row(own, table, slot = keys_claim(table, key, slot), as_stored(next));
    if (!slot->anchors.count)
        return;
    tuple_room room;
    anchor_search search = {own, mirrored_if(form->past, next->at), next->hash,
                            row_without_key(own, table, as_stored(next), &room)};
    tuple_query query = {anchors, weight_of(position_time(search.nearest)), false};
    list_filter(&table->anchors, &slot->anchors, &query, offer_row, &search);
}

static inline void take_anchor(operator_state *own, const labelled_tuple *next) {
    const stored_tuple *anchor = as_stored(next);
    const window_form *form = operator_form(own);
    key_in_tuple key = key_of(own, INPUT_ANCHORS, next);
    key_slot *slot = keys_find(&own->keys, key);
    position nearest = 0;
    bool has_row = find_fitting_row(own, &own->keys, slot, anchor,
                                    window_range(form, span_at(next->at)), form->past, &nearest);
    nearest = has_row ? mirrored_if(form->past, nearest) : NO_ROW;
    span range = range_to(own, next->at, nearest);
    if (form->past && !span_is_empty(range) && is_all_there(own, range)) {
        pass_anchor(own, anchor, 0, span_end(range, form->past));
        return;
    }
    stored_tuple *kept = keep_anchor(own, keys_claim(&own->keys, key, slot), anchor,
                                     weight_of(position_time(nearest)));
    set_nearest(own, kept, nearest);
    if (!span_is_empty(range))
        add_wait(own, anchor, next->hash, nearest);
}

/* A range includes its anchor and its row, so the second operator can tell the label from it. A
 * wait that is placed in a slice that is due is taken out again with that slice. */
static void run_nearest(operator_state *own) {
    enum { WAITS_AT_ONCE = 2048 };
    column_shard *shard = own->shard;
    batch_restart(&shard->due, own->keys.key_width + POSITION_WORDS);
    list_due_slices(own);
    take_by_label(own, take_row, take_anchor);
    for (size_t i = 0; i < shard->slices.count; i++) {
        time_slice *due = ((time_slice **)shard->slices.items)[i];
        if (batch_length(&shard->due) >= WAITS_AT_ONCE)
            place_waits(own);
        batch_add_slice(own, &shard->due, &own->waiting, due, input_key(own->plan, INPUT_ROWS));
        slices_close(&own->waiting, due);
    }
    place_waits(own);
}

/* ---- Reviewing ---- */

/* The window has the other value by the nearest row of the other operand, or else by its end. */
static bool is_refuted(operator_state *own, const stored_tuple *anchor) {
    const window_form *form = operator_form(own);
    bool past = form->past;
    span goals = window_range(form, span_at(anchor->at));
    position nearest = nearest_of(own, anchor)->nearest;
    span searched = span_hull(span_at(anchor->at), goals);
    if (span_is_empty(goals) || (nearest == NO_ROW && range_is_whole(own, goals)))
        return true;
    if (nearest != NO_ROW)
        searched = (own->plan->wanted ? span_before : span_through)(searched, past,
                                                                    mirrored_if(past, nearest));
    position found = 0;
    return find_nearest_between(own, anchor, searched, &found) &&
           range_is_whole(own, span_through(goals, past, found));
}

static void review(operator_state *own, interval times) {
    review_each_anchor(own, times, is_refuted, prefetch_nearest_between);
}

const operator_kind_functions nearest_functions = {start, run_nearest, filter_keyed_anchors,
                                                   review};
