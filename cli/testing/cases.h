/* A test of a rule file, as its lines give it. */
#ifndef FLOE_CLI_TESTING_CASES_H
#define FLOE_CLI_TESTING_CASES_H

#include "monitor/setup/rules.h"
#include "program/program.h"

typedef struct {
    const char *name;
    value wanted;
} named_value;

typedef struct {
    slice line;
    floe_truth truth;
    const char *rule;
    vector values; /* named_value */
    vector marks;  /* const char *: a time such as @3, or a message such as [a:1] */
} expectation;

/* All of it is on the program's heap, or in the rules. */
typedef struct {
    const char *name;
    text_place place;
    vector log;          /* bytes */
    vector flags;        /* char * */
    vector expectations; /* expectation */
} test_case;

/* Ends the program if a line is bad. */
test_case test_case_read(const floe_rules *rules, size_t test);

/* Whether the verdict has the rule, and those of the values and marks that it can have. */
bool expectation_is_about(const expectation *expected, const floe_verdict *verdict, floe_time unit);

#endif
