/* A session as a router: it cuts what it reads into slices, for files or for a broker. */
#ifndef FLOE_CLI_SLICES_ROUTER_H
#define FLOE_CLI_SLICES_ROUTER_H

#include "cli/run/session.h"
#include "monitor/slices/slices.h"

/* Set the first six fields. */
typedef struct slice_router {
    session *session;
    uint32_t partitions;
    const char *name;
    bool is_live; /* each batch then gives whole slices, which name no sources */
    /* Takes bytes out of the slicer's outputs, or leaves them for later. It says why if it fails.
     */
    bool (*send)(struct slice_router *router);
    void *context;
    slicer slicer;
} slice_router;

/* For each new monitor of the session, before its first message. */
void router_listen(slice_router *own);
/* For a live one that is flushed. Returns whether it was sent. */
bool router_send_clock(slice_router *own, const slice_clock *clock);

/* floe route with --out, for a session that has been started. It ends that, and returns the exit
 * status. */
int route_to_files(session *session, const flags *flags, uint32_t partitions,
                   const char *directory);

#endif
