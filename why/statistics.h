/* What the page says of a whole run. Its size does not follow the log's. */
#ifndef FLOE_WHY_STATISTICS_H
#define FLOE_WHY_STATISTICS_H

#include "monitor/client.h"

enum { TIME_BINS = 128, DELAY_CLASSES = 64 * 8, GAPS_NAMED = 5 };

/* Each bin is 2^shift nanoseconds wide, and lies at its number modulo TIME_BINS. */
typedef struct {
    unsigned shift;
    interval times;
    uint64_t total;
    uint64_t counts[TIME_BINS][2]; /* by FLOE_FALSE and FLOE_UNDECIDED */
} histogram;

/* The rare ones are dropped whenever there are too many, and the counts are then lower bounds. */
typedef struct {
    name_set texts; /* such as x=5 */
    vector counts;  /* uint64_t */
    bool has_dropped;
} value_counts;

typedef struct {
    uint64_t counts[3];   /* by floe_truth */
    histogram *over_time; /* NULL without a violation or an undecided verdict */
    value_counts violating;
} rule_statistics;

typedef struct {
    uint64_t messages, gaps, missing;
    floe_time longest_delay;
    uint64_t *delays; /* DELAY_CLASSES, or NULL if all were in order */
    floe_missing first_gaps[GAPS_NAMED];
} source_statistics;

/* All zero is none. */
typedef struct {
    name_set rule_names, source_names;
    vector rules, sources;
    interval times;
    floe_time latest;
    vector text; /* room */
} statistics;

void statistics_start(statistics *own, const floe_rules *rules);
void statistics_take_verdict(statistics *into, const floe_verdict *given);
void statistics_take_counts(statistics *into, floe_monitor *finished);
void statistics_take_batch(statistics *into, const floe_monitor *monitor, const batch *done);
void statistics_take_gaps(statistics *into, const floe_monitor *finished, const timeline *known);

/* A message's delay is how far it is behind the latest timestamp when it comes. This one is not
 * exceeded by that share of the messages, to within an eighth. */
floe_time delay_quantile(const source_statistics *of, double share);

#endif
