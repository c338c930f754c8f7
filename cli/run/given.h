/* Verdicts that a run had written after its last checkpoint. The next run comes to them again, and
 * must not repeat them. */
#ifndef FLOE_CLI_RUN_GIVEN_H
#define FLOE_CLI_RUN_GIVEN_H

#include "base/names.h"
#include "program/program.h"

/* All zero is none. */
typedef struct {
    name_set subjects; /* each is the bytes of a hash */
    vector is_pending; /* bool, by subject: it has not come again yet */
    size_t pending;
} given_verdicts;

/* A hash of what a verdict's line is about: its rule, its time point and its values. Its truth, the
 * message that decided it and what was missing then may differ after a loss. Checkpoints and
 * brokers keep these, so they never change. */
uint64_t verdict_subject(slice line);

void given_add(given_verdicts *to, uint64_t subject);
/* Returns whether it was pending. Afterwards it is not. */
bool given_take(given_verdicts *from, uint64_t subject);
/* Appends the pending ones to a vector of uint64_t. */
void given_list(const given_verdicts *all, vector *subjects);
void given_clear(given_verdicts *all);

#endif
