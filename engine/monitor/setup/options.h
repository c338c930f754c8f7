/* Options, parsed. Durations stay text until the rules give their unit. */
#ifndef FLOE_MONITOR_SETUP_OPTIONS_H
#define FLOE_MONITOR_SETUP_OPTIONS_H

#include "base/partition.h"
#include "formats/schema.h"

typedef enum {
    OPTION_TIME_FIELD, /* these four are in the order that schema_start takes */
    OPTION_EVENT_FIELD,
    OPTION_SOURCE_FIELD,
    OPTION_SEQ_FIELD,
    OPTION_SOURCES,
    OPTION_RULE, /* all that were given, with commas between */
    OPTION_ENCODING,
    OPTION_MAX_DELAY,
    OPTION_GIVE_UP_AFTER,
    OPTION_MAX_SKEW,
    OPTION_RECORDS,
    OPTION_COLUMNS,
    OPTION_TIME_ZONE,
    OPTION_ADMIT_SOURCES,
    OPTION_TEXTS,
    /* A choice is the place of its word in the list that options.c has for it. */
    OPTION_VERDICTS = OPTION_TEXTS,
    OPTION_ON_ERROR,
    OPTION_END,
    OPTION_FORMAT,
    OPTION_TIME_UNIT,
    OPTION_DECIMAL_MARK,
    OPTION_STRICT_TIME,
    OPTION_KEEP_ALWAYS,
    OPTION_THREADS,
    OPTION_FIRST_SEQ,
    OPTION_YEAR,
    OPTION_MAX_MEMORY,
    OPTION_PRESUME_EMPTY,
    OPTION_PARTITION, /* see settings_partition */
    OPTION_COUNT
} option;

/* See monitor/slices/slices.h. */
typedef enum { AS_WHOLE_RUN, AS_ROUTER, AS_LIVE_ROUTER, AS_WORKER } monitor_role;

typedef struct {
    const char *texts[OPTION_TEXTS]; /* NULL if not given */
    uint64_t numbers[OPTION_COUNT];
    bool is_given[OPTION_COUNT];
    /* No option sets these. */
    monitor_role role;
    bool matches_bytes; /* patterns do, as MonPoly's */
    bool needs_no_rule; /* a file may have only declarations */
} settings;

struct floe_options {
    budget budget;
    heap heap;
    settings settings;
};

/* The settings of options that may be NULL. The texts still belong to the options. */
settings settings_of(const floe_options *options);
floe_time settings_unit(const settings *of);
partition settings_partition(const settings *of);

/* Allocates a cleared object that starts with a budget, through the options' allocator. Free it
 * with budget_release on that budget. Returns NULL on failure. */
void *options_new_owner(const floe_options *options, size_t size);

/* Whether the option exists, and if so whether it takes a value. */
bool option_is_known(const char *name, bool *takes_value);

#endif
