/* floe-bench's commands, and what each of them takes. */
#ifndef FLOE_BENCH_COMMANDS_H
#define FLOE_BENCH_COMMANDS_H

#include "base/names.h"
#include "bench/harness/harness.h"

/* `given` has the flags' names, and "--" if words follow that. It ends the program if the command
 * would not use one of them, or all of its values. Returns the exit status. */
int run_command(harness *on, const char *name, const name_set *given);

#endif
