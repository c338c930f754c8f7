#include "eval/datum.h"

typedef struct {
    value value;
    arena_ref self;
    char text[];
} box;

static size_t size_of_box(const value *of) {
    return offsetof(box, text) + (of->kind == FLOE_STRING ? of->length : 0);
}

datum datum_copy_box(arena *into, datum boxed) {
    const value *copied = datum_box(boxed);
    arena_ref self = arena_alloc(into, size_of_box(copied));
    box *made = arena_at(into, self);
    made->value = *copied;
    made->self = self;
    if (copied->kind == FLOE_STRING)
        made->value.as.text =
            copied->length ? memcpy(made->text, copied->as.text, copied->length) : "";
    return (uintptr_t)&made->value | 1;
}

void datum_free_box(arena *from, datum boxed) {
    const box *freed = (const box *)datum_box(boxed);
    arena_free(from, freed->self, size_of_box(&freed->value));
}
