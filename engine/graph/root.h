/* Roots: a rule at a time point for one valuation, up to its verdict. */
#ifndef FLOE_GRAPH_ROOT_H
#define FLOE_GRAPH_ROOT_H

#include "graph/state.h"

void root_start(graph *graph, const task *given, const value *values, place *where);
/* Reports the verdict of a root cell, given the value of the violation, and frees its values. */
void root_conclude(graph *graph, const cell *root, truth violated);
/* At the end of the input, reports all that are still open. */
void roots_abandon(graph *graph);

#endif
