/* SVG plots of results, by gnuplot. */
#ifndef FLOE_BENCH_PLOT_H
#define FLOE_BENCH_PLOT_H

#include "bench/harness/results.h"

typedef struct {
    const char *name, *title;
    const char *x, *x_label; /* a column; one that is not numeric makes a bar chart */
    const char *y,
        *y_label;       /* NULL for the mean time, with its minimum and maximum as error bars */
    const char *series; /* a column: one line for each of its values */
    const char *only, *only_value; /* a column and the value that rows must have, or NULL */
    /* Or NULL: columns, with tabs between, in which a row must equal the last one. That does not
     * hold for the rows of a log as it is. */
    const char *fixed;
    bool is_bars, has_long_labels, has_log_x, has_log_y;
    bool has_online_line; /* at 60 seconds, the log's own duration */
    const char *paper;    /* points from the paper's prototype, as lines of "x y", or NULL */
} plot;

/* Writes NAME.svg into the output directory, unless no row has a value. Returns whether it did. */
bool plot_draw(const harness *on, const results *from, plot drawn);

#endif
