/* As an anchor moves over a range of time points, each end of its window sweeps over another:
 *
 *   window at the first anchor    [=====================]       first
 *   window at the last anchor          [=====================]       last
 *                                 |far-|                |near|
 *
 * The window's value can change only for a key whose goal changes in one of the two swept ranges,
 * or whose breach changes among the anchors or at the near end. The one exception is a window that
 * has a time point for some anchors and none for others, which concerns all keys. */
#include "graph/derive/changes.h"

#include "eval/ranges.h"

/* Where changes name a key both as 2 and as 2.0, only the suppliers can tell which it is. */
static void add_key(const change_finder *by, uint32_t number) {
    tuple_set *keys = &by->keys[number];
    const variable *variables = rederivation_at(by->derivation, number)->variables;
    value *key = tuple_set_room(by->heap, keys);
    for (size_t i = 0; i < keys->width; i++)
        key[i] = by->valuation[variables[i]];
    size_t known = tuple_set_find(keys, key, 0);
    if (known == tuple_count(keys)) {
        tuple_set_add(by->heap, keys, 0);
        return;
    }
    for (size_t i = 0; i < keys->width; i++)
        if (tuple_at(keys, known)[i].kind != key[i].kind)
            changes_add_all(by);
}

void changes_add_all(const change_finder *by) {
    add_key(by, 0);
}

typedef struct {
    const change_finder *by;
    const change_source *of;
} row_reading;

static bool add_key_of_row(void *context, const row *found) {
    const row_reading *in = context;
    const match *rows = &in->of->read->match;
    unpack_variables(found->values, rows->variables, rows->variable_count, in->by->valuation);
    add_key(in->by, in->of->rederivation);
    return !in->of->rederivation;
}

static void find_at_rows(const change_finder *by, const change_source *of, span range) {
    row_query query = {by->valuation, key_hash(NULL, 0, by->known->seed), false, range, INT64_MIN};
    store_each(by->known->stores[of->read->match.relation->id], &query, add_key_of_row,
               &(row_reading){by, of});
}

static bool has_constants_of(const derived_use *use, const value *tuple) {
    for (const uint32_t *column = use->key.columns; column < use->key.columns + use->key.width;
         column++)
        if (use->arguments[*column]->kind == TERM_CONSTANT &&
            !value_equal(&use->arguments[*column]->constant, &tuple[*column]))
            return false;
    return true;
}

static void find_at_tuples(const change_finder *by, const change_source *of, span points) {
    const derived_use *use = of->read->derived;
    const derived_store *in = &by->known->derived[use->of->id];
    for (size_t i = derived_changes_after(in, points.from);
         i < in->changes.count && change_position(in, change_at(in, i)) <= points.to; i++) {
        const value *tuple = spell_tuple(in, change_at(in, i).spell);
        if (!has_constants_of(use, tuple))
            continue;
        for (const uint32_t *column = use->supplied.columns;
             column < use->supplied.columns + use->supplied.width; column++)
            by->valuation[use->arguments[*column]->variable] = tuple[*column];
        add_key(by, of->rederivation);
    }
}

static bool find_point(const knowledge *known, span range, bool backward, position *found) {
    return !span_is_empty(range) && store_find(known->points, range, backward, found);
}

/* The time point in an anchor's window that is nearest to the anchor, or farthest. */
static bool find_end(const knowledge *known, const window_form *form, position anchor, bool is_far,
                     position *found) {
    span range = window_range(form, span_at(anchor));
    if (!form->strict)
        return find_point(known, range, form->past != is_far, found);
    return find_point(known, span_after((span){0, POSITION_MAX}, form->past, anchor), form->past,
                      found) &&
           span_holds(range, *found);
}

/* Of anchors whose first has a time point in its window: whether the others have too; or likewise
 * none. */
static bool are_alike(const knowledge *known, const window_form *form, span anchors,
                      bool has_point) {
    position next = anchors.from;
    position found = 0;
    if (!form->strict && !form->interval.low)
        return true;
    while (find_point(known, span_after(anchors, false, next), false, &next))
        if (find_end(known, form, next, false, &found) != has_point)
            return false;
    return true;
}

