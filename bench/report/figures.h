/* Which plots a table has. They follow from the table alone, so a stored one can be drawn again. */
#ifndef FLOE_BENCH_REPORT_FIGURES_H
#define FLOE_BENCH_REPORT_FIGURES_H

#include "bench/harness/results.h"

/* Returns the names of the files that it has written, as a vector of const char *. */
vector draw_figures(const harness *on, const results *table, const char *name);
/* results_publish, and then that. */
void publish_with_plots(const harness *on, const results *table, const char *name);

#endif
