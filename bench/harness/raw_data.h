/* Each timed run as JSON, beside the table that it went into; see docs/benchmarking.md. */
#ifndef FLOE_BENCH_HARNESS_RAW_DATA_H
#define FLOE_BENCH_HARNESS_RAW_DATA_H

#include "bench/harness/process.h"
#include "bench/harness/results.h"

void raw_add_run(const command *run, measured_run taken);
/* For a command that has made a log for later runs. */
void raw_add_input(const command *run);
/* Writes all since the last call, unless there was no run. */
void raw_write(const results *setup, const char *path);

#endif
