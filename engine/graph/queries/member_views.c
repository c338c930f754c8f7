#include "graph/queries/member_views.h"

#include "eval/ranges.h"
#include "graph/aggregate/running_total.h"

#include <stdlib.h>

/* One for the range after each of a few gaps, so that those do not displace the longest. */
enum { VIEWS_OF_A_KEY = 4 };

typedef struct {
    position goal;   /* its latest, at the end of the changes */
    position review; /* POSITION_MAX for none */
    value taken;     /* by the aggregate */
    uint32_t place;  /* among those that are present at the cursor */
    bool is_member;  /* at the end of the changes */
} member;

typedef struct {
    position at;
    uint32_t member;
    bool enters;
} change;

typedef struct {
    span filtered; /* anchors at which the membership's filter is false for it */
    uint32_t member;
} present_member;

struct member_view {
    const membership *of;
    arena_ref ref;
    uint32_t key_size;
    uint64_t last_use;
    position first_goal, next_goal; /* it has read the goals from the one to before the other */
    bool has_mixed_numbers;
    tuple_set tuples;
    vector members; /* member, by tuple */
    vector changes;
    size_t cursor;        /* so many changes have been applied */
    vector present;       /* present_member */
    ordered reviews;      /* by position; a ref is a member plus one */
    position next_review; /* none comes before it */
    vector links;         /* arena_ref */
    running_total total;
    uint8_t key[];
};

/* That rows with this hash may end a member. */
typedef struct {
    uint32_t hash, member;
    member_view *view;
} link;

typedef struct member_views {
    arena arena;
    table by_key, by_row; /* views; links */
    vector all;           /* arena_ref */
    vector key;           /* bytes */
    text_pool texts;
    uint64_t uses;
    size_t size;
} member_views;

member_views *member_views_new(heap *heap) {
    member_views *made = heap_alloc(heap, sizeof *made);
    made->arena.heap = heap;
    return made;
}

size_t member_views_size(const member_views *all) {
    return all->size;
}

static member *member_at(const member_view *in, size_t number) {
    return (member *)in->members.items + number;
}

/* ---- Finding, making and ending ---- */

static table_probe probe_key(const search_context *by, const membership *of) {
    member_views *all = by->searcher->member_views;
    all->key.count = 0;
    vector_reserve(searcher_heap(by), &all->key, 1, 1);
    pack_variables(by, &all->key, of->key, of->key_count);
    uint32_t hash =
        key_hash_of(hash_bytes(all->key.items, all->key.count, by->known->seed + of->window->id));
    table_probe probe = table_start(&all->by_key, hash);
    probe.hash = hash;
    return probe;
}

static member_view *next_of_key(const member_views *all, const membership *of, table_probe *probe) {
    for (arena_ref ref = 0; (ref = table_next(&all->by_key, probe));) {
        member_view *known = arena_at(&all->arena, ref);
        if (known->of == of && known->key_size == all->key.count &&
            memcmp(known->key, all->key.items, all->key.count) == 0)
            return known;
    }
    return NULL;
}

/* It must have no goals before the range, unless the window has left those behind. */
static bool serves(const member_view *checked, const member_range *range) {
    position from = range->goals.from;
    return checked->first_goal == from ||
           (checked->first_goal < from && from <= checked->next_goal &&
            from == window_range(&range->of->window->form, span_at(range->anchor)).from);
}

member_view *member_view_find(const search_context *by, const member_range *range) {
    const member_views *all = by->searcher->member_views;
    if (!all->all.count)
        return NULL;
    table_probe probe = probe_key(by, range->of);
    member_view *known = NULL;
    while ((known = next_of_key(all, range->of, &probe)) && !serves(known, range))
        continue;
    return known;
}

static void free_vectors(heap *heap, member_view *of) {
    tuple_set_free(heap, &of->tuples);
    vector_free(heap, &of->members, sizeof(member));
    vector_free(heap, &of->changes, sizeof(change));
    vector_free(heap, &of->present, sizeof(present_member));
    vector_free(heap, &of->links, sizeof(arena_ref));
}

