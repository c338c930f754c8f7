/* Supplied variables and aggregates, by trying every value that is in reach.
 *
 * Without gaps this is their definition. With gaps it waits until none is in reach of a query's
 * whole formula, unless a known value or a bound decides: the engine may be sooner, never later. */
#ifndef FLOE_TESTS_ORACLE_QUERIES_H
#define FLOE_TESTS_ORACLE_QUERIES_H

#include "tests/oracle/semantics.h"

typedef struct {
    vector values; /* double */
    bool is_final; /* no more can come */
} solutions;

/* The values of a variable that give the formula the wanted value. The caller frees them. */
solutions solutions_of(model *in, const syntax *body, variable unknown, floe_truth wanted, int at);

floe_truth of_supplied(model *in, const syntax *quantifier, variable unknown, int at);
floe_truth of_measured(model *in, const syntax *measured, int at);

/* Tries every tuple of a recursive definition, at one time point after another, as far as no gap
 * lies before them or in its reach. Tuples that are known from earlier observations stay. */
void derive_all_that_is_known(model *in, const derived_source *definition);
floe_truth of_derived(const model *in, const syntax *use, int at);

#endif
