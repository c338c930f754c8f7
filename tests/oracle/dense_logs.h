/* Samples with thousands of messages in a window, and rules that operators run. */
#ifndef FLOE_TESTS_ORACLE_DENSE_LOGS_H
#define FLOE_TESTS_ORACLE_DENSE_LOGS_H

#include "tests/oracle/sample.h"

/* It has only its rules, its log, its messages, its sources and its flags. */
sample dense_sample(uint64_t seed);

#endif
