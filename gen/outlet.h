/* Where a generated log goes: into a file, or over a socket at its arrival times. */
#ifndef FLOE_GEN_OUTLET_H
#define FLOE_GEN_OUTLET_H

#include "broker/sender.h"

enum { OUTLET_DATAGRAMS = 64 };

typedef struct {
    const char *name;
    int descriptor;
    vector text;  /* the caller appends a message here, then calls outlet_commit */
    double speed; /* 0: no pauses */
    floe_time started, first_arrival;
    /* Over UDP, or NATS, whose messages are made as datagrams are. */
    sender *sender;
    size_t pack, packed;
    size_t ends[OUTLET_DATAGRAMS], datagrams, committed;
    bool was_refused;
} outlet;

/* NULL is standard output. Failures end the program. */
outlet outlet_to_file(const char *path);
outlet outlet_to_socket(const char *url, double speed, size_t pack);

/* Waits until a message with this arrival time is due. */
void outlet_await(outlet *outlet, floe_time arrival);
void outlet_commit(outlet *outlet);
void outlet_close(outlet *outlet);

#endif
