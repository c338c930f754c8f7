/* What terms are computed with: arithmetic, conversions, the calendar and patterns. */
#ifndef FLOE_EVAL_TERMS_H
#define FLOE_EVAL_TERMS_H

#include "alloc/text_pool.h"
#include "eval/functions.h"
#include "rules/syntax.h"
#include "zone/zone.h"

/* How a log's timestamps and numbers are meant. */
typedef struct {
    floe_time unit;
    const time_zone *zone; /* NULL for UTC */
    uint64_t first_seq;
    /* As in MonPoly: a string that is no number converts to 0, a float is written with 12 digits,
     * and the calendar takes seconds up to the year 2100. */
    bool is_monpoly;
} conventions;

typedef enum { FAULT_OVERFLOW, FAULT_DIVISION, FAULT_COSTLY_MATCH } fault_kind;

/* A place in the rules at which a computation has failed, and so given NULL or no match. */
typedef struct {
    const char *place;
    fault_kind kind;
} term_fault;

enum { MOST_FAULTS = 16 };

/* It belongs to one thread at a time. All zero but the first three is a new one. */
typedef struct {
    heap *heap;
    conventions conventions;
    uint32_t most_groups;
    matcher *matcher; /* made when first needed */
    locale_t unicode; /* likewise */
    vector room;      /* bytes */
    text_pool texts;  /* the strings that it has made */
    term_fault faults[MOST_FAULTS];
    size_t fault_count;
} calculator;

void calculator_add_faults(calculator *into, const calculator *from);
/* Before its heap is freed. */
void calculator_stop(calculator *stopped);

/* Ends the life of the strings that it has made. */
static inline void calculator_forget(calculator *own) {
    if (own->texts.last)
        text_pool_free(own->heap, &own->texts);
}

/* For an aggregate's final result: notes an overflow, and gives what the conventions make of it. */
value calculator_take_aggregate(calculator *with, measure_kind kind, const char *place,
                                value result);
/* Keeps those that come first in the rules. */
void calculator_note_fault(calculator *own, term_fault noted);

/* A call's result for these operands; the second is NULL if it has only one. */
value term_call(calculator *with, const term *call, value operand, const value *second);
/* For a term with operands. */
value term_compute(calculator *with, const term *computed, const value *valuation);

/* A timestamp in the log's unit: an integer where it is whole. */
static inline value value_of_time(const conventions *log, floe_time time) {
    return value_of_duration(time, log->unit);
}

#endif
