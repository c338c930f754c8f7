/* Rows as a store shows them, and what it can be asked. */
#ifndef FLOE_GRAPH_STORE_ROW_H
#define FLOE_GRAPH_STORE_ROW_H

#include "eval/workload.h"
#include "plan/relation.h"

/* The rest of its match has that value for good, and what it reads may be gone. */
enum { ROW_IS_TRUE = 1, ROW_IS_FALSE = 2 };

/* It can be read until the store next forgets. */
typedef struct {
    position at;
    const uint8_t *values; /* packed: the columns after the key */
    uint8_t *flags;        /* NULL unless the relation settles */
} row;

/* The rows of one key in a range. Those with a lower score may be left out. */
typedef struct {
    const value *key; /* read only before the first visit */
    uint32_t hash;
    bool backward;
    span range;
    int64_t least;
} row_query;

/* Returns true to end the search. It may search the store, but not add to it. */
typedef bool row_visitor(void *context, const row *found);

typedef enum { NEEDS_NONE, NEEDS_SOME, NEEDS_ALL } need;

/* Says which rows to keep. While it judges a row, it may search the store. */
typedef struct {
    need (*of_times)(void *context, interval times);
    bool (*keeps)(void *context, const uint8_t *packed_key, const row *kept);
    void *context;
} row_keeper;

/* Scores order a column's numbers so that those which pass a bound score no less than it. All other
 * values get the highest score, or the lowest if they can pass none. */
int64_t score_of(scoring how, const value *scored);
/* The least score with which a value may be beyond a number, and a row pass the match's bound. */
int64_t score_to_pass(scoring how, const value *number, bool is_strict);
int64_t score_needed(const match *of, const value *bound);

/* Evaluates a match's key into `key`, unless that is NULL, and returns its hash. */
static inline uint32_t match_key(const match *of, const scene *in, value *key) {
    uint64_t seed = in->seed;
    for (size_t i = 0; i < of->relation->key_width; i++) {
        value room;
        const value *part = term_value(of->key[i], in, &room);
        seed = value_hash(part, seed);
        if (key)
            key[i] = *part;
    }
    return key_hash_of(seed);
}

static inline void unpack_variables(const uint8_t *packed, const variable *variables, size_t count,
                                    value *valuation) {
    for (size_t i = 0; i < count; i++)
        packed = value_unpack(packed, &valuation[variables[i]]);
}

static inline uint32_t packed_key_hash(const uint8_t *packed, size_t width, uint64_t seed) {
    for (size_t i = 0; i < width; i++) {
        value part;
        packed = value_unpack(packed, &part);
        seed = value_hash(&part, seed);
    }
    return key_hash_of(seed);
}

static inline bool packed_key_is(const uint8_t **packed, const value *key, size_t width) {
    for (size_t i = 0; i < width; i++) {
        value held;
        *packed = value_unpack(*packed, &held);
        if (!value_equal(&held, &key[i]))
            return false;
    }
    return true;
}

#endif
