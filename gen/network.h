/* The way from a system to its monitor: messages are numbered, delayed, lost and repeated.
 *
 * A message arrives at its timestamp plus a delay, which has a limit. It is held only until nothing
 * earlier can arrive, so memory follows the delays. */
#ifndef FLOE_GEN_NETWORK_H
#define FLOE_GEN_NETWORK_H

#include "alloc/vector.h"
#include "gen/event.h"
#include "gen/random.h"

/* docs/benchmarking.md defines them. */
typedef enum { DELAY_NORMAL, DELAY_EXPONENTIAL, DELAY_PARETO, DELAY_BURSTS } delay_kind;

#define DELAY_NAMES "normal|exponential|pareto|bursts"

typedef struct {
    uint64_t seed;
    double sigma; /* seconds */
    double loss, duplicates;
    unsigned sources; /* 0: events come with their source and number */
    double rate;      /* about how many events a second; affects only speed */
    delay_kind delay;
} network_settings;

typedef struct {
    network_settings given;
    event_sink sink;
    void *context;
    random_source delays, mishaps, routes;
    uint64_t *counts;  /* by source */
    floe_time longest; /* of the delays */
    /* A ring of vectors of events, by arrival. */
    vector *buckets;
    size_t bucket_count, held;
    floe_time bucket_width;
    uint64_t next_bucket;
} network;

/* The `arrival` of an event counts from the shortest delay. */
void network_start(network *network, const network_settings *settings, event_sink sink,
                   void *context);
/* An event_sink for events in the order of their timestamps. */
void network_send(void *context, const event *sent);
/* Delivers the rest and frees the network. */
void network_end(network *network);

#endif
