/* A finished batch -> the caller's callback for problems: bad messages, and warnings. */
#ifndef FLOE_MONITOR_PROBLEMS_H
#define FLOE_MONITOR_PROBLEMS_H

#include "monitor/monitor.h"

#define NUMBERS_IN_DOUBT                                                                           \
    "the rules declare the field 'seq', and its values jump, so it cannot be told whether they "   \
    "number the messages: say --seq-field seq if they do, or --seq-field none"

void deliver_problems(floe_monitor *monitor, const batch *done);
/* Counts and warns of what reading a batch came across, apart from its messages. */
void deliver_reading(floe_monitor *monitor, const batch *read);
/* Warns of what a calendar has had to guess. */
void deliver_dating(floe_monitor *monitor, const calendar *used);
/* At the end: what may have made a rule pass or fail unnoticed. */
void deliver_warnings(floe_monitor *monitor);

__attribute__((format(printf, 2, 3))) void deliver_warning(floe_monitor *monitor,
                                                           const char *format, ...);
/* Adds the faults of all its computations so far. */
void monitor_add_faults(const floe_monitor *monitor, calculator *into);

#endif
