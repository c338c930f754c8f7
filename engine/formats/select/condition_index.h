/* Which of the events' `where` conditions may hold for a record.
 *
 * A condition that needs some field to equal one of a few constants is found by that field's value.
 * Of several such needs, it is found by the one that fewest others share. */
#ifndef FLOE_FORMATS_SELECT_CONDITION_INDEX_H
#define FLOE_FORMATS_SELECT_CONDITION_INDEX_H

#include "rules/catalog.h"

typedef struct {
    const field_declaration *field; /* as some event tests it */
    bool is_numeric;                /* the constants are numbers; else strings */
    table by_constant;              /* events, plus one, by compared_hash */
    vector events;                  /* uint32_t: all of those */
} indexed_field;

typedef struct {
    vector fields; /* indexed_field */
    vector always; /* uint32_t: the other events */
} condition_index;

/* `events` is a vector of uint32_t. */
condition_index condition_index_of(heap *heap, const catalog *catalog, const vector *events);

/* Spreadsheets write TRUE, and Python True. */
void fold_truth(value *folded);

static inline uint32_t compared_hash(value constant) {
    fold_truth(&constant);
    return (uint32_t)(value_hash(&constant, 0) >> 32);
}

#endif
