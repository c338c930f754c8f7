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

/* A request that misses the TLB holds up the instructions after it, unless those are requests too.
 * So a long loop asks for this many items in one go. */
enum { PREFETCH_GROUP = 16 };

/* Pointer arithmetic would be undefined from NULL, or past an array's end. */
static inline const void *address_past(const void *start, size_t offset) {
    return (const void *)((uintptr_t)start + offset); /* NOLINT(performance-no-int-to-ptr) */
}

static inline void prefetch_at(const void *start, size_t offset) {
    prefetch_soon(address_past(start, offset));
}

/* Also takes the line from other cores' caches, which a store would have to wait for. */
static inline void prefetch_to_write(const void *start, size_t offset) {
    __builtin_prefetch(address_past(start, offset), 1, 3);
    __asm__ volatile("");
}

/* For each item written to an array that other threads have read. */
static inline void prefetch_later_items(const void *written) {
    prefetch_to_write(written, 1024);
}

#endif
