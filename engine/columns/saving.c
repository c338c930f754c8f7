#include "columns/saving.h"

#include "columns/state.h"

#include <stdlib.h>

typedef struct {
    operator_state *own;
    state_saver *to;
    operator_input input;
    uint32_t alternative;
    vector *points; /* if not NULL, it gets the positions instead */
    value values[MOST_COLUMNS];
} tuple_saver;

static void take_values(value *values, const datum *columns, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = datum_value(columns[i]);
}

/* The row is in the values. */
static void save_if_wanted(const tuple_saver *by, position at) {
    const column_operator *of = by->own->plan;
    if (by->points) {
        *(position *)vector_push(by->to->bytes.heap, by->points, sizeof at) = at;
        return;
    }
    size_t width = input_relation_at(of, by->input, by->alternative)->width;
    if (width == input_width(of, by->input) || by->values[width].as.integer == by->alternative)
        save_row(by->to, 0, at, by->values, width);
}

/* The key is in the values already. */
static bool save_keyed_row(void *context, const stored_tuple *saved) {
    tuple_saver *by = context;
    const key_table *table = &by->own->keys;
    take_values(by->values + table->key_width, saved->columns, table->rows.width);
    save_if_wanted(by, saved->at);
    return false;
}

static bool save_whole_row(void *context, const stored_tuple *saved) {
    tuple_saver *by = context;
    take_values(by->values, saved->columns, input_width(by->own->plan, by->input));
    save_if_wanted(by, saved->at);
    return false;
}

static void save_rows_of(tuple_saver *by) {
    const key_table *table = &by->own->keys;
    tuple_query all = tuples_in((span){0, POSITION_MAX});
    key_cursor cursor = {0};
    for (key_slot *slot = NULL; keys_next(table, &cursor, true, &slot, 1);) {
        slot_key(table, slot, by->values);
        slot_each_row(table, slot, &all, save_keyed_row, by);
    }
    chains_filter(&by->own->chained[INPUT_ROWS], save_whole_row, by);
    filter_slices(by->own, &by->own->backlog, input_key(by->own->plan, INPUT_ROWS), false,
                  save_whole_row, by);
}

static void save_input(columns *all, const column_operator *of, tuple_saver by) {
    for (unsigned shard = 0; shard < all->shard_count; shard++) {
        by.own = &all->shards[shard]->operators[of->id];
        if (by.input == INPUT_ROWS)
            save_rows_of(&by);
        else
            by.own->kind->filter_anchors(by.own, save_whole_row, &by);
    }
}

void save_input_rows(columns *all, const column_operator *of, operator_input input,
                     uint32_t alternative, state_saver *to) {
    save_input(all, of, (tuple_saver){.to = to, input, alternative});
}

static int compare_positions(const void *a, const void *b) {
    position left = *(const position *)a;
    position right = *(const position *)b;
    return (left > right) - (left < right);
}

void save_operator_points(columns *all, const column_operator *of, state_saver *to) {
    vector points = {0};
    for (operator_input input = 0; input < OPERATOR_INPUTS; input++)
        save_input(all, of, (tuple_saver){.to = to, input, .points = &points});
    const position *sorted = points.items;
    if (points.count)
        qsort(points.items, points.count, sizeof *sorted, compare_positions);
    for (size_t i = 0; i < points.count; i++)
        if (!i || sorted[i] != sorted[i - 1])
            save_row(to, 0, sorted[i], NULL, 0);
    vector_free(to->bytes.heap, &points, sizeof *sorted);
}

/* As the search saves a lone node: one that defers, has no variable of its own, and is not near an
 * abandoned gap. */
static bool save_root(void *context, const stored_tuple *root) {
    tuple_saver *by = context;
    const column_operator *of = by->own->plan;
    const rule_plan *rule = plan_rule(by->own->shard->all->plan, of->rule);
    saver *out = &by->to->bytes;
    floe_time passed = of->rows_from ? (floe_time)datum_integer(root->columns[of->width - 1]) : 0;
    size_t start = save_verdict_head(by->to, of->rule, root->at,
                                     (uint64_t)datum_integer(root->columns[of->variable_count]));
    take_values(by->values, root->columns, of->variable_count);
    save_values(out, by->values, of->variable_count);
    if (!of->wanted)
        save_number(out, SAVED_NOT);
    save_number(out, SAVED_WINDOW);
    save_number(out, rule->leading_window->id - rule->first_window);
    save_difference(out, of->window->form.past ? -passed : passed, 0);
    for (unsigned zeros = 3; zeros; zeros--)
        save_number(out, 0);
    save_part_end(out, start);
    save_record_end(out);
    return false;
}

