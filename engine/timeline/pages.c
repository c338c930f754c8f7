#include "timeline/pages.h"

#include "tuning/tuning.h"

#include <string.h>

enum { NO_SLOT = -1, FIRST_RECENT = 64 };

/* The first slot from `slot` on that is RANK_RECEIVED, or RANK_MISSING. */
static inline int next_slot(const page *in, unsigned slot, uint64_t state) {
    uint64_t mask = ~(uint64_t)0 << slot % 64;
    for (unsigned word = slot / 64; word < PAGE_WORDS; word++, mask = ~(uint64_t)0) {
        uint64_t bits = (in->words[word] ^ state) & mask;
        if (bits)
            return (int)(word * 64) + __builtin_ctzll(bits);
    }
    return NO_SLOT;
}

static inline int previous_slot(const page *in, unsigned slot, uint64_t state) {
    uint64_t mask = ~(uint64_t)0 >> (63 - slot % 64);
    for (int word = (int)slot / 64; word >= 0; word--, mask = ~(uint64_t)0) {
        uint64_t bits = (in->words[word] ^ state) & mask;
        if (bits)
            return word * 64 + 63 - __builtin_clzll(bits);
    }
    return NO_SLOT;
}

static receipt at_slot(const page *in, int slot) {
    return (receipt){in, in->first_tie + (unsigned)slot};
}

static receipt first_in(const page *in) {
    return in ? at_slot(in, next_slot(in, 0, RANK_RECEIVED)) : (receipt){0};
}

static receipt last_in(const page *in) {
    return in ? at_slot(in, previous_slot(in, PAGE_RANKS - 1, RANK_RECEIVED)) : (receipt){0};
}

static unsigned slot_near(const page *near, uint64_t tie) {
    return page_holds(near, tie) ? (unsigned)(tie % PAGE_RANKS) : PAGE_RANKS - 1;
}

receipt received_before(const page *near, uint64_t tie) {
    int slot = previous_slot(near, slot_near(near, tie), RANK_RECEIVED);
    return slot == NO_SLOT ? last_in(near->previous) : at_slot(near, slot);
}

receipt received_after(const page *near, uint64_t tie) {
    int slot = page_holds(near, tie) ? next_slot(near, tie % PAGE_RANKS, RANK_RECEIVED) : NO_SLOT;
    return slot == NO_SLOT ? first_in(near->next) : at_slot(near, slot);
}

static bool glance_before(const page_store *store, uint64_t tie, uint64_t state, uint64_t *found) {
    for (uint64_t from = tie - 1; tie - from <= PAGE_RANKS; from -= from % PAGE_RANKS + 1) {
        const page *in = cached_page(store, from);
        int slot = in ? previous_slot(in, from % PAGE_RANKS, state) : NO_SLOT;
        *found = from - from % PAGE_RANKS + (unsigned)slot;
        if (!in || slot != NO_SLOT)
            return in;
    }
    return false;
}

static bool glance_after(const page_store *store, uint64_t tie, uint64_t state, uint64_t *found) {
    for (uint64_t from = tie + 1; from - tie <= PAGE_RANKS;
         from += PAGE_RANKS - from % PAGE_RANKS) {
        const page *in = cached_page(store, from);
        int slot = in ? next_slot(in, from % PAGE_RANKS, state) : NO_SLOT;
        *found = from - from % PAGE_RANKS + (unsigned)slot;
        if (!in || slot != NO_SLOT)
            return in;
    }
    return false;
}

bool pages_glance(const page_store *store, uint64_t tie, bool backward, uint64_t state,
                  uint64_t *found) {
    return backward ? glance_before(store, tie, state, found)
                    : glance_after(store, tie, state, found);
}

/* Whether a run goes on from this page into the next. */
static bool continues(const page *from) {
    return from && from->next && from->joined && from->words[PAGE_WORDS - 1] >> 63 &&
           from->next->words[0] & 1;
}

receipt run_first(const page *near, uint64_t tie) {
    for (unsigned slot = slot_near(near, tie);; near = near->previous, slot = PAGE_RANKS - 1) {
        int missing = previous_slot(near, slot, RANK_MISSING);
        if (missing != NO_SLOT || !continues(near->previous))
            return at_slot(near, missing + 1);
    }
}

