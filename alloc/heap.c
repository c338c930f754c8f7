#include "alloc/heap.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, PACKED_ALIGNMENT = 16, LARGEST_PACKED = 8 << 10 };
/* A heap that outgrows its small chunks goes on in huge pages, which spare faults and TLB misses.
 */
enum { SMALL_CHUNK_SIZE = 32 << 10, SMALL_CHUNKS = 8 };

/* Follows the block, so that the block itself keeps its alignment. */
typedef struct heap_block {
    struct heap_block *previous, *next;
    size_t size;
} heap_block;

static void *system_allocate(size_t size, size_t alignment) {
    void *block = NULL;
    if (posix_memalign(&block, alignment, size) != 0)
        return NULL;
    if (alignment == HUGE_PAGE_SIZE)
        (void)madvise(block, size, MADV_HUGEPAGE); /* advice only: failure costs speed */
    return block;
}

bool budget_charge(budget *budget, size_t size) {
    size_t used = atomic_fetch_add_explicit(&budget->used, size, memory_order_relaxed) + size;
    if (budget->limit && used > budget->limit) {
        atomic_store(&budget->exceeded, true);
        budget_refund(budget, size);
        return false;
    }
    for (size_t peak = budget->peak;
         peak < used && !atomic_compare_exchange_weak(&budget->peak, &peak, used);)
        continue;
    return true;
}

void budget_refund(budget *budget, size_t size) {
    atomic_fetch_sub_explicit(&budget->used, size, memory_order_relaxed);
}

void *budget_allocate(budget *budget, size_t size) {
    /* Cache lines keep the blocks of different threads apart. */
    size_t alignment = size >= HUGE_PAGE_SIZE - CACHE_LINE ? HUGE_PAGE_SIZE : CACHE_LINE;
    if (!budget_charge(budget, size))
        return NULL;
    void *block = budget->allocate ? budget->allocate(budget->context, size, alignment)
                                   : system_allocate(size, alignment);
    if (!block)
        budget_refund(budget, size);
    return block;
}

void budget_release(budget *budget, void *block, size_t size) {
    /* The budget may lie inside the block, so nothing reads it after the release. */
    budget_refund(budget, size);
    if (budget->release)
        budget->release(budget->context, block, size);
    else
        free(block);
}

_Noreturn void heap_fail(const heap *heap) {
    longjmp(*heap->escape, 1);
}

static size_t padded(size_t size) {
    return (size + 7) & ~(size_t)7;
}

static void *add_block(heap *heap, size_t size) {
    if (size > SIZE_MAX / 2)
        heap_fail(heap);
    size = padded(size);
    char *block = budget_allocate(heap->budget, size + sizeof(heap_block));
    if (!block)
        heap_fail(heap);
    heap_block *link = (heap_block *)(block + size);
    *link = (heap_block){.next = heap->blocks, .size = size};
    if (heap->blocks)
        heap->blocks->previous = link;
    heap->blocks = link;
    return block;
}

static bool is_packed(const heap *heap, size_t size) {
    return heap->packs && size <= LARGEST_PACKED;
}

void *heap_alloc_raw(heap *heap, size_t size) {
    if (!is_packed(heap, size))
        return add_block(heap, size);
    size = (size + !size + PACKED_ALIGNMENT - 1) & ~(size_t)(PACKED_ALIGNMENT - 1);
    if ((size_t)(heap->chunk_end - heap->chunk_rest) < size) {
        size_t room = (heap->chunks++ < SMALL_CHUNKS ? SMALL_CHUNK_SIZE : HUGE_PAGE_SIZE) -
                      sizeof(heap_block);
        heap->chunk_rest = add_block(heap, room);
        heap->chunk_end = heap->chunk_rest + room;
    }
    heap->chunk_rest += size;
    return heap->chunk_rest - size;
}

void *heap_alloc(heap *heap, size_t size) {
    return memset(heap_alloc_raw(heap, size), 0, size);
}

char *heap_text(heap *heap, const char *text, size_t length) {
    char *copy = heap_alloc_raw(heap, length + 1);
    if (length)
        memcpy(copy, text, length);
    copy[length] = '\0';
    return copy;
}

static void release(budget *budget, heap_block *link) {
    budget_release(budget, (char *)link - link->size, link->size + sizeof *link);
}

void heap_free(heap *heap, void *block, size_t size) {
    if (!block || is_packed(heap, size))
        return;
    heap_block *link = (heap_block *)((char *)block + padded(size));
    *(link->previous ? &link->previous->next : &heap->blocks) = link->next;
    if (link->next)
        link->next->previous = link->previous;
    release(heap->budget, link);
}

void heap_free_all(heap *heap) {
    heap_block *link = heap->blocks;
    heap->blocks = NULL;
    heap->chunk_rest = heap->chunk_end = NULL;
    while (link) {
        heap_block *next = link->next;
        release(heap->budget, link);
        link = next;
    }
}

bool heap_move(heap *moved, budget *to, size_t more) {
    size_t size = more;
    for (const heap_block *link = moved->blocks; link; link = link->next)
        size += link->size + sizeof *link;
    if (!budget_charge(to, size))
        return false;
    budget_refund(moved->budget, size);
    moved->budget = to;
    return true;
}
