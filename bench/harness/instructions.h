/* Counts instructions with callgrind, which no noise can change. */
#ifndef FLOE_BENCH_INSTRUCTIONS_H
#define FLOE_BENCH_INSTRUCTIONS_H

#include "bench/harness/cases.h"

/* For each event. The stages' counts are parts of the total. */
typedef struct {
    double total, parsing, sequencing;
    double replaying;  /* of an epoch's arrivals, before its shards can start */
    double monitoring; /* in shards, by the search or by operators */
} instructions;

instructions count_instructions(harness *on, const bank_log *log, policy checked, unsigned threads);
/* Their total, for any run of floe. */
double count_case_instructions(const bench_case *counted);

#endif