receipt run_last(const page *near, uint64_t tie) {
    for (unsigned slot = slot_near(near, tie);; near = near->next, slot = 0) {
        int missing = next_slot(near, slot, RANK_MISSING);
        if (missing != NO_SLOT || !continues(near))
            return at_slot(near, (missing == NO_SLOT ? PAGE_RANKS : missing) - 1);
    }
}

static position position_of(const page_list *list, receipt of) {
    return position_at(receipt_time(list, of), of.tie);
}

/* The last rank of the page whose position is at most `at`, which the first one's must be. Time
 * passes about evenly, so the first two probes lie on either side of where that puts it. */
static receipt locate_in(const page_list *list, receipt found, position at) {
    enum { MARGIN = 3 };
    const page *in = found.page;
    receipt last = last_in(in);
    if (position_of(list, last) <= at) /* where holes are few, most positions lie between pages */
        return last;
    unsigned low = (unsigned)(found.tie % PAGE_RANKS) + 1;
    unsigned end = (unsigned)(last.tie % PAGE_RANKS);
    unsigned guess = low + (unsigned)guess_place(at, position_of(list, found),
                                                 position_of(list, last), end - low + 1);
    unsigned probes[] = {guess - MARGIN, guess + MARGIN};
    for (size_t step = 0; low < end; step++) {
        unsigned middle =
            step < 2 && probes[step] - low < end - low ? probes[step] : (low + end) / 2;
        int slot = next_slot(in, middle, RANK_RECEIVED);
        if (position_of(list, at_slot(in, slot)) > at) {
            end = middle;
        } else {
            found = at_slot(in, slot);
            low = (unsigned)slot + 1;
        }
    }
    return found;
}

/* Most positions are a message's or its neighbour's, and so say by their rank where they lie. */
static bool locate_by_rank(const page_store *store, const page_list *list, position at,
                           receipt *found) {
    uint64_t tie = (uint64_t)at;
    const page *in = cached_page(store, tie);
    if (!in || tie < list->head->first_tie || tie > list->last_tie || !uses(RANK_LOOKUP))
        return false;
    receipt after = received_after(in, tie + 1);
    *found = received_before(in, tie);
    return found->page && position_of(list, *found) <= at && after.page &&
           at < position_of(list, after);
}

receipt pages_locate(const page_store *store, const page_list *list, position at) {
    receipt near;
    if (locate_by_rank(store, list, at, &near))
        return near;
    entry found;
    const page *in = ordered_last(store->arena, &list->by_position, at, &found)
                         ? arena_at(store->arena, found.ref)
                         : list->head;
    receipt following = first_in(in->next);
    if (following.page && position_of(list, following) <= at)
        return locate_in(list, following, at);
    return locate_in(list, first_in(in), at);
}

static void remember(const page_store *store, const page *kept) {
    const time_page *times = kept->times;
    *recent_slot(store, kept->first_tie) =
        (recent_page){kept->first_tie + PAGE_RANKS - 1, kept->times, times ? times->base : 0,
                      times ? times->number : 0, kept->self};
}

static void adopt_time_page(page_store *store, page *into, time_page *times) {
    vector *pages = &store->by_times_number;
    into->times = times;
    remember(store, into);
    if (store->is_writer)
        return;
    if (times->number >= pages->count) {
        size_t added = times->number + 1 - pages->count;
        memset(vector_extend(store->arena->heap, pages, sizeof(page *), added), 0,
               added * sizeof(page *));
    }
    ((page **)pages->items)[times->number] = into;
}

static void size_recent(page_store *store, size_t slots) {
    recent_page *old = store->recent;
    size_t old_slots = old ? store->recent_mask + 1 : 0;
    store->recent = heap_alloc(store->arena->heap, slots * sizeof *old);
    store->recent_mask = slots - 1;
    for (size_t i = 0; i < old_slots; i++)
        if (old[i].page)
            *recent_slot(store, old[i].last_tie) = old[i];
    heap_free(store->arena->heap, old, old_slots * sizeof *old);
}

