/* The library's options and rules from a command line. Mistakes end the program. */
#ifndef FLOE_CLI_LIBRARY_H
#define FLOE_CLI_LIBRARY_H

#include "cli/flags.h"

floe_options *options_new(void);
void options_set(floe_options *options, const char *name, const char *value);
/* Returns whether the current flag is one of the library's, and if so sets it. */
bool options_take_flag(floe_options *options, flags *flags);

floe_rules *rules_from_text(const char *name, slice text, const floe_options *options);
floe_rules *rules_from_file(const char *path, const floe_options *options);
floe_monitor *monitor_for(const floe_rules *rules, const floe_options *options);

#endif
