/* Rewriting formulas of a rule over the variables of a selection; see relation.h. */
#ifndef FLOE_PLAN_SELECTION_H
#define FLOE_PLAN_SELECTION_H

#include "plan/relation.h"

/* An outer term whose value a row has in its key. */
typedef struct {
    const term *outer, *local;
    uint32_t field;
} key_column;

typedef struct {
    builder *builder;
    variable_set outer; /* those that only a valuation gives */
    vector key;         /* key_column */
    const term *locals[MAX_VARIABLES];
    variable local_count;
} renaming;

/* A new variable of the selection. */
const term *renaming_fresh(renaming *by);

/* Whether it needs no outer variables but whole terms of the key, and no other time point. 2 and
 * 2.0 are one key but differ in arithmetic, so a key cannot stand in there. */
bool term_is_local(const renaming *by, const term *checked);
bool formula_is_local(const renaming *by, const formula *checked);

/* These are for what is local. Binders give their variables new names. */
const term *term_rename(renaming *by, const term *source);
const formula *formula_rename(renaming *by, const formula *source);
/* Of a FREEZE, only the binder. */
formula freezer_rename(renaming *by, const formula *source);
/* Appends a guard's supplied variables to `into`, which has room for them. */
void supplied_rename(renaming *by, const lookup *supplied, lookup *into);

/* Appends bytes that two relations share only if they have the same rows. */
void relation_write_signature(heap *heap, vector *out, const relation *of);

#endif