void page_store_start(page_store *store, arena *arena, bool is_writer) {
    *store = (page_store){.arena = arena, .pages.item_size = sizeof(page), .is_writer = is_writer};
    size_recent(store, FIRST_RECENT);
}

page *pages_search(const page_store *store, const page_list *list, uint64_t tie) {
    entry found;
    page *near = ordered_last(store->arena, &list->by_rank, tie, &found)
                     ? arena_at(store->arena, found.ref)
                     : NULL;
    if (near && page_holds(near, tie))
        remember(store, near);
    return near;
}

static void update_joined(page *first) {
    first->joined = first->next && first->next->first_tie - first->first_tie == PAGE_RANKS;
}

static page *insert(page_store *store, page_list *list, page *before, position first) {
    if (store->pages.live * 2 > store->recent_mask)
        size_recent(store, 2 * (store->recent_mask + 1));
    arena_ref self = pool_take(store->arena, &store->pages);
    page *made = arena_at(store->arena, self);
    uint64_t tie = (uint64_t)first;
    *made =
        (page){.first_tie = tie - tie % PAGE_RANKS, .previous = before, .key = first, .self = self};
    if (before) {
        made->next = before->next;
        before->next = made;
        update_joined(before);
        update_joined(made);
    }
    if (made->next)
        made->next->previous = made;
    ordered_insert(store->arena, &list->by_rank, &(entry){.key = made->first_tie, .ref = self});
    ordered_insert(store->arena, &list->by_position, &(entry){.key = first, .ref = self});
    return made;
}

void pages_start(page_store *store, page_list *list, uint64_t zero_tie, uint64_t last_tie) {
    list->zero_tie = zero_tie;
    list->last_tie = last_tie;
    list->head = insert(store, list, NULL, position_at(0, zero_tie));
    list->head->words[0] = 1;
}

static void drop(page_store *store, page_list *list, page *dropped) {
    *(dropped->previous ? &dropped->previous->next : &list->head) = dropped->next;
    dropped->next->previous = dropped->previous;
    if (list->unchecked == dropped)
        list->unchecked = NULL;
    if (recent_slot(store, dropped->first_tie)->page == dropped->self)
        *recent_slot(store, dropped->first_tie) = (recent_page){0};
    ordered_remove(store->arena, &list->by_rank, dropped->first_tie, dropped->self);
    ordered_remove(store->arena, &list->by_position, dropped->key, dropped->self);
    time_page *times = dropped->times;
    if (times && store->is_writer) {
        times->next = store->dropped;
        store->dropped = times;
    } else if (times) {
        atomic_fetch_sub_explicit(&times->readers, 1, memory_order_release);
    }
    pool_give(store->arena, &store->pages, dropped->self);
}

static bool is_full(const page *checked) {
    uint64_t all = UINT64_MAX;
    for (unsigned word = 0; word < PAGE_WORDS; word++)
        all &= checked->words[word];
    return all == UINT64_MAX;
}

static void drop_enclosed(page_store *store, page_list *list) {
    page *around = list->unchecked;
    list->unchecked = NULL;
    page *candidates[] = {around->previous, around->next, around};
    for (size_t i = 0; i < sizeof candidates / sizeof(page *); i++) {
        page *full = candidates[i];
        if (full && is_full(full) && continues(full->previous) && continues(full))
            drop(store, list, full);
    }
}

void pages_add(page_store *store, page_list *list, position at, time_page *times) {
    uint64_t tie = (uint64_t)at;
    if (list->unchecked)
        drop_enclosed(store, list);
    page *into = pages_near(store, list, tie);
    if (!page_holds(into, tie))
        into = insert(store, list, into, at);
    if (!into->times)
        adopt_time_page(store, into, times);
    page_fill(into, tie);
    if (is_full(into) || (tie + 1) % PAGE_RANKS < 2)
        list->unchecked = into;
}

void pages_drop_older(page_store *store, page_list *list, floe_time time) {
    while (list->head->next && receipt_time(list, first_in(list->head->next)) < time)
        drop(store, list, list->head);
}
