#include "graph/store/store.h"

#include "graph/store/append_log.h"
#include "graph/store/heavy_keys.h"
#include "graph/store/rising_rows.h"

#include <assert.h>

/* Invariant: a key's living rows are all in the log, or all with the heavy keys; and then its slot
 * in the log is marked. Of a relation without columns, the heavy key has those that did not rise.
 */
struct store {
    append_log log;
    heavy_keys heavy;
    rising_rows rising;
    bool has_log, has_rising;
    floe_time intact_from;
    value *room; /* for one row */
};

store *store_new(arena *arena, const relation *of, uint64_t seed) {
    store *made = heap_alloc(arena->heap, sizeof *made);
    made->heavy = (heavy_keys){.arena = arena, .relation = of};
    made->has_log = of->key_width && is_on(APPEND_LOGS);
    made->rising.arena = arena;
    made->has_rising = !of->width && !of->settles && is_on(RISING_ROWS);
    made->room = heap_alloc(arena->heap, of->width * sizeof(value));
    if (made->has_log)
        log_start(&made->log, arena, of, seed);
    return made;
}

static heavy_key *heavy_for(store *in, const value *key, uint32_t hash) {
    heavy_key *found = heavy_find(&in->heavy, key, hash);
    return found ? found : heavy_add(&in->heavy, key, hash);
}

/* Makes all keys of a slot heavy. Their records stay readable until the log is rebuilt. */
static void promote(store *in, uint64_t *slot) {
    append_log *log = &in->log;
    const relation *of = log->relation;
    note_use(HEAVY_KEYS);
    for (arena_ref ref = (arena_ref)*slot; ref; ref = log_record(log, ref)->previous) {
        record *moved = log_record(log, ref);
        if (moved->flags & RECORD_IS_DEAD)
            continue;
        values_unpack(moved->values, in->room, of->width);
        heavy_key *into = heavy_for(in, in->room, key_hash(in->room, of->key_width, log->seed));
        heavy_insert(&in->heavy, into, moved->at, in->room, moved->flags);
        moved->flags |= RECORD_IS_DEAD;
    }
    *slot = 0;
    slot_mark_heavy(slot);
}

static void rebuild_log(store *in) {
    log_rebuild(&in->log);
    for (size_t i = 0; i < in->heavy.all.count; i++)
        slot_mark_heavy(log_slot(&in->log, heavy_key_at(&in->heavy, i)->hash));
}

/* Returns false if the key is heavy, or has to be. */
static inline bool add_light(store *into, position at, const value *values, uint32_t hash) {
    append_log *log = &into->log;
    uint64_t *slot = log_slot(log, hash);
    if (slot_is_heavy(*slot) && heavy_find(&into->heavy, values, hash))
        return false;
    size_t size = values_packed_size(values, log->relation->width);
    if (size > threshold_of(LONGEST_LOGGED_ROW)) {
        note_use(LONG_ROWS);
        promote(into, slot);
        return false;
    }
    note_use(APPEND_LOGS);
    log_append(log, hash, at, values, size);
    if (log_is_crowded(log)) {
        note_use(LOG_GROWTH);
        rebuild_log(into);
    }
    return true;
}

void store_add(store *into, position at, const value *values, uint32_t hash) {
    if (into->has_rising && rising_add(&into->rising, at))
        note_use(RISING_ROWS);
    else if (!into->has_log || !add_light(into, at, values, hash))
        heavy_insert(&into->heavy, heavy_for(into, values, hash), at, values, 0);
}

static bool each_bare_row(store *in, const row_query *query, row_visitor *visit, void *context) {
    static const uint8_t no_values[1];
    row next = {.values = no_values};
    for (span rest = query->range; store_find(in, rest, query->backward, &next.at);
         rest = span_after(rest, query->backward, next.at))
        if (visit(context, &next))
            return true;
    return false;
}

bool store_each(store *in, const row_query *query, row_visitor *visit, void *context) {
    if (in->has_rising)
        return each_bare_row(in, query, visit, context);
    uint64_t *slot = in->has_log ? log_slot(&in->log, query->hash) : NULL;
    assert(threshold_of(LONGEST_CHAIN) <= MOST_CHAINED);
    if (slot && slot_length(*slot) > threshold_of(LONGEST_CHAIN) && slot_chain(*slot, query->hash))
        promote(in, slot);
    heavy_key *heavy =
        !slot || slot_is_heavy(*slot) ? heavy_find(&in->heavy, query->key, query->hash) : NULL;
    if (heavy)
        return heavy_each(&in->heavy, heavy, query, visit, context);
    return slot && log_each(&in->log, query, visit, context);
}

