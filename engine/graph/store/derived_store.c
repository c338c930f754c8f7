#include "graph/store/derived_store.h"

#include <assert.h>

typedef struct spell_link {
    uint32_t key, next, previous; /* only an open spell has a previous one */
} spell_link;

typedef struct {
    uint32_t open, closed;
} key_chains;

typedef struct spell_index {
    derived_index columns;
    tuple_set keys;
    vector chains; /* key_chains, by key */
    vector links;  /* by spell */
} spell_index;

void derived_store_start(derived_store *store, heap *heap, size_t width, const vector *indexes,
                         uint64_t seed) {
    *store = (derived_store){heap, width, indexes->count,
                             .indexes = heap_alloc(heap, indexes->count * sizeof(spell_index))};
    for (size_t i = 0; i < indexes->count; i++) {
        derived_index columns = ((const derived_index *)indexes->items)[i];
        store->indexes[i] = (spell_index){columns, .keys = {.width = columns.width, .seed = seed}};
    }
}

static void clear_indexes(derived_store *store) {
    for (spell_index *each = store->indexes; each < store->indexes + store->index_count; each++) {
        tuple_set_free(store->heap, &each->keys);
        vector_free(store->heap, &each->chains, sizeof(key_chains));
        vector_free(store->heap, &each->links, sizeof(spell_link));
    }
}

static void clear_spells(derived_store *store) {
    vector_free(store->heap, &store->spells, sizeof(spell));
    vector_free(store->heap, &store->values, sizeof(value));
    vector_free(store->heap, &store->changes, sizeof(spell_change));
    text_pool_free(store->heap, &store->texts);
}

void derived_store_clear(derived_store *store) {
    clear_indexes(store);
    clear_spells(store);
}

/* Most searches are for the last few. */
size_t derived_changes_after(const derived_store *in, position at) {
    size_t high = in->changes.count;
    size_t low = high;
    for (size_t step = 1; low && change_position(in, change_at(in, low - 1)) > at; step *= 2) {
        high = low - 1;
        low = high - size_min(high, step - 1);
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (change_position(in, change_at(in, middle)) > at)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static key_chains chains_of(const spell_index *in, const value *key) {
    size_t place = tuple_set_find(&in->keys, key, 0);
    return place < in->chains.count ? ((const key_chains *)in->chains.items)[place]
                                    : (key_chains){NO_SPELL, NO_SPELL};
}

spell_cursor spells_of_key(const derived_store *in, size_t index, const value *key) {
    key_chains own = chains_of(&in->indexes[index], key);
    return (spell_cursor){in->indexes[index].links.items, own.open, own.closed};
}

uint32_t spells_next(spell_cursor *cursor) {
    if (cursor->next == NO_SPELL)
        *cursor = (spell_cursor){cursor->links, cursor->closed, NO_SPELL};
    uint32_t found = cursor->next;
    if (found != NO_SPELL)
        cursor->next = cursor->links[found].next;
    return found;
}

uint32_t derived_find_open(const derived_store *in, size_t index, const value *key) {
    return chains_of(&in->indexes[index], key).open;
}

static void add_change(derived_store *to, spell_change added) {
    assert(!to->changes.count ||
           change_position(to, change_at(to, to->changes.count - 1)) <= change_position(to, added));
    *(spell_change *)vector_push(to->heap, &to->changes, sizeof added) = added;
}

static void link_open(heap *heap, spell_index *in, const value *tuple, uint32_t number) {
    value *key = tuple_set_room(heap, &in->keys);
    for (size_t i = 0; i < in->columns.width; i++)
        key[i] = tuple[in->columns.columns[i]];
    size_t place = tuple_set_add(heap, &in->keys, 0);
    if (place == in->chains.count)
        *(key_chains *)vector_push(heap, &in->chains, sizeof(key_chains)) =
            (key_chains){NO_SPELL, NO_SPELL};
    key_chains *own = (key_chains *)in->chains.items + place;
    *(spell_link *)vector_push(heap, &in->links, sizeof(spell_link)) =
        (spell_link){(uint32_t)place, own->open, NO_SPELL};
    if (own->open != NO_SPELL)
        ((spell_link *)in->links.items)[own->open].previous = number;
    own->open = number;
}

void derived_open(derived_store *in, const value *tuple, position at) {
    if (in->spells.count == NO_SPELL)
        heap_fail(in->heap);
    uint32_t number = (uint32_t)in->spells.count;
    *(spell *)vector_push(in->heap, &in->spells, sizeof(spell)) = (spell){at, POSITION_MAX, 0};
    value *kept = vector_extend(in->heap, &in->values, sizeof(value), in->width);
    for (size_t i = 0; i < in->width; i++) {
        kept[i] = tuple[i];
        if (kept[i].kind == FLOE_STRING)
            kept[i].as.text = text_pool_copy(in->heap, &in->texts, kept[i].as.text, kept[i].length);
    }
    for (size_t i = 0; i < in->index_count; i++)
        link_open(in->heap, &in->indexes[i], kept, number);
    add_change(in, (spell_change){number, true});
}

void derived_close(derived_store *in, uint32_t number, position at) {
    assert(spell_at(in, number)->end == POSITION_MAX);
    spell_at(in, number)->end = at;
    for (spell_index *each = in->indexes; each < in->indexes + in->index_count; each++) {
        spell_link *links = each->links.items;
        spell_link *own = &links[number];
        key_chains *chains = (key_chains *)each->chains.items + own->key;
        *(own->previous == NO_SPELL ? &chains->open : &links[own->previous].next) = own->next;
        if (own->next != NO_SPELL)
            links[own->next].previous = own->previous;
        own->next = chains->closed;
        chains->closed = number;
    }
    add_change(in, (spell_change){number, false});
}

void derived_set(derived_store *in, const value *tuple, position at, bool holds) {
    uint32_t open = derived_find_open(in, 0, tuple);
    if (holds && open == NO_SPELL)
        derived_open(in, tuple, at);
    else if (!holds && open != NO_SPELL)
        derived_close(in, open, at);
}

/* A spell is needed at its end too, where it is a change. */
void derived_forget(derived_store *in, bool (*is_needed)(const void *context, interval times),
                    const void *context) {
    derived_store old = *in;
    clear_indexes(in);
    in->spells = in->values = in->changes = (vector){0};
    in->texts = (text_pool){0};
    for (size_t i = 0; i < old.changes.count; i++) {
        spell_change next = change_at(&old, i);
        spell *own = spell_at(&old, next.spell);
        if (!next.is_start && own->mark != NO_SPELL)
            derived_close(in, (uint32_t)own->mark, own->end);
        if (!next.is_start)
            continue;
        bool is_kept =
            own->end == POSITION_MAX || is_needed(context, span_times((span){own->from, own->end}));
        own->mark = is_kept ? in->spells.count : NO_SPELL;
        if (is_kept)
            derived_open(in, spell_tuple(&old, next.spell), own->from);
    }
    clear_spells(&old);
}
