#ifndef FLOE_ALLOC_PREFETCH_H
#define FLOE_ALLOC_PREFETCH_H

/* Starts loading a cache line. The address need not be valid. It asks for the second-level cache,
 * because in a burst of requests for the first, processors drop many. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address, 0, 2);
    /* GCC drops calls to a function whose only effect is the line above. */
    __asm__ volatile("");
}

#endif
