#include "columns/store/tuple_list.h"

#include "tuning/tuning.h"

#include <assert.h>

typedef struct {
    position first; /* no tuple of an earlier leaf lies after it, and none of its own before */
    int64_t heaviest;
    tuple_list tuples;
    arena_ref summary; /* or 0 */
} leaf_entry;

typedef struct {
    int64_t heaviest;
    bool has_weight, has_summary;
    summary summary;
} leaf_group;

/* Invariant: it has two leaves or more, and none is empty. */
typedef struct {
    vector leaves, groups;
    int64_t heaviest;
    /* Neighbouring windows have the same leaves inside them, so the last aggregate of some is kept.
     */
    size_t inner_first, inner_end; /* the second is 0 if there is none */
    summary inner;
} directory;

/* ---- Short lists ---- */

static inline void *block_of(const tuple_layout *layout, const tuple_list *list) {
    return arena_at(layout->arena, list->ref);
}

/* How many lie before the position, or with `or_at` also at it. */
static inline size_t count_before(const tuple_layout *layout, const void *block, size_t count,
                                  position at, bool or_at) {
    size_t low = 0;
    while (count) {
        size_t half = count / 2;
        position middle = tuple_in(layout, block, low + half)->at;
        bool is_before = or_at ? middle <= at : middle < at;
        low += is_before ? half + 1 : 0;
        count = is_before ? count - half - 1 : half;
    }
    return low;
}

typedef struct {
    char *block;
    size_t first, end;
} tuple_part;

static inline tuple_part part_in(const tuple_layout *layout, const tuple_list *list, span range) {
    char *block = block_of(layout, list);
    size_t count = list->count;
    size_t first = tuple_in(layout, block, 0)->at >= range.from
                       ? 0
                       : count_before(layout, block, count, range.from, false);
    size_t end = tuple_in(layout, block, count - 1)->at <= range.to
                     ? count
                     : count_before(layout, block, count, range.to, true);
    return (tuple_part){block, first, end > first ? end : first};
}

static inline int64_t heavier(int64_t a, int64_t b) {
    return a > b ? a : b;
}

static int64_t heaviest_in(const tuple_layout *layout, const tuple_list *list) {
    int64_t heaviest = INT64_MIN;
    for (size_t i = 0; layout->is_weighted && i < list->count; i++)
        heaviest =
            heavier(heaviest, *tuple_weight(layout, tuple_in(layout, block_of(layout, list), i)));
    return heaviest;
}

static void move_to_block(const tuple_layout *layout, tuple_list *list, uint8_t room_bits) {
    tuple_list old = *list;
    *list = (tuple_list){arena_alloc(layout->arena, layout->size << room_bits), old.count,
                         room_bits, false};
    if (!old.count)
        return;
    memcpy(block_of(layout, list), block_of(layout, &old), old.count * layout->size);
    arena_free(layout->arena, old.ref, layout->size << old.room_bits);
}

static inline stored_tuple *insert_short(const tuple_layout *layout, tuple_list *into,
                                         position at) {
    size_t count = into->count;
    if (!count || count >> into->room_bits)
        move_to_block(layout, into, (uint8_t)(count ? into->room_bits + 1 : 0));
    void *block = block_of(layout, into);
    stored_tuple *place = tuple_in(layout, block, count);
    if (count && tuple_in(layout, block, count - 1)->at > at) {
        size_t before = count_before(layout, block, count - 1, at, true);
        place = tuple_in(layout, block, before);
        memmove(tuple_in(layout, place, 1), place, (count - before) * layout->size);
    }
    into->count++;
    place->at = at;
    return place;
}

static inline bool is_heavy_enough(const tuple_layout *layout, stored_tuple *checked,
                                   int64_t least) {
    return !layout->is_weighted || *tuple_weight(layout, checked) >= least;
}

static inline bool each_short(const tuple_layout *layout, const tuple_list *in,
                              const tuple_query *query, tuple_visitor *visit, void *context) {
    tuple_part part = part_in(layout, in, query->range);
    for (size_t i = 0; i < part.end - part.first; i++) {
        stored_tuple *next =
            tuple_in(layout, part.block, query->backward ? part.end - 1 - i : part.first + i);
        if (is_heavy_enough(layout, next, query->least) && visit(context, next))
            return true;
    }
    return false;
}

