/* A router on a broker: it publishes each batch as one whole slice for each partition.
 *
 * A slice says how many messages its router has had before. That count depends only on the stream
 * that the router reads, so a successor that starts from a checkpoint counts alike, and the workers
 * drop what they have had. For that, no slice may overtake one that is not stored yet. */
#include "cli/nats/group.h"

uint64_t router_number(slice filter) {
    return hash_bytes(filter.text, filter.length, 0);
}

/* ---- The group's routers ---- */

static bool subjects_overlap(slice a, slice b) {
    while (a.length && b.length) {
        slice words[] = {slice_take(&a, '.'), slice_take(&b, '.')};
        if (slice_equal(words[0], slice_of(">")) || slice_equal(words[1], slice_of(">")))
            return true;
        if (!slice_equal(words[0], words[1]) && !slice_equal(words[0], slice_of("*")) &&
            !slice_equal(words[1], slice_of("*")))
            return false;
    }
    return !a.length && !b.length;
}

/* A new router reads the stream from its start, so the workers would get some messages twice. */
bool routing_claim_subjects(worker_state *own) {
    const char *wanted = own->flags->filter ? own->flags->filter : ">";
    char known[SMALL_VALUE_SIZE];
    if (strlen(wanted) >= sizeof known)
        die("--subject takes up to %zu bytes", sizeof known - 1);
    for (unsigned place = 0;;) {
        const char *key = formatted("subjects.%u", place);
        uint64_t revision = 0;
        bool is_read = bucket_get(&own->broker, own->bucket, key, known, &revision);
        if (is_read &&
            (revision ? strcmp(known, wanted) == 0
                      : bucket_update(&own->broker, own->bucket, key, wanted, &revision)))
            return true;
        if (is_read && *known && subjects_overlap(slice_of(known), slice_of(wanted)))
            die("the group %s has had a router for the subjects %s, which overlap with %s: "
                "keep that --subject, or start another --group",
                own->flags->group, shown(known), shown(wanted));
        if (is_read && *known)
            place++;
        else if ((!is_read || !bucket_update_was_overtaken(&own->broker)) &&
                 !worker_recover(own, "note the router's subjects"))
            return false;
    }
}

/* ---- Publishing ---- */

static bool try_sending(worker_state *own) {
    const slicer *from = &own->router.slicer;
    for (uint32_t i = 0; i < own->partition.count; i++) {
        const vector *bytes = &from->outputs[i].out.block;
        if (own->broker.connection &&
            (int64_t)bytes->count > libnats.natsConnection_GetMaxPayload(own->broker.connection))
            die("a slice of %s bytes is too long for the server's max_payload: raise that",
                grouped(bytes->count));
        if (!broker_publish(&own->broker, own->slice_subjects[i],
                            (slice){bytes->items, bytes->count}, NULL))
            return false;
    }
    return broker_await_stored(&own->broker);
}

static bool publish_slices(slice_router *router) {
    worker_state *own = router->context;
    bool is_sent = false;
    while (!lease_is_lost(own->lease) && !(is_sent = try_sending(own)) &&
           worker_recover(own, "publish the slices") && layout_stands(own))
        continue;
    for (uint32_t i = 0; i < own->partition.count; i++)
        router->slicer.outputs[i].out.block.count = 0;
    return is_sent;
}

/* Without --clock of its own it speaks seldom, in case the workers have one. */
static void pass_time(void *worker, floe_time wall_time) {
    worker_state *own = worker;
    session *session = own->session;
    heap room = heap_like(program_heap());
    if (floe_flush(session->monitor) != FLOE_OK || monitor_start(session->monitor) != FLOE_OK)
        return;
    slice_clock clock = monitor_slice_clock(session->monitor, &room, !own->flags->filter);
    clock.wall_time = wall_time;
    clock.delay = session->clock.delay;
    if (!wall_time || names_count(&clock.spoken) || (clock.delay && names_count(&clock.awaited)))
        router_send_clock(&own->router, &clock);
    heap_free_all(&room);
}

/* Its first slice says nothing but that it is there, so that a change of N will ask after it. */
bool routing_start(worker_state *own) {
    own->slice_subjects = heap_alloc(program_heap(), own->partition.count * sizeof(const char *));
    for (uint32_t i = 0; i < own->partition.count; i++) {
        own->slice_subjects[i] = slice_subject(own, i);
        if (!slice_stream_prepare(own, i))
            return false;
    }
    router_listen(&own->router);
    pass_time(own, 0);
    return !own->session->has_failed;
}

void routing_prepare(worker_state *own) {
    const char *filter = own->flags->filter;
    own->router = (slice_router){
        own->session,    own->flags->partitions, filter && strcmp(filter, ">") != 0 ? filter : "",
        .is_live = true, .send = publish_slices, .context = own};
    own->partition = (partition){0, own->flags->partitions};
    own->session->pass_time = pass_time;
    own->session->publisher = own;
}
