#include "cli/slices/router.h"

/* A monitor knows its sources only once it has started. */
static void begin_slices(slice_router *own) {
    bool is_first = !own->slicer.outputs;
    if (is_first)
        slicer_start(&own->slicer, program_heap(),
                     monitor_slice_header(own->session->monitor, program_heap(), own->partitions,
                                          slice_of(own->name), !own->is_live));
    if (is_first || own->is_live)
        slicer_begin(&own->slicer);
}

static bool send_slices(slice_router *own) {
    if (own->is_live)
        slicer_end(&own->slicer);
    bool is_sent = own->send(own);
    own->session->has_failed |= !is_sent;
    return is_sent;
}

static bool take_batch(void *router, const batch *done) {
    slice_router *own = router;
    if (own->is_live && !done->reader.messages.count)
        return true;
    checked_messages messages = monitor_checked_messages(own->session->monitor, done);
    begin_slices(own);
    slicer_add(&own->slicer, &messages);
    return send_slices(own);
}

void router_listen(slice_router *own) {
    monitor_listen(own->session->monitor, (order_listener){.on_batch = take_batch, .context = own});
}

bool router_send_clock(slice_router *own, const slice_clock *clock) {
    begin_slices(own);
    slicer_add_clock(&own->slicer, clock);
    return send_slices(own);
}
