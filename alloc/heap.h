/* Memory with an owner.
 *
 * A heap lists its blocks, so its owner frees them all at once, and it jumps to `escape` when an
 * allocation fails. Code that allocates therefore checks nothing and leaks nothing. One thread uses
 * a heap at a time; any number of heaps, on any threads, share one budget. */
#ifndef FLOE_ALLOC_HEAP_H
#define FLOE_ALLOC_HEAP_H

#include <setjmp.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#define HUGE_PAGE_SIZE ((size_t)2 << 20)

typedef struct {
    void *(*allocate)(void *context, size_t size, size_t alignment); /* NULL: the C library's */
    void (*release)(void *context, void *block, size_t size);
    void *context;
    size_t limit; /* 0: none */
    atomic_size_t used, peak;
    atomic_bool exceeded; /* the limit, not the system, refused a block */
} budget;

/* Returns NULL on failure. The block is not cleared. */
void *budget_allocate(budget *budget, size_t size);
void budget_release(budget *budget, void *block, size_t size);
/* For what a library allocates by itself. The first returns false if the limit does not allow it.
 */
bool budget_charge(budget *budget, size_t size);
void budget_refund(budget *budget, size_t size);

typedef struct {
    budget *budget;
    jmp_buf *escape;
    struct heap_block *blocks;
    /* For many small blocks that live about as long as the heap: it cuts them from chunks, side by
     * side, and freeing one of them gives nothing back. Set this before the first allocation. */
    bool packs;
    unsigned chunks;
    char *chunk_rest, *chunk_end;
} heap;

/* An empty heap with the same budget and escape. */
static inline heap heap_like(const heap *model) {
    return (heap){.budget = model->budget, .escape = model->escape};
}

_Noreturn void heap_fail(const heap *heap);

/* Returns a cleared block. */
void *heap_alloc(heap *heap, size_t size);
void *heap_alloc_raw(heap *heap, size_t size);
/* Copies the text and ends it with a zero byte. */
char *heap_text(heap *heap, const char *text, size_t length);
/* `size` is the one allocated. A null block is ignored. */
void heap_free(heap *heap, void *block, size_t size);
/* Charges its blocks, and so many bytes more, to another budget that has the same allocator.
 * Returns false if that has no room for them. */
bool heap_move(heap *moved, budget *to, size_t more);
void heap_free_all(heap *heap);

#endif
