/* A group's layout, and changing its N.
 *
 * One worker does that for all, under the layout's lease. It brings each old partition up to the
 * furthest one, deals their states out anew under another generation, and then records that. Until
 * then the old checkpoints stand. A worker takes its partition's lease first and looks at the
 * layout afterwards, and this does the reverse; so one of the two always sees the other.
 *
 * Routed partitions read different streams, so they have had the same messages only at the ends of
 * those, and only if the routers were stopped cleanly. */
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
    old->at.routed = routed_record_now(own);
    return stream_tell(own->stream, &old->at.place) == FLOE_OK &&
           floe_save(own->session->monitor, memory_write, &old->file) == FLOE_OK;
}

_Noreturn static void refuse_change(worker_state *own, uint32_t count, const char *cause) {
    lease_release(own->lease);
    die("the group %s cannot go from %" PRIu32 " to %" PRIu32 " partitions: %s", own->flags->group,
        count, own->partition.count, cause);
}

/* A router that is only starting gives its lease back at once. */
static bool await_stopped_router(worker_state *own, slice filter, uint32_t count) {
    enum { LOOKS = 20 };
    lease_view view = {.bucket = own->bucket,
                       .key = formatted(ROUTER_PLACE ".lease", router_number(filter))};
    for (int left = LOOKS; left; left--, usleep(LOOK_INTERVAL)) {
        if (!look(own, &view))
            return false;
        if (!*view.holder && strstr(view.record, STOPPED_CLEANLY))
            return true;
    }
    refuse_change(own, count,
                  formatted("%s is running or has crashed; run it with --partitions %" PRIu32
                            ", and stop it with SIGTERM",
                            router_title(filter), count));
}

static bool drain_old_partitions(worker_state *own, fetched_checkpoint *old, uint32_t count) {
    stream_facts facts;
    for (uint32_t i = 0; i < count; i++) {
        own->input = slice_stream_name(own, own->generation, i);
        if (!input_facts(own, &facts) ||
            !catch_up(own, (partition){i, count}, &old[i], facts.last + 1))
            return false;
    }
    return true;
}

/* Each partition has had the slices of several routers in an order of its own. Only what is late,
 * and when a silent source leaves, depends on that. */
static void check_timelines(worker_state *own, const fetched_checkpoint *old, uint32_t count) {
    monitor_setup setup = monitor_setup_of(own->session->monitor);
    for (const fetched_checkpoint *each = old + 1; each < old + count; each++) {
        const routed_record *routed = &each->at.routed;
        if (!routed_records_agree(routed, &old->at.routed) ||
            !routed_records_agree(&old->at.routed, routed))
            refuse_change(own, count,
                          "some of them lack slices that others have had; start another --group");
        if (names_count(&routed->routers) > 1 &&
            (routed->ignored != old->at.routed.ignored ||
             (setup.admits_sources && setup.has_give_up_option)))
            refuse_change(own, count,
                          "with several routers, they may have given up on different messages; "
                          "start another --group");
    }
}

/* It learns of the routers from their slices, and one may have sent more before it stopped. */
static bool align_routed_partitions(worker_state *own, fetched_checkpoint *old, uint32_t count) {
    if (!drain_old_partitions(own, old, count))
        return false;
    for (const fetched_checkpoint *each = old; each < old + count; each++)
        for (size_t i = 0; i < names_count(&each->at.routed.routers); i++)
            if (!await_stopped_router(own, names_at(&each->at.routed.routers, i), count))
                return false;
    if (!drain_old_partitions(own, old, count))
        return false;
    check_timelines(own, old, count);
    old->at.next = 1;
    old->at.created = old->at.stored_at = 0;
    return true;
}

static bool align_old_partitions(worker_state *own, const lease_view *views,
                                 fetched_checkpoint *old, uint32_t count) {
    uint64_t until = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!checkpoint_fetch(own, i, views[i].record, &old[i]))
            return false;
        until = time_max(until, old[i].at.next);
    }
    if (own->flags->is_routed && !align_routed_partitions(own, old, count))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        if (!own->flags->is_routed && !catch_up(own, (partition){i, count}, &old[i], until))
            return false;
        old->at.scan_from = time_min(old->at.scan_from, old[i].at.scan_from);
    }
    return true;
}

/* An old worker may have published beyond its checkpoint, so the new ones scan from as early. */
static bool store_new_partition(worker_state *own, const char *generation, uint32_t index) {
    lease_view view = {.bucket = own->bucket, .key = lease_key(own, generation, index)};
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
        views[i] = (lease_view){.bucket = own->bucket, .key = lease_key(own, own->generation, i)};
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

static void forget_generation(worker_state *own, uint32_t count) {
    bucket_purge(&own->broker, own->bucket, own->generation, 0);
    if (own->flags->is_routed)
        slice_streams_delete(own, count);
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
        forget_generation(own, count);
}

bool layout_settle(worker_state *own) {
    lease_view view = {.bucket = own->bucket, .key = "layout"};
    bool has_said = false;
    for (; !stop_was_asked() && !own->session->has_failed && look(own, &view);
         usleep(LOOK_INTERVAL)) {
        uint32_t count = read_layout(&view, own->generation);
        if (count == own->partition.count && !*view.holder)
            return true;
        bool must_wait = is_router(own) && count && count != own->partition.count;
        if (must_wait && !has_said)
            say("waiting: the group has %" PRIu32
                " partition%s until a worker is started with %" PRIu32,
                count, count == 1 ? "" : "s", own->partition.count);
        has_said |= must_wait;
        if (must_wait || !lease_is_free(&view) || !worker_take_lease(own, &view))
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