static void shorten(const tuple_layout *layout, tuple_list *list, size_t count) {
    uint8_t room_bits = list->room_bits;
    list->count = (uint16_t)count;
    while (room_bits && count << 2 <= (size_t)1 << room_bits)
        room_bits--;
    if (!count) {
        arena_free(layout->arena, list->ref, layout->size << list->room_bits);
        *list = (tuple_list){0};
    } else if (room_bits < list->room_bits) {
        move_to_block(layout, list, room_bits);
    }
}

static inline size_t filter_short(const tuple_layout *layout, tuple_list *in,
                                  const tuple_query *query, tuple_judge *judge, void *context,
                                  bool *has_changed) {
    tuple_part part = part_in(layout, in, query->range);
    size_t kept = part.first;
    for (size_t i = part.first; i < part.end; i++) {
        stored_tuple *next = tuple_in(layout, part.block, i);
        tuple_fate fate =
            is_heavy_enough(layout, next, query->least) ? judge(context, next) : TUPLE_STAYS;
        *has_changed |= fate != TUPLE_STAYS;
        if (fate == TUPLE_GOES)
            data_free(layout->arena, next->columns, layout->width);
        else if (kept++ < i)
            memcpy(tuple_in(layout, part.block, kept - 1), next, layout->size);
    }
    size_t gone = part.end - kept;
    if (gone && part.end < in->count)
        memmove(tuple_in(layout, part.block, kept), tuple_in(layout, part.block, part.end),
                (in->count - part.end) * layout->size);
    if (gone)
        shorten(layout, in, in->count - gone);
    return gone;
}

/* Returns false, and adds nothing, unless the column has only small integers. */
static bool summarise_integers(const tuple_layout *layout, tuple_part part, summary *into) {
    datum all_bits = 0;
    sum_bin sum = 0;
    int64_t least = INT64_MAX;
    int64_t greatest = INT64_MIN;
    for (size_t i = part.first; i < part.end; i++) {
        datum next = tuple_in(layout, part.block, i)->columns[layout->aggregated_column];
        all_bits |= next;
        sum += datum_integer(next);
        least = datum_integer(next) < least ? datum_integer(next) : least;
        greatest = heavier(greatest, datum_integer(next));
    }
    if (datum_is_boxed(all_bits))
        return false;
    summary all = {.count = (int64_t)(part.end - part.first)};
    if (layout->aggregate == MEASURE_MIN || layout->aggregate == MEASURE_MAX)
        all.best = value_int(layout->aggregate == MEASURE_MIN ? least : greatest);
    else
        all.sum = (exact_sum){{sum}, least || greatest ? UNIT_BIN : 0, false};
    summary_merge(layout->aggregate, into, &all);
    return true;
}

static void summarise_short(const tuple_layout *layout, const tuple_list *in, span range,
                            summary *into) {
    tuple_part part = part_in(layout, in, range);
    if (layout->aggregate == MEASURE_COUNT) {
        into->count += (int64_t)(part.end - part.first);
    } else if (part.first < part.end && !summarise_integers(layout, part, into)) {
        for (size_t i = part.first; i < part.end; i++) {
            value term =
                datum_value(tuple_in(layout, part.block, i)->columns[layout->aggregated_column]);
            summary_add(layout->aggregate, into, &term);
        }
    }
}

/* ---- Summaries of long lists ---- */

static directory *directory_of(const tuple_layout *layout, const tuple_list *list) {
    return block_of(layout, list);
}

static leaf_entry *leaf_at(const directory *in, size_t place) {
    return (leaf_entry *)in->leaves.items + place;
}

static const summary *leaf_summary(const tuple_layout *layout, leaf_entry *of) {
    if (of->summary)
        return arena_at(layout->arena, of->summary);
    of->summary = arena_alloc(layout->arena, sizeof(summary));
    summary *made = arena_at(layout->arena, of->summary);
    *made = (summary){.sum = {{0}}};
    summarise_short(layout, &of->tuples, (span){0, POSITION_MAX}, made);
    return made;
}

static leaf_group *group_at(const tuple_layout *layout, directory *in, size_t number) {
    while (in->groups.count <= number)
        *(leaf_group *)vector_push(layout->arena->heap, &in->groups, sizeof(leaf_group)) =
            (leaf_group){0};
    return (leaf_group *)in->groups.items + number;
}