static void empty_view(member_views *all, member_view *emptied) {
    for (size_t i = 0; i < emptied->links.count; i++) {
        arena_ref ref = ((const arena_ref *)emptied->links.items)[i];
        table_remove(&all->by_row, ((const link *)arena_at(&all->arena, ref))->hash, ref);
        arena_free(&all->arena, ref, sizeof(link));
    }
    ordered_clear(&all->arena, &emptied->reviews);
    free_vectors(all->arena.heap, emptied);
}

/* A new block, or that of the key's view that has gone unused for longest. */
static arena_ref take_block(const search_context *by, const membership *of) {
    member_views *all = by->searcher->member_views;
    table_probe probe = probe_key(by, of);
    member_view *oldest = NULL;
    size_t count = 0;
    for (member_view *each = NULL; (each = next_of_key(all, of, &probe)); count++)
        oldest = oldest && oldest->last_use < each->last_use ? oldest : each;
    if (count == VIEWS_OF_A_KEY) {
        empty_view(all, oldest);
        return oldest->ref;
    }
    arena_ref ref = arena_alloc(&all->arena, sizeof(member_view) + all->key.count);
    table_insert(all->arena.heap, &all->by_key, probe.hash, ref);
    *(arena_ref *)vector_push(all->arena.heap, &all->all, sizeof ref) = ref;
    return ref;
}

member_view *member_view_new(const search_context *by, const member_range *range) {
    member_views *all = by->searcher->member_views;
    const membership *of = range->of;
    arena_ref ref = take_block(by, of);
    member_view *made = arena_at(&all->arena, ref);
    *made = (member_view){
        of,
        ref,
        (uint32_t)all->key.count,
        .first_goal = range->goals.from,
        .next_goal = range->goals.from,
        .tuples = {.width = of->variable_count, .seed = by->known->seed},
        .next_review = POSITION_MAX,
        .total = running_total_empty(of->aggregate ? of->aggregate->kind : MEASURE_COUNT)};
    memcpy(made->key, all->key.items, all->key.count);
    note_use(MEMBER_VIEWS);
    return made;
}

void member_views_end(member_views *all) {
    heap *heap = all->arena.heap;
    for (size_t i = 0; i < all->all.count; i++)
        free_vectors(heap, arena_at(&all->arena, ((const arena_ref *)all->all.items)[i]));
    all->all.count = all->size = 0;
    arena_clear(&all->arena);
    table_free(heap, &all->by_key);
    table_free(heap, &all->by_row);
    text_pool_free(heap, &all->texts);
}

/* ---- Growing ---- */

/* Unless the member has an earlier one. */
static void set_review(member_views *all, member_view *in, uint32_t number, position at) {
    member *reviewed = member_at(in, number);
    if (at >= reviewed->review)
        return;
    if (reviewed->review != POSITION_MAX)
        ordered_remove(&all->arena, &in->reviews, reviewed->review, number + 1);
    reviewed->review = at;
    in->next_review = position_min(in->next_review, at);
    ordered_insert(&all->arena, &in->reviews, &(entry){.key = at, .ref = number + 1});
}

void member_views_note_row(member_views *all, uint32_t relation, uint32_t hash, position at) {
    table_probe probe = table_start(&all->by_row, hash_of_rows(relation, hash));
    for (arena_ref ref = 0; (ref = table_next(&all->by_row, &probe));) {
        const link *found = arena_at(&all->arena, ref);
        const member *ended = member_at(found->view, found->member);
        if (ended->is_member && at > ended->goal)
            set_review(all, found->view, found->member, at);
    }
}

