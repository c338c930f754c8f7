#include "monitor/slices/reordering.h"

/* ---- Releasing ---- */

static void release_page(const feeder *by, uint16_t source, const released_page *page) {
    uint64_t first = page->first_rank - by->own->reordering[source].offset;
    sliced_part part = page->follows_full ? SLICED_LEAP : SLICED_RELEASED;
    note_use(REORDER_BUFFERS);
    for (size_t word = 0; word < PAGE_WORDS; word++) {
        for (uint64_t left = page->words[word]; left; left &= left - 1, part = SLICED_RELEASED) {
            size_t slot = 64 * word + (size_t)__builtin_ctzll(left);
            message *added = add_message(by, part);
            added->stamp.time = page->first_time + (floe_time)(int64_t)page->offsets[slot];
            added->stamp.seq = first + slot;
            added->stamp.source = source;
        }
    }
}

void reordering_release(feeder *by, uint16_t source) {
    reorder_buffer *buffer = &by->own->reordering[source].buffer;
    for (released_page page; reorder_release(&by->own->store, buffer, &page); submit_if_full(by))
        release_page(by, source, &page);
}

/* ---- Starting and stopping ---- */

static void stop_reordering(feeder *by, uint16_t source, uint64_t rest) {
    source_reordering *stopped = &by->own->reordering[source];
    if (stopped->is_on) {
        reorder_pass(&stopped->buffer, stopped->next + 2 * (uint64_t)PAGE_RANKS);
        reordering_release(by, source);
    }
    stopped->is_on = false;
    stopped->rest = rest;
}

static void release_all(floe_monitor *monitor) {
    feeder by = {monitor, .own = monitor->slices};
    open_batch(&by);
    for (size_t source = 0; source < monitor->timeline.source_count; source++)
        stop_reordering(&by, (uint16_t)source, 0);
}

/* It goes on from what the sequencer has, which must be idle for that. */
static void start_reordering(feeder *by, uint16_t source) {
    const sequencer *sequencer = &by->monitor->pipeline.sequencing->sequencer;
    const source_log *log = &sequencer->timeline.sources[source];
    source_reordering *started = &by->own->reordering[source];
    const restart *runs = NULL;
    monitor_submit(by->monitor);
    monitor_drain(by->monitor);
    open_batch(by);
    started->rest = threshold_of(UNREORDERED_MESSAGES);
    if (source_log_is_closed(log) || log->numbering == NUMBERING_NONE ||
        time_max(log->highest, log->announced) - log->pages.zero_tie >= sequencer->quick_ranks)
        return;
    size_t run_count = restarts_of(&sequencer->restarts, source, &runs);
    started->is_on = true;
    started->offset = log->run_base + 1 - sequencer->first_seq;
    started->next = time_max(log->highest, log->announced) - log->pages.zero_tie + 1;
    started->latest = source_log_latest(log);
    started->earliest = run_count ? runs[run_count - 1].revealed + 1 : 0;
    reorder_start(&by->own->store, &started->buffer, started->next);
}

/* The search looks at every gap, and giving up goes by the latest timestamp. */
void reordering_choose(floe_monitor *monitor, slice_intake *own) {
    enum { LEAST_RANGE = 1000 };
    const sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    floe_time shortest = columns_shortest_range(&monitor->rules->plan);
    own->has_started = true;
    if (monitor->routing.shards || !monitor->routing.column_shards || shortest < LEAST_RANGE ||
        timeline_gives_up(&sequencer->timeline) || monitor->max_skew != TIME_INFINITE ||
        monitor->pipeline.ring[0]->router.needs_empty || !is_on(REORDER_BUFFERS))
        return;
    reorder_store_start(&own->store, &monitor->heap, shortest);
    own->number_count = sequencer->quick_ranks;
    own->reordering =
        heap_alloc(&monitor->heap, monitor->timeline.source_count * sizeof *own->reordering);
    monitor->release_held = release_all;
}

/* ---- Adding ---- */

/* Which run of its source a message is of, the sequencer tells by all numbers that have come. */
static bool may_be_of_other_run(const source_reordering *source, uint64_t rank, floe_time time) {
    return (rank < source->next && time > source->latest) || time < source->earliest;
}

/* A heartbeat may make the run that it follows long. */
reorder_answer reordering_add(feeder *by, const stamp *next) {
    source_reordering *source = &by->own->reordering[next->source];
    uint64_t first_seq = by->monitor->settings.numbers[OPTION_FIRST_SEQ];
    if (!source->is_on && !source->rest)
        start_reordering(by, next->source);
    if (!source->is_on) {
        source->rest--;
        return NUMBER_PASSES;
    }
    uint64_t rank = next->seq + source->offset;
    if (next->is_goodbye || next->seq + next->is_heartbeat - first_seq >= by->own->number_count ||
        (!next->is_heartbeat && may_be_of_other_run(source, rank, next->time))) {
        stop_reordering(by, next->source, threshold_of(UNREORDERED_MESSAGES));
        return NUMBER_PASSES;
    }
    source->next = time_max(source->next, rank + 1);
    if (next->is_heartbeat) {
        reorder_pass(&source->buffer, rank);
        return NUMBER_OVERTAKES;
    }
    source->latest = time_max(source->latest, next->time);
    return reorder_add(&by->own->store, &source->buffer, rank, next->time);
}

static inline bool hold_number(const source_reordering *source, floe_time spread, uint64_t number,
                               floe_time time) {
    return number + source->offset < source->next && time <= source->latest &&
           time >= source->earliest &&
           reorder_hold(&source->buffer, spread, number + source->offset, time);
}

/* NULL unless it is on. */
static inline const source_reordering *reordering_of(const slice_intake *own, uint64_t place) {
    uint32_t source = ((const uint32_t *)own->sources.items)[place];
    return source < MAX_SOURCES && own->reordering[source].is_on ? &own->reordering[source] : NULL;
}

size_t reordering_hold(const feeder *by, size_t end) {
    const slice_block *block = &by->from->block;
    const uint64_t *numbers = column_of(&block->numbers);
    const uint64_t *times = column_of(&block->times);
    const uint64_t *places = column_of(&block->sources);
    const floe_time spread = by->own->store.spread;
    size_t next = block->next;
    if (block->names.count == 1 && reordering_of(by->own, 0)) {
        const source_reordering only = *reordering_of(by->own, 0); /* a copy stays in registers */
        while (next < end && hold_number(&only, spread, numbers[next], times[next]))
            next++;
        return next;
    }
    for (const source_reordering *source = NULL;
         next < end && (source = reordering_of(by->own, places[next])) &&
         hold_number(source, spread, numbers[next], times[next]);)
        next++;
    return next;
}
