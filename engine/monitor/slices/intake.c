/* A slice's blocks -> a worker's batches. */
#include "monitor/problems.h"
#include "monitor/slices/reordering.h"

#include <stdio.h>

static message *add_stamped(const feeder *by, const stamp *stamp, sliced_part part) {
    message *added = add_message(by, part);
    added->stamp = *stamp;
    return added;
}

/* ---- Sources ---- */

static bool is_twice_routed(const feeder *by, slice name) {
    slice_intake *own = by->own;
    heap *heap = &by->monitor->heap;
    if (names_count(&own->routed) > 2 * (size_t)MAX_ADMITTED_SOURCES) { /* most have long gone */
        names_free(heap, &own->routed);
        own->routers.count = 0;
    }
    uint32_t known = names_add(heap, &own->routed, name);
    if (known == own->routers.count)
        *(uint64_t *)vector_push(heap, &own->routers, sizeof(uint64_t)) = by->from->router;
    return ((const uint64_t *)own->routers.items)[known] != by->from->router;
}

static slice source_name(const feeder *by, uint64_t source) {
    return source_in_slice(by->from, ((const slice *)by->from->block.names.items)[source]);
}

static uint32_t find_source(const feeder *by, uint64_t source) {
    return names_find(&by->monitor->sources, source_name(by, source));
}

/* To skip such a source's messages as bad would leave no gap, unless they have numbers. */
static bool refuse_twice_routed(const feeder *by) {
    for (size_t i = 0; i < by->from->block.names.count; i++) {
        if (!is_twice_routed(by, source_name(by, i)))
            continue;
        (void)snprintf(by->from->cause, sizeof by->from->cause,
                       "has the source '%s', which comes through two routers: each source must "
                       "have a name of its own, and just one router",
                       excerpt_of(source_name(by, i)).text);
        return true;
    }
    return false;
}

/* Admitting a source may number all anew. */
static uint32_t admit_and_find(feeder *by, uint64_t source, uint64_t seq) {
    admit_source(by->monitor, source_name(by, source), seq);
    open_batch(by);
    return find_source(by, source);
}

static void refuse_source(const feeder *by, stamp refused, uint64_t source) {
    reader *into = &by->open->reader;
    refused.source = 0;
    into->current = add_stamped(by, &refused, SLICED_WHOLE);
    reader_name_source(into, source_name(by, source));
}

/* ---- Messages ---- */

static inline void copy_tuple(reader *into, uint32_t event, const value *tuple) {
    size_t width = catalog_event(into->schema->catalog, event)->field_count;
    value *copy = reader_add_fact(into, event, width);
    for (size_t i = 0; i < width; i++) {
        copy[i] = tuple[i];
        if (tuple[i].kind == FLOE_STRING)
            copy[i].as.text =
                memcpy(reader_spare_room(into, tuple[i].length), tuple[i].as.text, tuple[i].length);
    }
}

/* For the block's next message that has tuples. */
static inline void add_tuples(const feeder *by, message *to) {
    const slice_block *block = &by->from->block;
    const uint64_t *events = column_of(&block->events) + block->next_tuple;
    const uint64_t *starts = column_of(&block->starts) + block->next_tuple;
    for (size_t i = 0; i < column_of(&block->tuple_counts)[block->next_own]; i++) {
        if (by->events[events[i]] == NO_NAME)
            continue;
        copy_tuple(&by->open->reader, by->events[events[i]],
                   (const value *)block->values.items + starts[i]);
        to->fact_count++;
    }
}

static inline void pass_tuples(slice_block *block) {
    block->next_tuple += column_of(&block->tuple_counts)[block->next_own++];
}

static inline void take_message(feeder *by, const stamp *next, uint64_t kind, bool is_own) {
    sliced_part part = kind == RECORDED_EVENTS && !is_own ? SLICED_FOREIGN : SLICED_WHOLE;
    part = next->is_repeat ? SLICED_REPEAT : part;
    bool is_reordered = by->own->reordering && next->seq != FLOE_UNNUMBERED;
    reorder_answer answer = !is_reordered     ? NUMBER_PASSES
                            : next->is_repeat ? NUMBER_IS_REPEATED
                                              : reordering_add(by, next);
    bool is_due = is_reordered && by->own->reordering[next->source].buffer.due;
    if (is_due && answer == NUMBER_OVERTAKES)
        reordering_release(by, next->source);
    sliced_counts *counts = &by->open->sliced;
    if (answer == NUMBER_IS_REPEATED)
        counts->repeats++;
    else if (is_own)
        add_tuples(by, add_stamped(by, next, answer == NUMBER_IS_HELD ? SLICED_EARLY : part));
    else if (answer == NUMBER_IS_HELD)
        ++*(part == SLICED_FOREIGN ? &counts->foreign : &counts->empty);
    else
        add_stamped(by, next, part);
    if (is_due && answer != NUMBER_OVERTAKES)
        reordering_release(by, next->source);
}

/* For the messages from the block's next to before `end`, whose numbers have been held. */
static void take_held(const feeder *by, size_t end) {
    slice_block *block = &by->from->block;
    sliced_counts *counts = &by->open->sliced;
    const uint32_t before = counts->count - (uint32_t)block->next;
    const size_t first_own = block->next_own;
    const uint32_t *sources = by->own->sources.items;
    size_t empty = 0;
    for (size_t i = block->next; block->has_empty && i < end; i++)
        empty += column_of(&block->kinds)[i] == RECORDED_EMPTY;
    for (size_t place = 0; (place = column_of(&block->own)[block->next_own]) < end;
         pass_tuples(block)) {
        counts->count = before + (uint32_t)place + 1;
        message *early = add_message(by, SLICED_EARLY);
        early->stamp.time = column_of(&block->times)[place];
        early->stamp.seq = column_of(&block->numbers)[place];
        early->stamp.source = (uint16_t)sources[column_of(&block->sources)[place]];
        add_tuples(by, early);
    }
    counts->count = before + (uint32_t)end;
    counts->empty += (uint32_t)empty;
    counts->foreign += (uint32_t)(end - block->next - empty - (block->next_own - first_own));
    block->next = end;
}

