/* Violations as MonPoly prints them: one line for each time point, in order, its tuples sorted.
 *
 *   @12 (time point 3): (7,"a") (7,"b")
 *
 * Violations wait here until their time point's line is due; see progress.h. */
#ifndef FLOE_MONPOLY_REPORT_H
#define FLOE_MONPOLY_REPORT_H

#include "monpoly/progress.h"
#include "monpoly/translate.h"

/* A float as it was last printed. Most are printed again at the next time point. */
typedef struct {
    uint64_t bits;
    char text[16];
} printed_float;

enum { PRINTED_FLOAT_BITS = 10 };

typedef struct {
    /* These are set before it is started. */
    vector *out; /* bytes, on the program's heap */
    bool is_verbose, stops_at_first, has_last_point, allows_dates;

    floe_monitor *monitor;
    floe_time unit;
    size_t width;
    bool reads_numbers; /* the rule does, for a tp */
    point_order points;
    evaluation_progress progress;
    size_t read, printed; /* time points */
    arena arena;
    queue violations; /* by timestamp */
    vector due;       /* arena_ref */
    bool has_stopped; /* at the first violation */
    const char *failure;
    printed_float floats[1 << PRINTED_FLOAT_BITS]; /* by hash */
} monpoly_report;

/* Takes over the monitor's violations. */
void report_start(monpoly_report *report, floe_monitor *monitor, const translation *run);

#endif