static int64_t heaviest_of_leaves(const directory *in, size_t first, size_t end) {
    int64_t heaviest = INT64_MIN;
    for (size_t i = first; i < end; i++)
        heaviest = heavier(heaviest, leaf_at(in, i)->heaviest);
    return heaviest;
}

static int64_t group_weight(const tuple_layout *layout, directory *in, size_t number) {
    size_t size = threshold_of(GROUPED_LEAVES);
    leaf_group *group = group_at(layout, in, number);
    if (!group->has_weight)
        group->heaviest = heaviest_of_leaves(in, number * size, (number + 1) * size);
    group->has_weight = true;
    return group->heaviest;
}

static const summary *group_summary(const tuple_layout *layout, directory *in, size_t number) {
    size_t size = threshold_of(GROUPED_LEAVES);
    leaf_group *group = group_at(layout, in, number);
    if (group->has_summary)
        return &group->summary;
    group->summary = (summary){.sum = {{0}}};
    group->has_summary = true;
    for (size_t i = number * size; i < (number + 1) * size; i++)
        summary_merge(layout->aggregate, &group->summary, leaf_summary(layout, leaf_at(in, i)));
    return &group->summary;
}

/* For a leaf that has changed, and has no tuple that is new and heavier than this. */
static void note_change(const tuple_layout *layout, directory *in, size_t place, int64_t weight) {
    leaf_entry *changed = leaf_at(in, place);
    size_t number = place / threshold_of(GROUPED_LEAVES);
    if (changed->summary)
        arena_free(layout->arena, changed->summary, sizeof(summary));
    changed->summary = 0;
    in->inner_end = place < in->inner_end ? 0 : in->inner_end;
    changed->heaviest = heavier(changed->heaviest, weight);
    in->heaviest = heavier(in->heaviest, weight);
    if (number < in->groups.count) {
        leaf_group *group = (leaf_group *)in->groups.items + number;
        group->has_summary = false;
        group->has_weight &= weight != INT64_MIN;
        group->heaviest = heavier(group->heaviest, weight);
    }
}

/* For leaves that have moved. */
static void drop_groups_from(directory *in, size_t place) {
    in->inner_end = place < in->inner_end ? 0 : in->inner_end;
    in->groups.count = size_min(in->groups.count, place / threshold_of(GROUPED_LEAVES));
}

/* ---- Long lists ---- */

/* The last leaf that starts before the position, or with `or_at` also at it; else the first. */
static size_t leaf_near(const directory *in, position at, bool or_at) {
    static const tuple_layout entries = {.size = sizeof(leaf_entry)};
    size_t count = in->leaves.count;
    if (leaf_at(in, count - 1)->first < at)
        return count - 1;
    size_t before = count_before(&entries, in->leaves.items, count, at, or_at);
    return before - (before > 0);
}

/* The leaves that may have tuples in a range. All but the first and the last lie within it. */
typedef struct {
    directory *directory;
    size_t first, last;
} leaf_range;

static leaf_range leaves_in(const tuple_layout *layout, const tuple_list *list, span range) {
    directory *in = directory_of(layout, list);
    return (leaf_range){in, leaf_near(in, range.from, false), leaf_near(in, range.to, true)};
}

/* How many leaves from this one on, in that direction, form a group strictly inside; or 0. */
static size_t inner_group(leaf_range all, size_t place, bool backward) {
    size_t size = threshold_of(GROUPED_LEAVES);
    size_t first = place - place % size;
    return place == (backward ? first + size - 1 : first) && first > all.first &&
                   first + size <= all.last
               ? size
               : 0;
}

static inline bool is_too_light(const tuple_layout *layout, int64_t heaviest,
                                const tuple_query *query) {
    return layout->is_weighted && heaviest < query->least;
}

/* How many leaves from this one on are too light for the query. */
static inline size_t light_leaves(const tuple_layout *layout, leaf_range all, size_t place,
                                  const tuple_query *query) {
    if (!is_too_light(layout, leaf_at(all.directory, place)->heaviest, query))
        return 0;
    size_t grouped = inner_group(all, place, query->backward);
    return grouped && group_weight(layout, all.directory, place / grouped) < query->least ? grouped
                                                                                          : 1;
}

