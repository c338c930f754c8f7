#include "timeline/time_page.h"

time_page *time_page_new(arena *arena, uint64_t tie, floe_time time, unsigned readers) {
    arena_ref self = arena_alloc(arena, sizeof(time_page));
    time_page *made = arena_at(arena, self);
    made->base = time_subtract(time, FAR_OFFSET / 2);
    made->far = NULL;
    made->lacks_digests = false;
    made->first_tie = tie - tie % PAGE_RANKS;
    atomic_init(&made->readers, readers);
    made->self = self;
    return made;
}

void time_page_free(arena *arena, const time_page *freed) {
    if (freed->far)
        arena_free(arena, freed->far_ref, PAGE_RANKS * sizeof(floe_time));
    arena_free(arena, freed->self, sizeof *freed);
}

void time_page_write_far(arena *arena, time_page *into, uint64_t tie, floe_time time) {
    if (!into->far) {
        into->far_ref = arena_alloc(arena, PAGE_RANKS * sizeof(floe_time));
        into->far = arena_at(arena, into->far_ref);
    }
    into->ranks[tie % PAGE_RANKS].offset = FAR_OFFSET;
    into->far[tie % PAGE_RANKS] = time;
}
