/* Findings: verdicts as numbers, and those that the slow evaluator expects of a sample. */
#ifndef FLOE_TESTS_ORACLE_FINDINGS_H
#define FLOE_TESTS_ORACLE_FINDINGS_H

#include "tests/oracle/sample.h"

/* An instance is a rule at a time point, under the value of its guarded variable. It has one
 * verdict, or one violation for each value of a supplied variable. */
typedef struct {
    int64_t rule, source, seq, value; /* its instance */
    int64_t supplied;                 /* one more than that value, or 0; this ends its subject */
    int64_t at, truth;
} finding;

void add_finding(vector *findings, finding added);
void sort_by_subject(vector *findings);
/* These search sorted findings, and return NULL if there is none. */
const finding *same_subject(const vector *among, const finding *wanted);
const finding *same_instance(const vector *among, const finding *wanted);

/* Both are sorted by subject. The second is for a closed log that lost nothing; its `at` is 0. */
vector expected_of(const sample *given, const floe_rules *rules);
vector expected_of_whole_log(const sample *given, const floe_rules *rules);

#endif
