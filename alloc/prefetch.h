#ifndef FLOE_ALLOC_PREFETCH_H
#define FLOE_ALLOC_PREFETCH_H

#include <stdint.h>

/* Starts loading a cache line. The address need not be valid. It asks for the second-level cache,
 * because in a burst of requests for the first, processors drop many. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address, 0, 2);
    /* GCC drops calls to a function whose only effect is the line above. */
    __asm__ volatile("");
}

/* For an array that is being filled: claims a line some way ahead. Another core may have read the
 * array since it was last filled, and a store would wait for it to let go. */
static inline void prefetch_to_fill(const void *next) {
    enum { AHEAD = 1024 };
#ifdef __x86_64__
    __asm__ volatile("prefetchw %c1(%0)" : : "r"(next), "i"(AHEAD));
#else
    __builtin_prefetch((const void *)((uintptr_t)next + AHEAD), 1);
#endif
}

#endif
