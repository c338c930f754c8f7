/* The logs in a checkpoint; docs/state-format.md has the items. */
#ifndef FLOE_CLI_LOGS_SAVING_H
#define FLOE_CLI_LOGS_SAVING_H

#include "cli/logs/logs.h"
#include "saved/codec.h"

void save_logs(saver *to, const known_logs *saved);
known_logs load_logs(loader *from);

void save_stream_place(saver *to, const stream_place *saved);
/* Its header lies on the program's heap. */
stream_place load_stream_place(loader *from);

#endif
