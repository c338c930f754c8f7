/* A user's own rules and log, with the flags after "--", and copies of that log. */
#ifndef FLOE_BENCH_HARNESS_WORKLOAD_H
#define FLOE_BENCH_HARNESS_WORKLOAD_H

#include "bench/harness/cases.h"

/* In a table, for what is not varied. */
#define AS_IS "as is"

typedef struct {
    const harness *on;
    const char *rules, *log;
    bench_case as_is;
    uint64_t violations;
    const char *format; /* for its copies: jsonl or csv if that is its own, and else text */
} workload;

/* Takes two operands from that place on, and checks the log once. A failure ends the program. */
workload workload_of(const harness *on, const char *floe, size_t operand);
void workload_find_format(workload *of);
/* Once it has its format: why it can have no copies, or NULL. */
const char *workload_copy_fault(const workload *of);
/* Whether those flags have this one, such as "--threads". */
bool workload_has_flag(const workload *of, const char *flag);

typedef struct {
    const char *format, *delay; /* the second may be NULL */
    double rate, sigma, loss;   /* a rate of 0 leaves the timestamps */
} copy_recipe;

typedef struct {
    const char *path;
    bench_case check;
} copied_log;

/* It replaces the last of that name, and gets its format's ending. */
copied_log workload_copy(const workload *of, const char *name, copy_recipe recipe);

#endif
