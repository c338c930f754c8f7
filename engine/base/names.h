/* A set of names, numbered in the order they were added. All zero is the empty set. */
#ifndef FLOE_BASE_NAMES_H
#define FLOE_BASE_NAMES_H

#include "alloc/table.h"
#include "base/text.h"

#define NO_NAME UINT32_MAX

typedef struct {
    vector slices; /* slice: copies, each followed by a zero byte */
    table numbers; /* each plus one */
    uint64_t seed;
} name_set;

/* Returns the name's number, new or old. */
uint32_t names_add(heap *heap, name_set *names, slice name);
/* Returns the name's number, or NO_NAME. */
uint32_t names_find(const name_set *names, slice name);

static inline size_t names_count(const name_set *names) {
    return names->slices.count;
}

static inline slice names_at(const name_set *names, size_t number) {
    return ((const slice *)names->slices.items)[number];
}

/* Empties it, but keeps its seed. */
void names_free(heap *heap, name_set *names);

/* The name that this is most likely a misspelling of, or NULL. */
const char *names_nearest(const name_set *names, slice name);

#endif