/* It keeps its place, since the shards count messages to tell when to forget. */
static void take_bad(const feeder *by) {
    if (!by->own->has_met_bad)
        deliver_warning(by->monitor, "a router has met bad messages, and those are lost here too");
    by->own->has_met_bad = true;
    by->monitor->bad_messages++;
    add_stamped(by, &(stamp){.is_heartbeat = true}, SLICED_BAD);
}

static inline void take_place(feeder *by, size_t place, bool is_own) {
    const slice_block *block = &by->from->block;
    uint64_t kind = column_of(&block->kinds)[place];
    uint64_t source = column_of(&block->sources)[place];
    by->open->sliced.count++;
    if (kind == RECORDED_BAD) {
        take_bad(by);
        return;
    }
    kind %= RECORDED_UNNUMBERED;
    stamp next = {column_of(&block->times)[place],
                  column_of(&block->numbers)[place],
                  .is_heartbeat = kind >= RECORDED_HEARTBEAT,
                  .is_goodbye = kind == RECORDED_GOODBYE,
                  .is_repeat = kind == RECORDED_REPEAT,
                  .is_dated = block->is_dated};
    uint32_t found = by->monitor->timeline.admits
                         ? admit_and_find(by, source, next.seq)
                         : ((const uint32_t *)by->own->sources.items)[source];
    next.source = (uint16_t)found;
    if (found == NO_NAME)
        refuse_source(by, next, source);
    else
        take_message(by, &next, kind, is_own);
}

static void start_feeding(feeder *by) {
    floe_monitor *monitor = by->monitor;
    slice_intake *own = by->own;
    const slice_block *block = &by->from->block;
    monitor_engage(monitor, NULL);
    if (!own->has_started)
        reordering_choose(monitor, own);
    if (!monitor->knows_if_dated && block->names.count) {
        monitor->knows_if_dated = true;
        monitor->is_dated = block->is_dated;
    }
    own->sources.count = 0;
    for (size_t i = 0; !monitor->timeline.admits && i < block->names.count; i++)
        *(uint32_t *)vector_push(&monitor->heap, &own->sources, sizeof(uint32_t)) =
            find_source(by, i);
    open_batch(by);
    for (size_t i = 0; !block->next && i < block->dropped.count; i++)
        if (by->events[i] != NO_NAME)
            by->open->reader.matches[by->events[i]] += column_of(&block->dropped)[i];
}

typedef struct {
    slice_reader *from;
    size_t end;
} block_part;

/* The first from the block's next message on, or else `end`. */
static size_t find_repeat(const slice_block *in, size_t end) {
    size_t found = in->has_repeats ? in->next : end;
    while (found < end && column_of(&in->kinds)[found] != RECORDED_REPEAT)
        found++;
    return found;
}

static void push_block(floe_monitor *monitor, void *context) {
    const block_part *pushed = context;
    slice_block *block = &pushed->from->block;
    feeder by = {monitor, monitor_intake(monitor), pushed->from,
                 .events = events_of_slice(monitor, pushed->from)->numbers};
    if (refuse_twice_routed(&by))
        return;
    start_feeding(&by);
    for (size_t repeat = 0; block->next < pushed->end; submit_if_full(&by)) {
        if (repeat <= block->next)
            repeat = find_repeat(block, pushed->end);
        if (by.own->reordering && block->has_only_numbered_points)
            take_held(&by, reordering_hold(&by, repeat));
        if (block->next == pushed->end)
            continue;
        bool is_own = column_of(&block->own)[block->next_own] == block->next;
        take_place(&by, block->next++, is_own);
        if (is_own)
            pass_tuples(block);
    }
}

floe_status monitor_push_block(floe_monitor *monitor, slice_reader *from, size_t end) {
    return monitor_run(monitor, push_block, &(block_part){from, end});
}

/* ---- Clocks ---- */

typedef struct {
    const slice_reader *from;
    floe_time delay;
} clock_push;

/* A router that was given all of the worker's sources does not say which are its own. */
static bool is_ticked(const floe_monitor *monitor, const slice_clock *clock, size_t source) {
    slice name = names_at(&monitor->sources, source);
    size_t given = names_count(&clock->spoken) + names_count(&clock->awaited);
    return clock->is_alone || names_find(&clock->spoken, name) != NO_NAME ||
           (names_find(&clock->awaited, name) != NO_NAME && given < names_count(&monitor->named) &&
            names_find(&monitor->slices->routed, name) == NO_NAME);
}

static void push_clock(floe_monitor *monitor, void *context) {
    const clock_push *pushed = context;
    const slice_clock *clock = &pushed->from->clock;
    monitor_intake(monitor);
    batch *ticks = monitor_start_ticks(monitor);
    for (size_t source = 0; source < monitor->timeline.source_count; source++)
        if (is_ticked(monitor, clock, source))
            batch_add_tick(ticks, source, time_subtract(clock->wall_time, pushed->delay));
    monitor_submit(monitor);
}

floe_status monitor_push_clock(floe_monitor *monitor, const slice_reader *from, floe_time delay) {
    return monitor_run(monitor, push_clock, &(clock_push){from, delay});
}
