/* The streams that carry a group's slices: one for each partition of each generation. */
#include "cli/nats/group.h"

#include <inttypes.h>

const char *slice_stream_name(const worker_state *own, const char *generation, uint32_t index) {
    return formatted("%s_slices_%s_%" PRIu32, own->bucket, generation, index + 1);
}

const char *slice_subject(const worker_state *own, uint32_t index) {
    return formatted("floe_slices.%s.%s.%" PRIu32, own->flags->group, own->generation, index + 1);
}

/* A stream that is full holds its routers up, and drops nothing. */
static bool add_slice_stream(worker_state *own, uint32_t index) {
    stream_facts known;
    jsStreamConfig config;
    libnats.jsStreamConfig_Init(&config);
    config.Name = slice_stream_name(own, own->generation, index);
    config.Description = "The slices for one partition of a group of floe workers";
    config.Subjects = (const char *[]){slice_subject(own, index)};
    config.SubjectsLen = 1;
    config.Replicas = own->replicas;
    config.Discard = js_DiscardNew;
    return broker_stream_facts(&own->broker, config.Name, &known) &&
           (known.exists || broker_add_stream(&own->broker, &config));
}

bool slice_stream_prepare(worker_state *own, uint32_t index) {
    while (!add_slice_stream(own, index))
        if (!worker_recover(own, "make a stream for the slices"))
            return false;
    return true;
}

void slice_streams_delete(worker_state *own, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (!broker_delete_stream(&own->broker, slice_stream_name(own, own->generation, i)))
            say("warning: cannot delete the stream %s, which is no longer needed: %s",
                slice_stream_name(own, own->generation, i), own->broker.failure.cause);
}