bool store_find(store *in, span range, bool backward, position *found) {
    assert(!in->heavy.relation->key_width);
    position risen = 0;
    bool has_risen = rising_find(&in->rising, range, backward, &risen);
    row_query query = {.backward = backward,
                       .range = has_risen ? span_before(range, backward, risen) : range,
                       .least = INT64_MIN};
    entry nearer;
    if (in->heavy.all.count &&
        heavy_find_row(&in->heavy, heavy_key_at(&in->heavy, 0), &query, &nearer))
        *found = nearer.key;
    else if (has_risen)
        *found = risen;
    else
        return false;
    return true;
}

bool store_plainly_has_bare_row(store *in, span range) {
    position found = 0;
    return rising_find(&in->rising, range, false, &found);
}

static void apply_keeper(store *in, const row_keeper *keeper) {
    bool is_worth_it = in->has_log && log_mark_unneeded(&in->log, keeper);
    heavy_forget(&in->heavy, keeper);
    rising_forget(&in->rising, keeper);
    if (is_worth_it) {
        note_use(LOG_COMPACTION);
        rebuild_log(in);
    }
}

typedef struct {
    store *store;
    const row_keeper *keeper;
} observed_keeper;

static need observe_times(void *context, interval times) {
    const observed_keeper *own = context;
    need needed = own->keeper->of_times(own->keeper->context, times);
    if (needed == NEEDS_NONE)
        own->store->intact_from = time_max(own->store->intact_from, time_add(times.high, 1));
    return needed;
}

static bool observe_row(void *context, const uint8_t *packed_key, const row *judged) {
    const observed_keeper *own = context;
    bool is_kept = own->keeper->keeps(own->keeper->context, packed_key, judged);
    if (!is_kept || judged->flags)
        own->store->intact_from = time_max(own->store->intact_from, position_time(judged->at) + 1);
    return is_kept;
}

void store_forget(store *in, const row_keeper *keeper) {
    apply_keeper(in, &(row_keeper){observe_times, observe_row, &(observed_keeper){in, keeper}});
}

floe_time store_intact_from(const store *of) {
    return of->intact_from;
}

typedef struct {
    void (*visit)(void *context, const uint8_t *packed_key, const row *found);
    void *context;
} visiting_keeper;

static need needs_a_look(void *context, interval times) {
    (void)context, (void)times;
    return NEEDS_SOME;
}

static bool visit_and_keep(void *context, const uint8_t *packed_key, const row *found) {
    const visiting_keeper *own = context;
    own->visit(own->context, packed_key, found);
    return true;
}

void store_each_row(store *in,
                    void (*visit)(void *context, const uint8_t *packed_key, const row *found),
                    void *context) {
    apply_keeper(in,
                 &(row_keeper){needs_a_look, visit_and_keep, &(visiting_keeper){visit, context}});
}

typedef struct {
    const value *wanted; /* the columns after the key */
    size_t width;
    row *found;
} row_search;

static bool is_wanted_row(void *context, const row *candidate) {
    const row_search *search = context;
    const uint8_t *packed = candidate->values;
    for (size_t i = 0; i < search->width; i++) {
        value held;
        packed = value_unpack(packed, &held);
        if (held.kind != search->wanted[i].kind || !value_equal(&held, &search->wanted[i]))
            return false;
    }
    *search->found = *candidate;
    return true;
}

bool store_find_row(store *in, position at, const value *values, uint32_t hash, row *found) {
    const relation *of = store_relation(in);
    return store_each(in, &(row_query){values, hash, false, span_at(at), INT64_MIN}, is_wanted_row,
                      &(row_search){values + of->key_width, of->width - of->key_width, found});
}

size_t store_count(const store *of) {
    return of->log.count + of->heavy.count + of->rising.count;
}

const relation *store_relation(const store *of) {
    return of->heavy.relation;
}

void store_prefetch(const store *of, uint32_t hash) {
    if (of->has_log)
        prefetch_to_write(log_slot(&of->log, hash), 0);
}

void stores_prefetch_rows(key_hint *hints, size_t count) {
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        const append_log *log = &hints[i].store->log;
        uint64_t slot = hints[i].store->has_log ? *log_slot(log, hints[i].hash) : 0;
        hints[left] = hints[i];
        hints[left].next = slot_length(slot) > MOST_CHAINED ? 0 : slot_chain(slot, hints[i].hash);
        if (hints[left].next)
            prefetch(log_record(log, hints[left++].next));
    }
    while (left) {
        size_t going = left;
        left = 0;
        for (size_t i = 0; i < going; i++) {
            const append_log *log = &hints[i].store->log;
            hints[left] = hints[i];
            hints[left].next = log_record(log, hints[i].next)->previous;
            prefetch(log_record(log, hints[left].next));
            left += hints[left].next != 0;
        }
    }
}
