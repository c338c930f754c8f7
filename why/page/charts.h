/* The page's two kinds of SVG picture. */
#ifndef FLOE_WHY_PAGE_CHARTS_H
#define FLOE_WHY_PAGE_CHARTS_H

#include "why/inquiry.h"

/* Bars over the whole log's times. */
void chart_verdicts(vector *out, const histogram *of, interval times, time_style style);
/* A row for the verdict's time point, and one for each window, with its events and its gaps. */
void chart_explanation(vector *out, const explanation *of, time_style style);

#endif
