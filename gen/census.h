/* Counts a policy's violations while the bank makes its log, as a monitor must find them at a
 * closed end. It has it easy: it is told each transaction's fate in advance. */
#ifndef FLOE_GEN_CENSUS_H
#define FLOE_GEN_CENSUS_H

#include "alloc/vector.h"
#include "gen/event.h"

typedef struct {
    uint64_t report_slot; /* NO_SLOT if there will be none */
    bool is_on_time;
} fate;

typedef struct {
    floe_time last_large;   /* plus one; 0 for never */
    uint64_t flagged_until; /* the slot of the report that its last transaction waits for */
    uint64_t last_suspect;  /* its latest entry among the suspects, plus one */
} customer;

typedef struct {
    policy policy;
    uint64_t violations;
    customer *customers;
    size_t customer_count;
    struct suspect *suspects; /* a ring of the large transactions of the last six seconds */
    uint64_t suspect_count, suspect_mask;
    vector unreported; /* event: without data, all since the last report */
} census;

void census_start(census *census, policy counted, size_t customers, uint64_t rate);
/* `outlook` matters only for a transaction with data. */
void census_take(census *census, const event *next, uint64_t slot, fate outlook);
/* Frees it and returns the count. */
uint64_t census_end(census *census);

/* Whether a large transaction of the customer now would violate (P2), or any would violate (P3). */
bool census_is_too_soon(const census *census, uint32_t who, floe_time now);
bool census_is_flagged(const census *census, uint32_t who, uint64_t slot);

#endif
