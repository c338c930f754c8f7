/* Explaining verdicts. The log is read up to three times:
 *
 *   1. by a monitor, to choose the verdicts;
 *   2. without the rules, for the time points within their reach, and for the gaps;
 *   3. likewise, for the events that came nearest to a window that lacked one.
 *
 * Each reading has a new monitor with the same options, which must not have had a message when it
 * is handed over, and is finished when it is handed back. All is on the program's heap. */
#ifndef FLOE_WHY_INQUIRY_H
#define FLOE_WHY_INQUIRY_H

#include "why/requests.h"
#include "why/statistics.h"

typedef struct {
    floe_verdict verdict; /* a copy */
    size_t rule;
    reason root;    /* only its children count */
    truth retraced; /* the value that they give the rule */
} explanation;

typedef struct {
    /* Set these first; all else starts as zero. */
    size_t limit;
    /* NULL wants all verdicts but the true ones. */
    bool (*wants)(void *context, const floe_verdict *verdict);
    void *context;
    bool is_unabridged;
    statistics *statistics; /* or NULL */

    uint64_t chosen;     /* how many verdicts fit, also beyond the limit */
    vector explanations; /* explanation */
    time_style style;
    floe_monitor *monitor;
    name_set newcomers;
    log_extent extent;
    bool has_point;
    extract reach, nearby;
    vector nearest; /* the reasons that wait for the third reading */
    history_set histories;
} inquiry;

static inline explanation *explanation_at(const inquiry *of, size_t place) {
    return (explanation *)of->explanations.items + place;
}

void inquiry_start_choosing(inquiry *own, floe_monitor *monitor);
/* Returns whether the second reading is needed. */
bool inquiry_end_choosing(inquiry *own);
void inquiry_start_extracting(inquiry *own, floe_monitor *monitor);
/* Makes the explanations. Returns whether the third reading is needed. */
bool inquiry_end_extracting(inquiry *own);
void inquiry_start_nearest(inquiry *own, floe_monitor *monitor);
void inquiry_end_nearest(inquiry *own);

#endif
