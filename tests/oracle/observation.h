/* The paper's observation after some messages, built from nothing each time. */
#ifndef FLOE_TESTS_ORACLE_OBSERVATION_H
#define FLOE_TESTS_ORACLE_OBSERVATION_H

#include "tests/oracle/sample.h"

/* Later than any sample's timestamps and bounds together. */
#define NEVER (INT64_MAX / 4)

/* A time point, or without a message a gap. */
typedef struct {
    int64_t low, high;
    const sent_message *message;
} letter;

typedef struct {
    const sample *sample;
    vector points;     /* const sent_message *, in their order */
    vector heartbeats; /* const sent_message * */
    vector holes, letters;
    bool has_ended;
    int64_t latest;
    /* By source. With admission, the first is one more than the time from which it was let in. */
    int64_t admitted[SAMPLE_SOURCES], highest_late[SAMPLE_SOURCES];
} observation;

/* NULL is the end of the input. Replaces the letters. */
void observation_receive(observation *known, const sent_message *message);
void observation_free(observation *known);

#endif
