/* Compiled rules. Nothing in them changes after compiling. */
#ifndef FLOE_MONITOR_SETUP_RULES_H
#define FLOE_MONITOR_SETUP_RULES_H

#include "formats/bytes/decoder.h"
#include "plan/plan.h"

struct floe_rules {
    budget budget;
    heap heap;
    plan plan;
    floe_time unit;
    bool keeps_always;
    name_set doubts; /* warnings that need no log */
    /* While compiling; here so that they outlast a failure. */
    tokens tokens;
    const char *encoding;
    name_set included; /* each is the bytes of a device and an inode */
    decoder *decoder;
    vector decoded;
};

#endif