/* Rows lie only at time points, so no time point need be looked for. With a breach, a goal at the
 * anchor itself counts while earlier ones may not. */
static void find_for_sparse_goal(const change_finder *by, const change_source *of, span anchors) {
    span first = window_range(&of->form, span_at(anchors.from));
    span last = window_range(&of->form, span_at(anchors.to));
    if (span_is_empty(last))
        return;
    if (span_is_empty(first))
        changes_find(by, of->parts[0], (span){0, last.to});
    if (first.from < last.from)
        changes_find(by, of->parts[0], (span){first.from, last.from - 1});
    if (!span_is_empty(first) && first.to < last.to)
        changes_find(by, of->parts[0], (span){first.to + 1, last.to});
    if (of->parts[1] && !of->form.interval.low)
        changes_find(by, of->parts[0], anchors);
    changes_find(by, of->parts[1], anchors);
}

/* A breach matters up to the time point after the window, on the anchor's side. */
static void find_for_breach(const change_finder *by, const change_source *of, span anchors,
                            span near) {
    bool past = of->form.past;
    changes_find(by, of->parts[1], anchors);
    if (!of->parts[1] || !of->form.interval.low)
        return;
    find_point(by->known, span_after((span){0, POSITION_MAX}, !past, span_start(near, past)), !past,
               past ? &near.to : &near.from);
    changes_find(by, of->parts[1], near);
}

static void find_in_window(const change_finder *by, const change_source *of, span anchors) {
    const window_form *form = &of->form;
    span near = anchors;
    span far;
    if (of->is_goal_sparse && !form->strict) {
        find_for_sparse_goal(by, of, anchors);
        return;
    }
    bool starts_at_anchor = !form->strict && !form->interval.low;
    bool has_point = starts_at_anchor || find_end(by->known, form, anchors.from, false, &near.from);
    if (!are_alike(by->known, form, anchors, has_point)) {
        changes_add_all(by);
        return;
    }
    if (!has_point ||
        (!starts_at_anchor && !find_end(by->known, form, anchors.to, false, &near.to)))
        return;
    changes_find(by, of->parts[0], near);
    find_for_breach(by, of, anchors, near);
    if (!form->strict && form->interval.high != TIME_INFINITE &&
        find_end(by->known, form, anchors.from, true, &far.from) &&
        find_end(by->known, form, anchors.to, true, &far.to))
        changes_find(by, of->parts[0], far);
}

void changes_find(const change_finder *by, const change_source *of, span points) {
    if (!of || tuple_count(by->keys))
        return;
    if (of->kind == CHANGES_AT_ROWS)
        find_at_rows(by, of, points);
    else if (of->kind == CHANGES_AT_TUPLES)
        find_at_tuples(by, of, points);
    else if (of->kind == CHANGES_ALWAYS && find_point(by->known, points, false, &(position){0}))
        changes_add_all(by);
    else if (of->kind == CHANGES_IN_WINDOW && points.from < points.to)
        find_in_window(by, of, points);
    for (size_t i = 0; of->kind == CHANGES_IN_PARTS && i < of->count; i++)
        changes_find(by, of->parts[i], points);
}

/* The first position at which a window's parts are read. */
static position first_swept(const knowledge *known, const change_source *of, position anchor) {
    const window_form *form = &of->form;
    span range = window_range(form, span_at(anchor));
    position last = 0;
    if (!form->past)
        return anchor;
    if (form->strict)
        return find_point(known, (span){0, anchor - (anchor > 0)}, true, &last) ? last : anchor;
    if (span_is_empty(range) || form->interval.high != TIME_INFINITE)
        return span_is_empty(range) ? 0 : range.from;
    return of->is_goal_sparse || !find_point(known, range, true, &last) ? range.to : last;
}

floe_time changes_first_read(const knowledge *known, const change_source *of, position first) {
    if (of && of->kind == CHANGES_IN_WINDOW)
        first = first_swept(known, of, first);
    floe_time earliest = position_time(first);
    for (size_t i = 0; of && i < of->count; i++)
        earliest = time_min(earliest, changes_first_read(known, of->parts[i], first));
    return earliest;
}
