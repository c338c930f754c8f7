/* The events of one time point, and what can be evaluated from them alone. */
#ifndef FLOE_EVAL_FACTS_H
#define FLOE_EVAL_FACTS_H

#include "eval/terms.h"
#include "rules/formula.h"

/* One tuple of an event. */
typedef struct {
    uint32_t event;
    uint32_t first; /* among the values */
} fact;

typedef struct {
    const fact *list;
    const value *values;
    /* Entries (hash of a shape and its values, place in the list) in buckets by that hash, and
     * after them where each bucket starts. */
    const uint64_t *index;
    uint32_t count, index_count; /* the second is that of the entries */
} facts;

typedef struct {
    facts facts;
    value *valuation; /* by variable */
    uint64_t seed;
    calculator *calculator;
} scene;

/* Appends the index of the facts, which keeps joins from being quadratic, to a vector of uint64_t.
 * Returns the number of its entries. */
uint32_t facts_index(heap *heap, vector *index, const facts *indexed, const vector *shapes,
                     uint64_t seed);

static inline const value *term_value(const term *read, const scene *in, value *room) {
    if (read->kind == TERM_VARIABLE)
        return &in->valuation[read->variable];
    if (read->kind == TERM_CONSTANT)
        return &read->constant;
    *room = term_compute(in->calculator, read, in->valuation);
    return room;
}

/* Walks the tuples that a lookup finds, in their order. */
typedef struct {
    uint32_t at, end, hash;
} tuple_cursor;

tuple_cursor tuples_in_index(const scene *scene, const lookup *wanted);

static inline tuple_cursor tuples_start(const scene *scene, const lookup *wanted) {
    return scene->facts.index_count ? tuples_in_index(scene, wanted)
                                    : (tuple_cursor){0, scene->facts.count, 0};
}

static inline bool tuple_fits(const value *tuple, const lookup *wanted, const scene *in) {
    for (size_t i = 0; i < wanted->count; i++) {
        value room;
        const argument *given = &wanted->arguments[i];
        if (!value_equal(&tuple[given->field], term_value(given->term, in, &room)))
            return false;
    }
    return true;
}

/* Returns NULL after the last. */
static inline const value *tuples_next(const scene *scene, const lookup *wanted,
                                       tuple_cursor *cursor) {
    const facts *in = &scene->facts;
    while (cursor->at < cursor->end) {
        uint32_t at = cursor->at++;
        if (in->index_count && in->index[at] >> 32 != cursor->hash)
            continue;
        fact candidate = in->list[in->index_count ? (uint32_t)in->index[at] : at];
        if (candidate.event == wanted->event &&
            tuple_fits(in->values + candidate.first, wanted, scene))
            return in->values + candidate.first;
    }
    return NULL;
}

static inline void scene_freeze(const scene *scene, const formula *freezer) {
    const fact *first = scene->facts.list;
    const fact *end = first + scene->facts.count;
    const value *values = scene->facts.values;
    value *valuation = scene->valuation;
    const freeze *frozen = freezer->freezes.list;
    for (const freeze *last = frozen + freezer->freezes.count; frozen < last; frozen++) {
        const fact *at = first;
        while (at < end && frozen->places[at->event] == NO_FIELD)
            at++;
        valuation[frozen->variable] =
            at < end ? values[at->first + frozen->places[at->event]] : value_null();
    }
}

/* Binds the guards' variables to each choice of tuples in turn, until `visit` returns true. */
bool scene_each_choice(scene *scene, const guard *guards, size_t count,
                       bool (*visit)(void *context), void *context);

/* Evaluates a formula with every window taken as unknown. */
truth scene_evaluate(scene *scene, const formula *evaluated);

#endif
