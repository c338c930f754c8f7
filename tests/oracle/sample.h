/* Seeded random rules and unreliable deliveries, over the events p(a), q(a, b), r and s. */
#ifndef FLOE_TESTS_ORACLE_SAMPLE_H
#define FLOE_TESTS_ORACLE_SAMPLE_H

#include "program/program.h"

enum { SAMPLE_EVENTS = 4, SAMPLE_SOURCES = 3, MOST_TUPLES = 20 };

typedef struct {
    int event;
    int fields[2];
} tuple;

typedef struct {
    floe_time time;
    double arrival;
    int source;
    int64_t seq; /* of a source without numbers: the place among its messages as they arrive */
    bool is_heartbeat, is_goodbye;
    int tuple_count;
    tuple tuples[MOST_TUPLES];
} sent_message;

typedef struct {
    int length;   /* most messages */
    int depth;    /* of the rules */
    bool is_long; /* full length, and windows without an end only where they stay cheap to judge */
    /* Rules as people write them: each window under an event, and tied to the one before by a key.
     */
    bool is_chained;
    bool has_joins;     /* rules that operators over columns run; aggregates, with the next */
    bool is_unjudged;   /* by the slow evaluator, so that a long log may have any window */
    bool has_queries;   /* supplied variables, aggregates, functions and definitions */
    int stretch;        /* windows and delays grow by this many times their usual size */
    int more_values;    /* the slow evaluator takes none */
    bool is_fleet;      /* sources may say goodbye, and be admitted instead of named */
    bool presumes;      /* abandoned gaps are presumed empty */
    bool has_recursion; /* with queries: a definition that uses itself */
    bool looks_back;    /* no window looks ahead, and many rules have no guard */
    bool is_in_order;   /* from one source, though some messages may be lost */
    bool has_ties;      /* most messages share a timestamp, and half the samples have no numbers */
} sample_shape;

/* How the small integers of a sample are written. Each keeps their order. */
typedef enum {
    AS_INTEGERS,
    AS_LARGE_INTEGERS,
    AS_HALVES,
    AS_STRINGS,
    AS_LONG_STRINGS,
    SPELLINGS
} spelling;

typedef struct {
    spelling spelling;
    vector rules, log;    /* text */
    vector inlined_rules; /* the same rules, with each use of a definition written out */
    vector messages;      /* sent_message, as they arrive */
    vector sent;          /* of a numbered sample: each message once, the lost ones too */
    int sources;
    bool is_numbered, is_strict, is_closed;
    bool admits; /* with the delay for its promise */
    floe_time tick, max_delay;
    floe_time patience; /* after which gaps are presumed empty, or 0 */
    char flags[240];
} sample;

sample sample_make(uint64_t seed, sample_shape shape);
/* Gives a sample that has only its settings the rules of PATH.floe and the messages of PATH.log,
 * which is written as a sample's is. A long one gets its padding here. */
void sample_read(sample *into, const char *path);
/* Rewrites the log of a numbered sample in the order of its timestamps. */
void sample_sort(sample *sorted);
void sample_free(sample *freed);

/* The small integer that a value of a rule or a verdict stands for; -1 for NULL. */
int sample_number(spelling written, const floe_value *value);

/* Of a variable of the rule itself. */
static inline bool is_supplied_variable(const char *name) {
    return strcmp(name, "x0") == 0;
}

static inline bool is_spelt_as_text(spelling written) {
    return written == AS_STRINGS || written == AS_LONG_STRINGS;
}

static inline int event_width(int event) {
    return event < 2 ? event + 1 : 0;
}

#endif
