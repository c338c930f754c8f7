/* A worker's batches, and its sources' reorder buffers; see slicing/reorder.h.
 *
 * A message whose number is held gives its tuples at once, *early*, and its number when that is
 * released. So the messages of a batch are not those that were read, and each says how many had
 * been. All of this runs inside the monitor's escape. */
#ifndef FLOE_MONITOR_SLICES_REORDERING_H
#define FLOE_MONITOR_SLICES_REORDERING_H

#include "monitor/slices/state.h"

typedef struct {
    floe_monitor *monitor;
    slice_intake *own;
    slice_reader *from;     /* NULL while it only releases */
    const uint32_t *events; /* see fitted_events */
    batch *open;
} feeder;

static inline void open_batch(feeder *by) {
    by->open = monitor_batch(by->monitor, true);
    by->open->is_sliced = true;
    by->open->reader.text = "";
}

static inline void submit_if_full(feeder *by) {
    enum { MOST_READ = 1 << 16, MOST_STRING_ROOMS = 16 };
    const reader *filled = &by->open->reader;
    if (filled->messages.count < BATCH_MESSAGES && by->open->sliced.count < MOST_READ &&
        filled->values.count < BATCH_BYTES && filled->spare_rooms.count < MOST_STRING_ROOMS)
        return;
    monitor_submit(by->monitor);
    open_batch(by);
}

/* The caller fills in its stamp. */
static inline message *add_message(const feeder *by, sliced_part part) {
    reader *into = &by->open->reader;
    message *added = vector_push(into->heap, &into->messages, sizeof *added);
    *added = (message){.stamp.is_dated = by->monitor->is_dated,
                       .first_fact = (uint32_t)into->facts.count,
                       .count_read = by->open->sliced.count,
                       .part = part};
    return added;
}

/* For an engaged monitor: gives it reorder buffers, if its rules and options allow them. */
void reordering_choose(floe_monitor *monitor, slice_intake *own);
/* For a message with a number. Afterwards, release if its source's buffer has anything due. */
reorder_answer reordering_add(feeder *by, const stamp *next);
void reordering_release(feeder *by, uint16_t source);
/* For a block of numbered points: holds the numbers from its next one on, as long as there is no
 * more to that. Returns where it has stopped. */
size_t reordering_hold(const feeder *by, size_t end);

#endif