/* The first anchor at which its latest goal no longer makes it a member, as far as is known. */
static position end_of(const search_context *by, const member_view *in, uint32_t number) {
    const membership *of = in->of;
    position goal = member_at(in, number)->goal;
    position last = window_anchors(&of->window->form, goal).to;
    position breach = 0;
    if (of->endings.count) {
        bind_solution(by, &in->tuples, number, of->variables);
        if (find_breach(by, of, (span){goal + 1, last}, false, &breach))
            return breach;
    }
    return last + (last != POSITION_MAX);
}

static void add_change(const search_context *by, member_view *to, change added) {
    member_at(to, added.member)->is_member = added.enters;
    *(change *)vector_push(searcher_heap(by), &to->changes, sizeof added) = added;
}

static void review_through(const search_context *by, member_view *in, position anchor) {
    member_views *all = by->searcher->member_views;
    for (entry due; in->next_review <= anchor && in->next_review != POSITION_MAX;) {
        in->next_review =
            ordered_first(&all->arena, &in->reviews, 0, &due) ? due.key : POSITION_MAX;
        if (in->next_review > anchor || in->next_review == POSITION_MAX)
            return;
        ordered_remove(&all->arena, &in->reviews, due.key, due.ref);
        uint32_t number = due.ref - 1;
        member_at(in, number)->review = POSITION_MAX;
        position end = end_of(by, in, number);
        if (end <= due.key)
            add_change(by, in, (change){due.key, number, false});
        else
            set_review(all, in, number, end);
    }
}

static void start_member(const search_context *by, member_view *in) {
    member_views *all = by->searcher->member_views;
    heap *heap = searcher_heap(by);
    const membership *of = in->of;
    uint32_t number = (uint32_t)in->members.count;
    member made = {.review = POSITION_MAX};
    bind_solution(by, &in->tuples, number, of->variables);
    if (of->aggregate && of->aggregate->term)
        made.taken = *term_value(of->aggregate->term, by->scene, &made.taken);
    *(member *)vector_push(heap, &in->members, sizeof made) = made;
    for (size_t i = 0; i < of->endings.count; i++) {
        const match *rows = ((const match *const *)of->endings.items)[i];
        link added = {hash_of_rows(rows->relation->id, match_key(rows, by->scene, NULL)), number,
                      in};
        arena_ref ref = arena_alloc(&all->arena, sizeof added);
        *(link *)arena_at(&all->arena, ref) = added;
        table_insert(heap, &all->by_row, added.hash, ref);
        *(arena_ref *)vector_push(heap, &in->links, sizeof ref) = ref;
    }
    all->size++;
}

static bool are_of_one_kind(const value *a, const value *b, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (a[i].kind != b[i].kind ||
            (a[i].kind == FLOE_FLOAT && a[i].as.integer != b[i].as.integer))
            return false;
    return true;
}

/* Returns the number of the member with that tuple. */
static uint32_t member_for(const search_context *by, member_view *in, const value *tuple) {
    size_t number = tuple_set_find(&in->tuples, tuple, 0);
    if (number < in->members.count) {
        in->has_mixed_numbers |=
            !are_of_one_kind(tuple, tuple_at(&in->tuples, number), in->tuples.width);
    } else {
        tuple_set_keep(searcher_heap(by), &in->tuples, &by->searcher->member_views->texts, tuple,
                       0);
        start_member(by, in);
    }
    return (uint32_t)number;
}

static void take_goal(const search_context *by, member_view *in, const value *tuple, position at) {
    position first_anchor = window_anchors(&in->of->window->form, at).from;
    if (first_anchor)
        review_through(by, in, first_anchor - 1);
    uint32_t number = member_for(by, in, tuple);
    member_at(in, number)->goal = at;
    if (member_at(in, number)->is_member)
        return;
    position end = end_of(by, in, number);
    if (end <= first_anchor)
        return;
    add_change(by, in, (change){first_anchor, number, true});
    set_review(by->searcher->member_views, in, number, end);
}

static int compare_positions(const void *a, const void *b, void *goals) {
    position left = tuple_position(goals, (size_t)((const value *)a)->as.integer);
    position right = tuple_position(goals, (size_t)((const value *)b)->as.integer);
    return (left > right) - (left < right);
}

