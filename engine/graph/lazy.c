#include "graph/lazy.h"

#include "graph/busy.h"
#include "graph/shelf.h"
#include "graph/spans.h"
#include "graph/stored.h"
#include "graph/track.h"

enum { CHEAP_EFFORT = 8 };

typedef struct {
    span range;
    arena_ref track;
    uint32_t effort;     /* time points evaluated */
    arena_ref buckets[]; /* one for each pattern */
} cover;

static cover *cover_at(const graph *graph, arena_ref ref) {
    return arena_at(&graph->arena, ref);
}

static size_t cover_size(const operand *of) {
    return sizeof(cover) + of->pattern_count * sizeof(arena_ref);
}

static shelf *buckets_of(graph *graph, const operand *of, size_t pattern) {
    return &graph->operands[of->id].buckets[pattern];
}

/* A cover over the buckets of the graph's valuation, not yet entered anywhere. */
static arena_ref cover_new(graph *graph, const operand *of, arena_ref track_ref) {
    arena_ref ref = arena_alloc(&graph->arena, cover_size(of));
    cover *made = cover_at(graph, ref);
    *made = (cover){.track = track_ref};
    for (size_t p = 0; p < of->pattern_count; p++) {
        uint32_t hash = pattern_key(graph, &of->patterns[p], graph->key);
        arena_ref bucket = shelf_find(graph, buckets_of(graph, of, p), graph->key, hash);
        made->buckets[p] =
            bucket ? bucket
                   : busy_add(graph, of, buckets_of(graph, of, p), (hashed_key){graph->key, hash});
    }
    return ref;
}

static entry cover_entry(const graph *graph, arena_ref ref) {
    return entry_of(TRACK_COVER, cover_at(graph, ref)->range.from, ref, 0);
}

static void cover_enter(graph *graph, const operand *of, arena_ref ref, span range) {
    cover *entered = cover_at(graph, ref);
    entered->range = range;
    for (size_t p = 0; p < of->pattern_count; p++) {
        ordered_insert(&graph->arena, entries_at(graph, entered->buckets[p]),
                       span_entry(BUCKET_COVERS, range, ref));
        census_count(graph, &graph->operands[of->id].covers, entered->buckets[p], range, 1);
    }
    ordered_insert(&graph->arena, entries_at(graph, entered->track), cover_entry(graph, ref));
}

void lazy_free_cover(graph *graph, const operand *of, arena_ref ref) {
    const cover *freed = cover_at(graph, ref);
    for (size_t p = 0; p < of->pattern_count; p++) {
        ordered *bucket = entries_at(graph, freed->buckets[p]);
        ordered_remove(&graph->arena, bucket, span_entry(BUCKET_COVERS, freed->range, ref));
        census_count(graph, &graph->operands[of->id].covers, freed->buckets[p], freed->range, -1);
        if (ordered_empty(bucket))
            shelf_drop(graph, buckets_of(graph, of, p), freed->buckets[p]);
    }
    arena_free(&graph->arena, ref, cover_size(of));
}

/* The cover that holds a position, or 0. */
static arena_ref cover_holding(const graph *graph, arena_ref track_ref, position at) {
    const entry *before =
        ordered_last(&graph->arena, entries_at(graph, track_ref), TRACK_COVER, at);
    return before && cover_at(graph, entry_ref(before))->range.to >= at ? entry_ref(before) : 0;
}

/* Enters a new cover in the place of those that it touches. */
static void cover_merge(graph *graph, const operand *of, arena_ref ref, span range) {
    cover *added = cover_at(graph, ref);
    arena_ref neighbours[] = {
        range.from ? cover_holding(graph, added->track, range.from - 1) : 0,
        range.to < POSITION_MAX ? cover_holding(graph, added->track, range.to + 1) : 0};
    for (size_t i = 0; i < 2; i++) {
        if (neighbours[i]) {
            range = span_hull(range, cover_at(graph, neighbours[i])->range);
            added->effort |= cover_at(graph, neighbours[i])->effort;
        }
    }
    cover_enter(graph, of, ref, range);
    for (size_t i = 0; i < 2; i++)
        if (neighbours[i])
            track_erase(graph, of, added->track, cover_entry(graph, neighbours[i]));
}

static const entry *next_point(const graph *graph, const operand *of, const cover *scanning,
                               span range) {
    const entry *next = NULL;
    for (size_t p = 0; p < of->pattern_count; p++) {
        const entry *found =
            first_in(graph, entries_at(graph, scanning->buckets[p]), BUCKET_POINT, range);
        if (found) {
            next = found;
            range.to = entry_key(found);
        }
    }
    return next;
}

static bool evaluate_stored(graph *graph, const operand *of, arena_ref track_ref,
                            const entry *point) {
    if (entry_stamp(point) == STORED_USUAL) {
        track_add_sure(graph, of, track_ref, entry_key(point));
        return true;
    }
    stored_room room;
    place where = place_at(graph, stored_facts(graph, point, &room),
                           mirrored_if(of->window->form.past, entry_key(point)));
    return track_evaluate(graph, of, track_ref, &where);
}

/* Covers an uncovered range up to its first true mark. */
static bool scan(graph *graph, const operand *of, arena_ref track_ref, span range,
                 position *found) {
    arena_ref ref = cover_new(graph, of, track_ref);
    cover *scanning = cover_at(graph, ref);
    bool is_true = false;
    const entry *point = NULL;
    for (span rest = range; !is_true && (point = next_point(graph, of, scanning, rest));) {
        rest.from = entry_key(point) + 1;
        scanning->effort++;
        is_true = evaluate_stored(graph, of, track_ref, point);
        if (is_true)
            *found = range.to = rest.from - 1;
    }
    cover_merge(graph, of, ref, range);
    return is_true;
}

