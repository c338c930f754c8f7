/* Our baseline: a two-valued sliding-window monitor for sorted events, in the style of MonPoly. It
 * judges a transaction when its window has closed. It is not MonPoly, knows only (P1), (P2) and
 * (P4) and their propositional forms, and shares no evaluation code with the engine. */
#ifndef FLOE_BENCH_WINDOW_MONITOR_H
#define FLOE_BENCH_WINDOW_MONITOR_H

#include "alloc/table.h"
#include "gen/event.h"

typedef struct {
    floe_time time;
    uint64_t seq, key, id;
} sighting;

/* A queue, oldest first. */
typedef struct {
    sighting *ring;
    uint64_t first, end, capacity;
} sightings;

/* The latest sighting of each key within a window. */
typedef struct {
    sightings all;
    table latest;
} recent_keys;

typedef struct {
    policy policy;
    void (*report)(void *context, uint64_t seq);
    void *context;
    sightings large, transactions; /* whose windows are open */
    recent_keys reports,
        offences; /* an offence is a large transaction for (P2), an unreported one for (P4) */
} window_monitor;

static inline bool window_monitor_knows(policy checked) {
    return checked != P3 && checked != P3_PROP;
}

/* An event_sink. Its memory is on the program's heap. */
void window_monitor_take(void *context, const event *next);
/* Closes all windows, if asked to, and frees the monitor. */
void window_monitor_end(window_monitor *monitor, bool closes_windows);

#endif