static void make_long(const tuple_layout *layout, tuple_list *list) {
    tuple_list only = *list;
    *list = (tuple_list){arena_alloc(layout->arena, sizeof(directory)), 1, 0, true};
    directory *made = memset(directory_of(layout, list), 0, sizeof *made);
    *(leaf_entry *)vector_push(layout->arena->heap, &made->leaves, sizeof(leaf_entry)) =
        (leaf_entry){0, heaviest_in(layout, &only), only, 0};
    made->heaviest = leaf_at(made, 0)->heaviest;
    note_use(LONG_LISTS);
}

static void make_short(const tuple_layout *layout, tuple_list *list) {
    directory *ended = directory_of(layout, list);
    tuple_list left = {0};
    if (ended->leaves.count) {
        note_change(layout, ended, 0, INT64_MIN);
        left = leaf_at(ended, 0)->tuples;
    }
    vector_free(layout->arena->heap, &ended->leaves, sizeof(leaf_entry));
    vector_free(layout->arena->heap, &ended->groups, sizeof(leaf_group));
    arena_free(layout->arena, list->ref, sizeof *ended);
    *list = left;
}

/* Returns the leaf that the position belongs in. Tuples that come in order leave full leaves. */
static size_t split_leaf(const tuple_layout *layout, directory *in, size_t place, position at) {
    vector_push(layout->arena->heap, &in->leaves, sizeof(leaf_entry));
    leaf_entry *full = leaf_at(in, place);
    memmove(full + 2, full + 1, (in->leaves.count - place - 2) * sizeof *full);
    drop_groups_from(in, place);
    const void *block = block_of(layout, &full->tuples);
    size_t count = full->tuples.count;
    size_t kept = tuple_in(layout, block, count - 1)->at <= at ? count : count / 2;
    full[1] =
        (leaf_entry){kept < count ? tuple_in(layout, block, kept)->at : at, INT64_MIN, {0}, 0};
    if (kept < count) {
        move_to_block(layout, &full[1].tuples, full->tuples.room_bits);
        memcpy(block_of(layout, &full[1].tuples), tuple_in(layout, block, kept),
               (count - kept) * layout->size);
        full[1].tuples.count = (uint16_t)(count - kept);
        full->tuples.count = (uint16_t)kept;
        full->heaviest = heaviest_in(layout, &full->tuples);
        full[1].heaviest = heaviest_in(layout, &full[1].tuples);
        note_change(layout, in, place, INT64_MIN);
    }
    return place + (at >= full[1].first);
}

/* A full leaf must have two halves. */
static size_t leaf_room(void) {
    return threshold_of(LEAF_TUPLES) < 2 ? 2 : threshold_of(LEAF_TUPLES);
}

static stored_tuple *insert_long(const tuple_layout *layout, tuple_list *into, position at,
                                 int64_t weight) {
    if (!into->is_long)
        make_long(layout, into);
    directory *in = directory_of(layout, into);
    size_t place = leaf_near(in, at, true);
    leaf_at(in, place)->first = position_min(leaf_at(in, place)->first, at);
    if (leaf_at(in, place)->tuples.count == leaf_room())
        place = split_leaf(layout, in, place, at);
    note_change(layout, in, place, weight);
    return insert_short(layout, &leaf_at(in, place)->tuples, at);
}

static void drop_empty_leaves(const tuple_layout *layout, tuple_list *list, leaf_range touched) {
    directory *in = touched.directory;
    size_t kept = touched.first;
    for (size_t i = touched.first; i <= touched.last; i++)
        if (leaf_at(in, i)->tuples.count)
            *leaf_at(in, kept++) = *leaf_at(in, i);
    size_t after = in->leaves.count - touched.last - 1;
    memmove(leaf_at(in, kept), leaf_at(in, touched.last + 1), after * sizeof(leaf_entry));
    in->leaves.count = kept + after;
    drop_groups_from(in, touched.first);
    if (in->leaves.count < 2)
        make_short(layout, list);
}