bool lazy_first_sure(graph *graph, const operand *of, arena_ref track_ref, span range,
                     position *found) {
    const ordered *entries = entries_at(graph, track_ref);
    const entry *known = first_in(graph, entries, MARK_SURE, range);
    if (known)
        *found = range.to = entry_key(known);
    for (;;) {
        arena_ref holding = cover_holding(graph, track_ref, range.from);
        position end = range.to;
        if (holding) {
            end = cover_at(graph, holding)->range.to;
        } else {
            const entry *next = first_in(graph, entries, TRACK_COVER, range);
            end = next ? entry_key(next) - 1 : end;
            if (scan(graph, of, track_ref, (span){range.from, end}, found))
                return true;
        }
        if (end >= range.to)
            return known;
        range.from = end + 1;
    }
}

static bool has_mark(const graph *graph, const ordered *entries, position at) {
    for (unsigned group = MARK_SURE; group <= MARK_LOST; group++)
        if (first_in(graph, entries, group, (span){at, at}))
            return true;
    return false;
}

static void deliver(graph *graph, const operand *of, cover *to, place *where) {
    arena_ref track_ref = to->track;
    const ordered *entries = entries_at(graph, track_ref);
    if (!first_in(graph, entries, TRACK_WATCHER, EVERYWHERE)) {
        track_empty(graph, of, track_ref);
        track_release(graph, of, track_ref);
        return;
    }
    /* The message may match two of the patterns. */
    if (of->pattern_count > 1 &&
        has_mark(graph, entries, mirrored_if(of->window->form.past, where->at)))
        return;
    to->effort += to->effort <= CHEAP_EFFORT;
    track_recall(graph, of, track_ref);
    track_evaluate(graph, of, track_ref, where);
}

void lazy_keep(graph *graph, const operand *of, arena_ref bucket, entry point) {
    ordered_insert(&graph->arena, entries_at(graph, bucket), point);
    note_addition(graph, of);
}

void lazy_offer(graph *graph, const task *given, const value *key, place *where, bool wanted) {
    const operand *of = plan_operand(graph->plan, given->target);
    shelf *buckets = buckets_of(graph, of, given->detail);
    position at = mirrored_if(of->window->form.past, where->at);
    arena_ref bucket = shelf_find(graph, buckets, key, given->hash);
    if (!bucket && !wanted)
        return;
    if (wanted) {
        bucket = bucket ? bucket : shelf_add(graph, buckets, key, given->hash);
        lazy_keep(graph, of, bucket,
                  given->known == TRUTH_TRUE
                      ? entry_of(BUCKET_POINT, at, 0, STORED_USUAL)
                      : stored_entry(graph, BUCKET_POINT, at, &where->scene.facts));
    }
    size_t first =
        census_collect(graph, &graph->operands[of->id].covers, bucket, BUCKET_COVERS, at);
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry holding = scratch_at(graph, i);
        deliver(graph, of, cover_at(graph, entry_ref(&holding)), where);
    }
    graph->scratch.count = first;
}

static void keep_part(graph *graph, const operand *of, arena_ref whole, span part) {
    arena_ref ref = arena_alloc(&graph->arena, cover_size(of));
    memcpy(cover_at(graph, ref), cover_at(graph, whole), cover_size(of));
    cover_enter(graph, of, ref, part);
}

void lazy_uncover(graph *graph, const operand *of, arena_ref track_ref, span range) {
    const ordered *entries = entries_at(graph, track_ref);
    size_t first = graph->scratch.count;
    for (unsigned group = MARK_SURE; group <= MARK_LOST; group++)
        scratch_collect(graph, entries, group, range);
    arena_ref holding = cover_holding(graph, track_ref, range.from);
    scratch_collect(graph, entries, TRACK_COVER,
                    (span){holding ? cover_at(graph, holding)->range.from : range.from, range.to});
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry erased = scratch_at(graph, i);
        span whole = entry_group(&erased) == TRACK_COVER
                         ? cover_at(graph, entry_ref(&erased))->range
                         : range;
        if (whole.from < range.from)
            keep_part(graph, of, entry_ref(&erased), (span){whole.from, range.from - 1});
        if (whole.to > range.to)
            keep_part(graph, of, entry_ref(&erased), (span){range.to + 1, whole.to});
        track_erase(graph, of, track_ref, erased);
    }
    graph->scratch.count = first;
}

void lazy_shorten(graph *graph, const operand *of, arena_ref track_ref, position limit) {
    const ordered *entries = entries_at(graph, track_ref);
    if (first_in(graph, entries, TRACK_WATCHER, EVERYWHERE) ==
        last_in(graph, entries, TRACK_WATCHER, EVERYWHERE))
        lazy_uncover(graph, of, track_ref, (span){limit + 1, POSITION_MAX});
}

bool lazy_is_costly(const graph *graph, const operand *of, arena_ref track_ref) {
    const entry *last = last_in(graph, entries_at(graph, track_ref), TRACK_COVER, EVERYWHERE);
    return last && (of->mark->temporal || cover_at(graph, entry_ref(last))->effort > CHEAP_EFFORT);
}
