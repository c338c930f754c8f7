/* A group's layout, and changing its N.
 *
 * One worker does that for all, under the layout's lease. It brings each old partition up to the
 * furthest one, deals their states out anew under another generation, and then records that. Until
 * then the old checkpoints stand. A worker takes its partition's lease first and looks at the
 * layout afterwards, and this does the reverse; so one of the two always sees the other. */
#include "cli/nats/group.h"

#include "cli/run/waiting.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { LOOK_INTERVAL = 100000 /* microseconds */ };

/* Returns N, or 0 for a new group. */
static uint32_t read_layout(const lease_view *view, char generation[static HOLDER_SIZE]) {
    slice rest = slice_of(view->record);
    slice name = slice_take(&rest, ' ');
    uint64_t count = 0;
    (void)snprintf(generation, HOLDER_SIZE, "%.*s", (int)name.length, name.text);
    if (name.length && (!slice_to_number(rest, &count) || !count || count > MAX_PARTITIONS))
        die("%s: the key 'layout' is damaged; it is left as it is", view->bucket);
    return (uint32_t)count;
}

static bool look(worker_state *own, lease_view *view) {
    while (!lease_look(&own->broker, view))
        if (!worker_recover(own, "read the group's leases"))
            return false;
    return true;
}

/* A worker that is only starting gives its lease back at once. */
static void refuse_if_running(worker_state *own, const lease_view *view, floe_time since,
                              uint32_t count) {
    if (lease_is_free(view) || view->unchanged_since < since + 2 * TIME_SECOND)
        return;
    lease_release(own->lease);
    die("the group %s is running with %" PRIu32
        " partition%s: stop all its workers before you change N",
        own->flags->group, count, count == 1 ? "" : "s");
}

/* Vacating a lease shuts out a holder that is only paused. */
static bool stop_old_partitions(worker_state *own, lease_view *views, uint32_t count) {
    floe_time since = lease_clock();
    for (uint32_t free = 0; free < count; usleep(LOOK_INTERVAL)) {
        free = 0;
        for (uint32_t i = 0; i < count; i++) {
            if (stop_was_asked() || !look(own, &views[i]))
                return false;
            refuse_if_running(own, &views[i], since, count);
            free += lease_is_free(&views[i]) &&
                    (!*views[i].holder || lease_vacate(&own->broker, &views[i], views[i].record));
        }
    }
    return true;
}

/* Replaces the checkpoint with the monitor's state at that message. */
static bool catch_up(worker_state *own, partition share, fetched_checkpoint *old, uint64_t until) {
    checkpoint_restore(own, share, old, 1);
    if (!verdicts_resume(own) || !read_stream(own, until))
        return false;
    old->file.bytes.count = old->file.read = 0;
    old->at = own->at;
    return stream_tell(own->stream, &old->at.place) == FLOE_OK &&
           floe_save(own->session->monitor, memory_write, &old->file) == FLOE_OK;
}

static bool align_old_partitions(worker_state *own, const lease_view *views,
                                 fetched_checkpoint *old, uint32_t count) {
    uint64_t until = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!checkpoint_fetch(own, i, views[i].record, &old[i]))
            return false;
        until = time_max(until, old[i].at.next);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (!catch_up(own, (partition){i, count}, &old[i], until))
            return false;
        old->at.scan_from = time_min(old->at.scan_from, old[i].at.scan_from);
    }
    return true;
}

/* An old worker may have published beyond its checkpoint, so the new ones scan from as early. */
static bool store_new_partition(worker_state *own, const char *generation, uint32_t index) {
    lease_view view = {.bucket = own->bucket, .key = lease_key(generation, index)};
    char record[RECORD_SIZE];
    uint64_t revision = 0;
    own->replay_until = UINT64_MAX;
    while (!checkpoint_store(own, generation, record, &revision) ||
           !lease_look(&own->broker, &view) || !lease_vacate(&own->broker, &view, record))
        if (!worker_recover(own, "save a checkpoint"))
            return false;
    return true;
}

static bool deal_out(worker_state *own, uint32_t count, const char *generation) {
    lease_view *views = heap_alloc(program_heap(), count * sizeof *views);
    fetched_checkpoint *old = heap_alloc(program_heap(), count * sizeof *old);
    for (uint32_t i = 0; i < count; i++)
        views[i] = (lease_view){.bucket = own->bucket, .key = lease_key(own->generation, i)};
    bool is_done = stop_old_partitions(own, views, count);
    if (is_done)
        say("the group goes from %" PRIu32 " to %" PRIu32 " partitions", count,
            own->partition.count);
    is_done = is_done && align_old_partitions(own, views, old, count);
    for (uint32_t i = 0; is_done && i < own->partition.count; i++) {
        checkpoint_restore(own, (partition){i, own->partition.count}, old, count);
        is_done = store_new_partition(own, generation, i);
    }
    for (uint32_t i = 0; i < count; i++)
        vector_free(program_heap(), &old[i].file.bytes, 1);
    return is_done;
}

static void change_layout(worker_state *own, uint32_t count) {
    char generation[HOLDER_SIZE];
    random_name(generation);
    if (count && !deal_out(own, count, generation))
        return;
    if (!lease_record(own->lease, formatted("%s %" PRIu32, generation, own->partition.count),
                      &own->broker))
        worker_recover(own, "record the group's layout");
    else if (count)
        bucket_purge(&own->broker, own->bucket, own->generation, 0);
}

bool layout_settle(worker_state *own) {
    lease_view view = {.bucket = own->bucket, .key = "layout"};
    for (; !stop_was_asked() && !own->session->has_failed && look(own, &view);
         usleep(LOOK_INTERVAL)) {
        uint32_t count = read_layout(&view, own->generation);
        if (count == own->partition.count && !*view.holder)
            return true;
        if (!lease_is_free(&view) || !worker_take_lease(own, &view))
            continue;
        if (count != own->partition.count)
            change_layout(own, count);
        own->session->has_failed &= !lease_is_lost(own->lease) || own->broker.has_given_up;
        lease_release(own->lease);
        own->lease = NULL;
    }
    return false;
}

bool layout_stands(worker_state *own) {
    lease_view view = {.bucket = own->bucket, .key = "layout"};
    char generation[HOLDER_SIZE];
    if (!look(own, &view))
        return false;
    uint32_t count = read_layout(&view, generation);
    if (count && count != own->partition.count)
        die("the group %s has gone on with %" PRIu32 " partition%s", own->flags->group, count,
            count == 1 ? "" : "s");
    return !*view.holder && strcmp(generation, own->generation) == 0;
}
