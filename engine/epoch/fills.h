/* Fills: the parts of inner holes that an epoch's messages have taken away.
 *
 * A range is complete once no hole has a position in it, and holes only shrink. So the message that
 * completed a range is the last one whose fill has a position in it.
 *
 * One thread adds them. Afterwards any number may search, and the first to find the searches too
 * many makes an index for all. */
#ifndef FLOE_EPOCH_FILLS_H
#define FLOE_EPOCH_FILLS_H

#include "epoch/epoch.h"

#include <pthread.h>

typedef struct {
    hole filled;
    label label;
} fill;

typedef struct {
    vector all;          /* fill, by label */
    atomic_size_t steps; /* that searches have taken */
    pthread_mutex_t lock;
    atomic_bool is_indexed;
    vector index; /* the adder reserves its room, so that making it cannot fail */
} fill_list;

static inline bool hole_meets(hole checked, span range) {
    position found = 0;
    return checked.from <= range.to && hole_first_from(checked, range.from, &found) &&
           found <= range.to;
}

/* Of an arrival that `is_inner`. */
static inline hole inner_fill(const arrival *of) {
    return (hole){of->at - first_at(of->before), of->at + first_at(of->after)};
}

void fills_start(fill_list *list);
void fills_clear(fill_list *list);

static inline void fills_add(heap *heap, fill_list *list, hole filled, label by) {
    *(fill *)vector_push(heap, &list->all, sizeof(fill)) = (fill){filled, by};
}

/* Makes room for so many more, and for an index of all. */
void fills_reserve(heap *heap, fill_list *list, size_t more);

/* The greatest label of a fill with a position in the range, or `least` if that is greater. */
label fills_last_in(fill_list *list, span range, label least);

#endif
