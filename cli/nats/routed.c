/* A worker that reads its partition's slices, each message of each router once. */
#include "cli/nats/group.h"

#include <inttypes.h>

#define ROUTED_KIND "floe-rtd"

/* ---- How far each router has got ---- */

static uint64_t *count_of_router(routed_record *in, slice filter) {
    uint32_t known = names_add(program_heap(), &in->routers, filter);
    if (known == in->counts.count)
        *(uint64_t *)vector_push(program_heap(), &in->counts, sizeof(uint64_t)) = 0;
    return (uint64_t *)in->counts.items + known;
}

routed_record routed_record_copy(const routed_record *original) {
    routed_record copy = {.ignored = original->ignored};
    for (size_t i = 0; i < names_count(&original->routers); i++)
        *count_of_router(&copy, names_at(&original->routers, i)) = column_of(&original->counts)[i];
    return copy;
}

bool routed_records_agree(const routed_record *a, const routed_record *b) {
    for (size_t i = 0; i < names_count(&a->routers); i++) {
        uint32_t other = names_find(&b->routers, names_at(&a->routers, i));
        if (column_of(&a->counts)[i] != (other == NO_NAME ? 0 : column_of(&b->counts)[other]))
            return false;
    }
    return true;
}

routed_record routed_record_now(worker_state *own) {
    floe_monitor *monitor = own->session->monitor;
    routed_record now = own->at.routed;
    now.ignored +=
        floe_count(monitor, FLOE_LATE_MESSAGES, 0) + floe_count(monitor, FLOE_BAD_MESSAGES, 0);
    return now;
}

bool routed_record_write(worker_state *own, chunk_writer *chunks) {
    routed_record saved = routed_record_now(own);
    saver to = {program_heap(), chunks_write, .context = chunks};
    saver_start(&to, ROUTED_KIND);
    save_number(&to, saved.ignored);
    save_number(&to, names_count(&saved.routers));
    for (size_t i = 0; i < names_count(&saved.routers); i++) {
        save_text(&to, names_at(&saved.routers, i));
        save_number(&to, column_of(&saved.counts)[i]);
    }
    return saver_finish(&to);
}

routed_record routed_record_read(const worker_state *own, memory_file *file) {
    loader from = loader_named(memory_read, file, own->bucket);
    loader_start(&from, ROUTED_KIND);
    routed_record loaded = {.ignored = load_number(&from)};
    for (uint64_t left = load_number(&from); left; left--) {
        uint64_t *count = count_of_router(&loaded, load_text(&from));
        *count = load_number(&from);
    }
    loader_finish(&from, false);
    return loaded;
}

/* ---- Reading ---- */

const char *router_title(slice filter) {
    return filter.length ? formatted("the router of %s", excerpt_of(filter).text) : "the router";
}

/* Returns how many of the router's messages the monitor has had, or has lost. */
static uint64_t *reach_count(worker_state *own, uint64_t first) {
    slice filter = own->slices.header.router;
    uint64_t *count = count_of_router(&own->at.routed, filter);
    if (first > *count) {
        session_say_limited(
            own->session, "the slices with %s messages of %s have not come: what they held is lost",
            grouped(first - *count), router_title(filter));
        own->session->has_lost_input = true;
        *count = first;
    }
    return count;
}

static void take_block(worker_state *own) {
    slice_block *block = &own->slices.block;
    uint64_t *count = reach_count(own, block->first);
    if (*count >= block->first + block->count)
        return;
    block_skip_to(block, *count - block->first);
    monitor_push_block(own->session->monitor, &own->slices, block->count);
    if (!*own->slices.cause)
        *count = block->first + block->count;
}

static void take_clock(worker_state *own) {
    session *session = own->session;
    floe_time delay = session->clock.delay ? session->clock.delay : own->slices.clock.delay;
    reach_count(own, own->slices.clock.messages);
    session->checkpoints.has_news = true;
    if (delay && own->slices.clock.wall_time && monitor_progress_of(session->monitor).has_history)
        monitor_push_clock(session->monitor, &own->slices, delay);
}

bool routed_take(worker_state *own, slice data, uint64_t number) {
    slice_reader *from = &own->slices;
    floe_monitor *monitor = own->session->monitor;
    from->budget = program_heap()->budget;
    slice_reader_restart(from);
    slice_reader_write(from, data);
    for (slice_step step; (step = slice_reader_next(from)) != SLICE_IS_REFUSED;) {
        if (step == SLICE_HAS_ENDED && slice_reader_next(from) == SLICE_HAS_ENDED)
            return true;
        if (step == SLICE_NEEDS_BYTES)
            slice_reader_cut_off(from);
        if (step == SLICE_HAS_HEADER && monitor_accepts_slice(monitor, from))
            from->router = router_number(from->header.router);
        if (step == SLICE_HAS_BLOCK)
            take_block(own);
        if (step == SLICE_HAS_CLOCK)
            take_clock(own);
    }
    say("the slice in message %" PRIu64 " of the stream %s %s", number, own->input, from->cause);
    say("the slices stay in that stream, for a worker with the rules and flags that they were cut "
        "for");
    return false;
}
