/* floe listen --nats: one partition of a group, on a stream of NATS JetStream. */
#ifndef FLOE_CLI_NATS_WORKER_H
#define FLOE_CLI_NATS_WORKER_H

#include "cli/run/session.h"

typedef struct {
    const char *url, *stream, *group;
    const char *subject; /* for the verdicts, or NULL */
    bool is_routed;      /* the worker reads its slices, and not the stream */
    /* A router's. */
    uint32_t partitions; /* 0 for a worker */
    const char *filter;  /* the subjects that it reads, or NULL for all */
} nats_flags;

/* For a session that has been started. It ends that, and returns the exit status. */
int work_on_stream(session *session, const nats_flags *given);

#endif
