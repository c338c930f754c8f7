/* A file of cases that a release has saved: how one is written, and how a monitor goes on from it.
 * This uses only floe.h of the monitor, so that it works with any release's library. */
#ifndef FLOE_TESTS_SAVED_CASES_H
#define FLOE_TESTS_SAVED_CASES_H

#include "tests/support.h"

/* In the file each is its length in decimal, a newline, its bytes, and a newline. */
typedef enum {
    CASE_FLAGS,
    CASE_RULES,
    CASE_STATE,
    CASE_REST, /* of the log */
    CASE_VERDICTS,
    CASE_PARTS
} case_part;

typedef struct {
    slice parts[CASE_PARTS];
} saved_case;

void case_write(vector *file, const saved_case *written);
saved_case case_take(slice *file);

/* A monitor that writes a line for each verdict. */
typedef struct {
    floe_rules *rules;
    floe_monitor *monitor;
    vector verdicts;
} case_run;

void case_start(case_run *run, const saved_case *given, unsigned threads);
floe_status case_restore(case_run *run, const saved_case *given);
/* Takes the rest of the log, and ends the verdicts with each rule's counts. */
floe_status case_finish(case_run *run, const saved_case *given);
void case_free(case_run *run);

#endif
