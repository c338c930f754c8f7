/* What was measured with: the machine, and the programs' versions. It is stored with the tables, so
 * that a report that is written elsewhere still tells the truth. */
#ifndef FLOE_BENCH_HARNESS_SETUP_H
#define FLOE_BENCH_HARNESS_SETUP_H

#include "bench/harness/process.h"
#include "bench/harness/results.h"

/* With the columns `part` and `version`. */
results setup_here(const harness *on);
/* That of the output directory, or else this one. */
results setup_stored(const harness *on);
/* Adds a part to the stored one, or replaces it. Does nothing without an output directory. */
void setup_note(const harness *on, const char *part, const char *version);

const char *first_line_said(const command *asked);

#endif
