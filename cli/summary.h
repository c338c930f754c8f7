/* The closing summary on standard error. */
#ifndef FLOE_CLI_SUMMARY_H
#define FLOE_CLI_SUMMARY_H

#include "cli/program.h"

void summary_print(floe_monitor *monitor, floe_time elapsed, bool was_cut_short);

#endif
