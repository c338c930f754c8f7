/* Which verdicts `floe why` explains. */
#ifndef FLOE_WHY_CHOICE_H
#define FLOE_WHY_CHOICE_H

#include "monitor/client.h"
#include "program/program.h"

typedef struct {
    const char *source; /* NULL for any */
    uint64_t seq;       /* FLOE_UNNUMBERED for any */
    const char *at;     /* as it was given; NULL for any */
    vector where;       /* const char *: name=value */
    interval times;     /* see choice_prepare */
} verdict_choice;

/* Reads the time as the monitor would. Ends the program if that fails, or no rule has a variable.
 */
void choice_prepare(verdict_choice *choice, const floe_monitor *monitor);
/* For an inquiry. */
bool choice_wants(void *choice, const floe_verdict *verdict);
bool choice_is_narrowed(const verdict_choice *choice);

#endif
