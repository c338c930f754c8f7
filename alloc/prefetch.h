#ifndef FLOE_ALLOC_PREFETCH_H
#define FLOE_ALLOC_PREFETCH_H

/* Starts loading a cache line. The address need not be valid. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address);
    /* GCC drops calls to a function whose only effect is the line above. */
    __asm__ volatile("");
}

#endif
