/* What a rule file says that it probably does not mean. */
#ifndef FLOE_MONITOR_SETUP_DOUBTS_H
#define FLOE_MONITOR_SETUP_DOUBTS_H

#include "monitor/setup/rules.h"

/* Fills the rules' `doubts`. */
void rules_find_doubts(floe_rules *rules);

/* As in "in the rules at line 3, column 7". */
typedef struct {
    char text[200];
} place_in_rules;

place_in_rules rules_describe_place(const floe_rules *rules, const char *place);

#endif
