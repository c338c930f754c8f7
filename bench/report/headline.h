/* The report's first screen: how fast, against what, and where not. */
#ifndef FLOE_BENCH_REPORT_HEADLINE_H
#define FLOE_BENCH_REPORT_HEADLINE_H

#include "bench/harness/harness.h"

/* Appends what the stored tables allow it to say. */
void write_headline(const harness *on, vector *out);

#endif