/* Goals that come from several relations are not read in their order. */
static void take_goals(const search_context *by, member_view *in, span range) {
    workspace *room = workspace_borrow(by, in->of->variable_count);
    tuple_set *goals = &room->solutions;
    read_goals(by, in->of, range, SIZE_MAX,
               &(sink){goals, in->of->variables, .takes_position = true});
    size_t count = tuple_count(goals);
    value *order = vector_extend(searcher_heap(by), &room->values, sizeof(value), count);
    bool is_sorted = true;
    for (size_t i = 0; i < count; i++) {
        order[i] = value_int((int64_t)i);
        is_sorted &= !i || tuple_position(goals, i - 1) <= tuple_position(goals, i);
    }
    if (!is_sorted)
        qsort_r(order, count, sizeof *order, compare_positions, goals);
    for (const value *next = order; next < order + count; next++)
        take_goal(by, in, tuple_at(goals, (size_t)next->as.integer),
                  tuple_position(goals, (size_t)next->as.integer));
    workspace_return(by);
}

/* ---- Moving and reading ---- */

static void apply(member_views *all, member_view *to, uint32_t number, bool enters) {
    member *changed = member_at(to, number);
    if (enters) {
        changed->place = (uint32_t)to->present.count;
        *(present_member *)vector_push(all->arena.heap, &to->present, sizeof(present_member)) =
            (present_member){span_empty(), number};
    } else {
        present_member *present = to->present.items;
        present[changed->place] = present[--to->present.count];
        member_at(to, present[changed->place].member)->place = changed->place;
    }
    running_total_add(&all->arena, &to->total, &changed->taken, enters ? 1 : -1);
}

bool member_view_move(const search_context *by, member_view *moved, const member_range *to) {
    member_views *all = by->searcher->member_views;
    moved->last_use = ++all->uses;
    if (moved->next_goal <= to->goals.to && moved->next_goal != POSITION_MAX) {
        take_goals(by, moved, (span){moved->next_goal, to->goals.to});
        moved->next_goal = to->goals.to + (to->goals.to != POSITION_MAX);
    }
    review_through(by, moved, to->anchor);
    const change *changes = moved->changes.items;
    for (; moved->cursor && changes[moved->cursor - 1].at > to->anchor; moved->cursor--)
        apply(all, moved, changes[moved->cursor - 1].member, !changes[moved->cursor - 1].enters);
    for (; moved->cursor < moved->changes.count && changes[moved->cursor].at <= to->anchor;
         moved->cursor++)
        apply(all, moved, changes[moved->cursor].member, changes[moved->cursor].enters);
    return !moved->has_mixed_numbers;
}

/* For the member in the valuation. */
static bool is_filtered_out(const search_context *by, const condition *filter, position anchor,
                            span *filtered) {
    size_t mark = watches_mark(by->waker);
    search_context quiet = with_watches_if(by, false);
    stretch onward = {{anchor, POSITION_MAX}, false};
    bool is_possible =
        condition_holds(&quiet, filter, POSSIBLY, &(place){span_at(anchor), AT_POINT}, &onward);
    watches_drop(by->waker, mark);
    if (!is_possible)
        *filtered = onward.range;
    return !is_possible;
}

void member_view_list(const search_context *by, member_view *of, position anchor, tuple_set *into) {
    const condition *filter = of->of->filter;
    present_member *present = of->present.items;
    for (size_t i = 0; i < of->present.count; i++) {
        if (span_holds(present[i].filtered, anchor))
            continue;
        bind_solution(by, &of->tuples, present[i].member, of->of->variables);
        if (!filter || !is_filtered_out(by, filter, anchor, &present[i].filtered))
            add_valuation(by, into, of->of->variables, 0);
    }
}

bool member_view_total(const search_context *by, const member_view *of, value *result) {
    return running_total_result(&by->searcher->member_views->arena, &of->total, result);
}
