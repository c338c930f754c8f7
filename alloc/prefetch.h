#ifndef FLOE_ALLOC_PREFETCH_H
#define FLOE_ALLOC_PREFETCH_H

#include <stddef.h>
#include <stdint.h>

/* Starts loading a cache line. The address need not be valid. It asks for the second-level cache,
 * because in a burst of requests for the first, processors drop many. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address, 0, 2);
    /* GCC drops calls to a function whose only effect is the line above. */
    __asm__ volatile("");
}

/* The next two are for requests that come one by one, shortly before the use. They ask for the
 * first-level cache. */
static inline void prefetch_soon(const void *address) {
    __builtin_prefetch(address, 0, 3);
    __asm__ volatile("");
}

/* For a part of something that may be NULL. */
static inline void prefetch_at(const void *start, size_t offset) {
    prefetch_soon(
        (const void *)((uintptr_t)start + offset)); /* NOLINT(performance-no-int-to-ptr) */
}

#endif
