/* Names by meaning: hashes that say what a table or a window is, however the planner has numbered
 * and ordered its parts. Saved state rests on them, so they never change.
 *
 * They go by the words of the language, by the names of events, and by the places of fields. The
 * parts of an AND or OR, and the columns of a table, may come in any order. */
#ifndef FLOE_PLAN_NAMES_MEANING_H
#define FLOE_PLAN_NAMES_MEANING_H

#include "plan/relation.h"

typedef uint64_t meaning;

/* A table, or the values that something keeps. */
typedef struct {
    meaning name;
    size_t width;
    const meaning *columns;
} shape;

meaning meaning_of_word(const char *word, meaning within);

/* For a formula of the builder's rule, planned or not, in which some variables may be unbound. */
meaning formula_meaning(const builder *builder, const formula *source, const variable_set *unbound);

meaning derived_meaning(const catalog *catalog, const derived_source *of);

/* The columns lie on the heap. */
shape relation_shape(heap *heap, const catalog *catalog, const relation *of);
shape variables_shape(heap *heap, const written_rule *rule, meaning name, const variable *variables,
                      size_t count);

#endif