void save_roots(columns *all, state_saver *to) {
    for (size_t id = 0; id < all->plan->operators.count; id++) {
        for (unsigned shard = 0;
             !plan_operator(all->plan, id)->relation && shard < all->shard_count; shard++) {
            tuple_saver by = {&all->shards[shard]->operators[id], to, .input = INPUT_ANCHORS};
            by.own->kind->filter_anchors(by.own, save_root, &by);
        }
    }
}

void load_input_row(columns *all, const column_operator *of, operator_input input, position at,
                    const value *values) {
    size_t width = input_width(of, input);
    datum columns[MOST_COLUMNS] = {0};
    unsigned number = 0;
    for (size_t i = 0; i < width; i++)
        columns[i] = datum_of(&values[i]);
    uint32_t hash = key_place(all, of, input_key(of, input), columns, &number);
    column_shard *shard = all->shards[number];
    labelled_tuple *made = batch_add(&shard->heap, &shard->operators[of->id].restored[input]);
    made->label = 0;
    made->hash = hash;
    made->at = at;
    data_copy(&shard->passing, made->columns, columns, width);
    shard->has_restored = true;
}

/* Returns how far its cursor is from it. Why the search had not given it up is of no use here. */
static floe_time load_node(loader *in, const verdict_head *head, bool past) {
    floe_time time = position_time(head->at);
    load_window_of(in, head->rule);
    floe_time cursor = load_difference(in, time);
    load_flag(in);
    for (unsigned times = load_number(in) ? 2 : 0; times; times--)
        load_number(in);
    load_require(in, !load_number(in));
    return time_min(past ? time_subtract(time, cursor) : time_subtract(cursor, time),
                    INT64_MAX >> 2);
}

void load_root(columns *all, state_loader *from, const verdict_head *head) {
    const column_operator *of = plan_rule(all->plan, head->rule->rule)->root_operator;
    loader *in = &from->bytes;
    value values[MOST_COLUMNS] = {0};
    if ((!of->wanted && load_number(in) != SAVED_NOT) || load_number(in) != SAVED_WINDOW)
        refuse_plan(in, head->rule->name);
    for (size_t i = 0; i < of->variable_count; i++)
        values[i] = head->values[i];
    values[of->variable_count] = value_int(head->ordinal);
    values[of->variable_count + 1] = value_int((int64_t)load_node(in, head, of->window->form.past));
    load_input_row(all, of, INPUT_ANCHORS, head->at, values);
}

/* Any order in which equal rows are neighbours. */
static int compare_rows(const void *a, const void *b, void *width) {
    const labelled_tuple *left = a;
    const labelled_tuple *right = b;
    int order = (left->at > right->at) - (left->at < right->at);
    for (size_t i = 0; !order && i < *(const size_t *)width; i++) {
        value sides[] = {datum_value(left->columns[i]), datum_value(right->columns[i])};
        order = sides[0].kind != sides[1].kind ? (int)sides[0].kind - (int)sides[1].kind
                                               : value_compare(GREATER, &sides[0], &sides[1]) -
                                                     value_compare(LESS, &sides[0], &sides[1]);
    }
    return order;
}

void drop_repeated_rows(columns *all, const column_operator *of, operator_input input) {
    size_t width = input_width(of, input);
    for (unsigned shard = 0; shard < all->shard_count; shard++) {
        tuple_batch *rows = &all->shards[shard]->operators[of->id].restored[input];
        size_t count = batch_length(rows);
        size_t kept = 1;
        if (!count)
            continue;
        qsort_r(rows->bytes.items, count, rows->size, compare_rows, &width);
        for (size_t i = 1; i < count; i++)
            if (compare_rows(batch_tuple(rows, kept - 1), batch_tuple(rows, i), &width) != 0)
                batch_move(rows, kept++, i);
        rows->bytes.count = kept * rows->size;
    }
}