static size_t filter_long(const tuple_layout *layout, tuple_list *list, const tuple_query *query,
                          tuple_judge *judge, void *context) {
    if (is_too_light(layout, directory_of(layout, list)->heaviest, query))
        return 0;
    leaf_range all = leaves_in(layout, list, query->range);
    leaf_range emptied = {all.directory, SIZE_MAX, 0};
    size_t gone = 0;
    for (size_t i = all.first, passed = 0; i <= all.last; i += passed ? passed : 1) {
        bool has_changed = false;
        if ((passed = light_leaves(layout, all, i, query)))
            continue;
        tuple_list *tuples = &leaf_at(all.directory, i)->tuples;
        gone += filter_short(layout, tuples, query, judge, context, &has_changed);
        if (has_changed) {
            leaf_at(all.directory, i)->heaviest = heaviest_in(layout, tuples);
            note_change(layout, all.directory, i, INT64_MIN);
        }
        if (!tuples->count)
            emptied = (leaf_range){all.directory, size_min(emptied.first, i), i};
    }
    if (all.last - all.first + 1 == all.directory->leaves.count)
        all.directory->heaviest = heaviest_of_leaves(all.directory, 0, all.last + 1);
    if (emptied.first <= emptied.last)
        drop_empty_leaves(layout, list, emptied);
    return gone;
}

/* ---- Either ---- */

stored_tuple *list_insert(const tuple_layout *layout, tuple_list *into, position at,
                          int64_t weight) {
    stored_tuple *made = into->is_long || into->count == leaf_room()
                             ? insert_long(layout, into, at, weight)
                             : insert_short(layout, into, at);
    if (layout->is_weighted)
        *tuple_weight(layout, made) = weight;
    return made;
}

bool list_each(const tuple_layout *layout, const tuple_list *in, const tuple_query *query,
               tuple_visitor *visit, void *context) {
    if (!in->count || span_is_empty(query->range))
        return false;
    if (!in->is_long)
        return each_short(layout, in, query, visit, context);
    if (is_too_light(layout, directory_of(layout, in)->heaviest, query))
        return false;
    leaf_range all = leaves_in(layout, in, query->range);
    for (size_t done = 0, passed = 0; done <= all.last - all.first; done += passed ? passed : 1) {
        size_t place = query->backward ? all.last - done : all.first + done;
        passed = light_leaves(layout, all, place, query);
        if (!passed &&
            each_short(layout, &leaf_at(all.directory, place)->tuples, query, visit, context))
            return true;
    }
    return false;
}

static inline size_t count_short(const tuple_layout *layout, const tuple_list *in, span range) {
    tuple_part part = part_in(layout, in, range);
    return part.end - part.first;
}

size_t list_count(const tuple_layout *layout, const tuple_list *in, span range, size_t enough) {
    if (!in->count || span_is_empty(range))
        return 0;
    if (!in->is_long)
        return count_short(layout, in, range);
    leaf_range all = leaves_in(layout, in, range);
    size_t count = 0;
    for (size_t i = all.first; i <= all.last && count < enough; i++)
        count += count_short(layout, &leaf_at(all.directory, i)->tuples, range);
    return count;
}

static const summary *inner_summary(const tuple_layout *layout, leaf_range all) {
    directory *in = all.directory;
    if (in->inner_first == all.first + 1 && in->inner_end == all.last)
        return &in->inner;
    in->inner = (summary){.sum = {{0}}};
    for (size_t i = all.first + 1, grouped = 0; i < all.last; i += grouped ? grouped : 1) {
        grouped = inner_group(all, i, false);
        summary_merge(layout->aggregate, &in->inner,
                      grouped ? group_summary(layout, in, i / grouped)
                              : leaf_summary(layout, leaf_at(in, i)));
    }
    in->inner_first = all.first + 1;
    in->inner_end = all.last;
    return &in->inner;
}

void list_summarise(const tuple_layout *layout, const tuple_list *in, span range, summary *into) {
    if (!in->count || span_is_empty(range))
        return;
    if (!in->is_long) {
        summarise_short(layout, in, range, into);
        return;
    }
    leaf_range all = leaves_in(layout, in, range);
    summarise_short(layout, &leaf_at(all.directory, all.first)->tuples, range, into);
    if (all.first + 1 < all.last)
        summary_merge(layout->aggregate, into, inner_summary(layout, all));
    if (all.first < all.last)
        summarise_short(layout, &leaf_at(all.directory, all.last)->tuples, range, into);
}

size_t list_filter(const tuple_layout *layout, tuple_list *in, const tuple_query *query,
                   tuple_judge *judge, void *context) {
    assert(!query->backward);
    if (!in->count || span_is_empty(query->range))
        return 0;
    return in->is_long ? filter_long(layout, in, query, judge, context)
                       : filter_short(layout, in, query, judge, context, &(bool){false});
}
