/* The library's options and rules from a command line. Mistakes end the program. */
#ifndef FLOE_CLI_LIBRARY_H
#define FLOE_CLI_LIBRARY_H

#include "cli/flags.h"

floe_options *options_new(void);
void options_set(floe_options *options, const char *name, const char *value);
/* Returns whether the current flag is one of the library's, and if so sets it. */
bool options_take_flag(floe_options *options, flags *flags);

/* For a command that has no flag of its own but --strict. Returns whether that is given. */
bool options_take_all_flags(floe_options *options, flags *flags);
floe_rules *rules_from_text(const char *name, slice text, const floe_options *options);
floe_rules *rules_from_file(const char *path, const floe_options *options);
floe_monitor *monitor_for(const floe_rules *rules, const floe_options *options);

/* This one returns NULL instead; the error is then a whole message. */
floe_rules *rules_try_file(const char *path, const floe_options *options, floe_error *error);
/* The warnings that need no log. */
void rules_say_doubts(const floe_rules *rules);

#endif
