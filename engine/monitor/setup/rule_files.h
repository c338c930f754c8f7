/* The texts of rules: the one that is compiled, and the files that it names. */
#ifndef FLOE_MONITOR_SETUP_RULE_FILES_H
#define FLOE_MONITOR_SETUP_RULE_FILES_H

#include "monitor/setup/rules.h"

/* Decodes the text, and splits it and what it includes into the rules' tokens. */
void rules_read_tokens(floe_rules *rules, slice saved, const char *encoding);
/* Frees what a failure has left of that. */
void rules_end_reading(floe_rules *rules);

#endif
