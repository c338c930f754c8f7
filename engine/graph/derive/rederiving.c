#include "graph/derive/rederiving.h"

enum { AS_INTEGER = 1, AS_FLOAT = 2, AS_NEGATIVE_ZERO = 4 };

rederiver rederiver_for(const knowledge *known, waker *waker, searcher *const *searcher,
                        const routing *routing, unsigned shard) {
    heap *heap = waker->ready.arena->heap;
    const plan *plan = known->plan;
    rederiver made = {known, waker, searcher, routing, shard, .scene = known->scene};
    made.scene.valuation = heap_alloc(heap, MAX_VARIABLES * sizeof(value));
    made.room = heap_alloc(heap, MAX_VARIABLES * sizeof(value));
    made.kinds = heap_alloc(heap, plan->derivations.count * sizeof *made.kinds);
    for (size_t id = 0; id < plan->derivations.count; id++)
        made.kinds[id] = heap_alloc(heap, plan_derivation(plan, id)->source->width);
    return made;
}

bool rederiver_has_mixed_numbers(const rederiver *own, const derivation *of) {
    for (size_t i = 0; i < of->source->width; i++)
        if (own->kinds[of->id][i] & (own->kinds[of->id][i] - 1))
            return true;
    return false;
}

static uint8_t kind_of(const value *noted) {
    if (noted->kind != FLOE_FLOAT)
        return noted->kind == FLOE_INT ? AS_INTEGER : 0;
    if (noted->as.real == 0 && signbit(noted->as.real))
        return AS_NEGATIVE_ZERO;
    return noted->as.real == floor(noted->as.real) ? AS_FLOAT : 0;
}

static derived_store *store_of(const rederiver *own, const derivation *of) {
    return &own->known->derived[of->id];
}

/* Whether another rederivation, which is given less, takes the valuation's key in. */
static bool is_covered(const rederiver *own, const derivation *of, const tuple_set *keys,
                       size_t number) {
    for (size_t other = 0; other < of->rederivations.count; other++) {
        const rederivation *coarser = rederivation_at(of, other);
        if (other == number || !tuple_count(&keys[other]) ||
            !variables_within(&coarser->given, &rederivation_at(of, number)->given))
            continue;
        for (size_t i = 0; i < keys[other].width; i++)
            own->room[i] = own->scene.valuation[coarser->variables[i]];
        if (tuple_set_find(&keys[other], own->room, 0) < tuple_count(&keys[other]))
            return true;
    }
    return false;
}

/* For the tuple in the valuation. A supplied 2.0 replaces a stored 2, and the other way round. */
static void take_tuple(rederiver *own, const derivation *of, const rederivation *by) {
    derived_store *store = store_of(own, of);
    const variable *parameters = of->source->parameters;
    value *tuple = own->room;
    for (size_t i = 0; i < store->width; i++) {
        tuple[i] = own->scene.valuation[parameters[i]];
        own->kinds[of->id][i] |= kind_of(&tuple[i]);
    }
    if (!shard_is_in(shards_of_derived(own->routing, of, tuple), own->shard))
        return;
    uint32_t open = derived_find_open(store, 0, tuple);
    bool is_same = open != NO_SPELL;
    for (size_t i = 0; open != NO_SPELL && i < store->width; i++) {
        const value *stored = &spell_tuple(store, open)[i];
        tuple[i] = variables_have(&by->given, parameters[i]) ? *stored : tuple[i];
        is_same &= tuple[i].kind == stored->kind;
    }
    if (is_same)
        spell_at(store, open)->mark = own->mark;
    else
        tuple_set_keep(store->heap, &own->entering, &own->texts, tuple, 0);
}

static void bind_all(value *valuation, const variable *variables, const value *values,
                     size_t count) {
    for (size_t i = 0; i < count; i++)
        valuation[variables[i]] = values[i];
}

static bool rederive_key(rederiver *own, const derivation *of, const rederivation *by,
                         const value *key, position at) {
    const derived_store *store = store_of(own, of);
    derived_index given = derivation_index(of, by->index);
    const tuple_set *found = search_rederivation(*own->searcher, by, at, &own->scene);
    if (!found)
        return false;
    for (size_t i = 0; i < given.width; i++)
        own->kinds[of->id][given.columns[i]] |= kind_of(&key[i]);
    for (size_t i = 0; i < tuple_count(found); i++) {
        bind_all(own->scene.valuation, by->window->goal->at_points->query->variables,
                 tuple_at(found, i), found->width);
        take_tuple(own, of, by);
    }
    spell_cursor spells = spells_of_key(store, by->index, key);
    for (uint32_t number = 0; (number = spells_next(&spells)) != NO_SPELL &&
                              spell_at(store, number)->end == POSITION_MAX;)
        if (spell_at(store, number)->mark != own->mark)
            *(uint32_t *)vector_push(store->heap, &own->doubted, sizeof number) = number;
    return true;
}

static void announce(const rederiver *own, const derivation *of, const value *tuple, position at) {
    const channel *waiting = &own->waker->subscriptions.channels[CHANNEL_DERIVED];
    for (size_t index = 0;
         (waiting->listed.count || waiting->sorted.count) && index < of->indexes.count; index++) {
        derived_index columns = derivation_index(of, index);
        for (size_t i = 0; i < columns.width; i++)
            own->room[i] = tuple[columns.columns[i]];
        waker_announce(own->waker, CHANNEL_DERIVED,
                       change_topic(of, index, own->room, own->known->seed), span_at(at),
                       INT64_MAX);
    }
}

static void store_changes(rederiver *own, const derivation *of, position at) {
    derived_store *store = store_of(own, of);
    for (size_t i = 0; i < own->doubted.count; i++) {
        uint32_t number = ((const uint32_t *)own->doubted.items)[i];
        if (spell_at(store, number)->mark == own->mark ||
            spell_at(store, number)->end != POSITION_MAX)
            continue;
        derived_close(store, number, at);
        announce(own, of, spell_tuple(store, number), at);
    }
    for (size_t i = 0; i < tuple_count(&own->entering); i++) {
        const value *tuple = tuple_at(&own->entering, i);
        derived_set(store, tuple, at, false);
        derived_open(store, tuple, at);
        announce(own, of, tuple, at);
    }
    own->opened += tuple_count(&own->entering);
}

bool rederive(rederiver *own, const derivation *of, const tuple_set *keys, position at) {
    heap *heap = store_of(own, of)->heap;
    own->mark++;
    own->doubted.count = 0;
    tuple_set_reset(heap, &own->entering, of->source->width, own->known->seed);
    if (own->texts.last)
        text_pool_free(heap, &own->texts);
    for (size_t number = 0; number < of->rederivations.count; number++) {
        const rederivation *by = rederivation_at(of, number);
        for (size_t i = 0; i < tuple_count(&keys[number]); i++) {
            const value *key = tuple_at(&keys[number], i);
            bind_all(own->scene.valuation, by->variables, key, keys[number].width);
            if (!is_covered(own, of, keys, number) && !rederive_key(own, of, by, key, at))
                return false;
        }
    }
    store_changes(own, of, at);
    return true;
}
