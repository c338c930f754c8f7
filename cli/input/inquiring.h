/* The readings of the logs that why/inquiry.h asks for. */
#ifndef FLOE_CLI_INPUT_INQUIRING_H
#define FLOE_CLI_INPUT_INQUIRING_H

#include "cli/input/files.h"
#include "why/inquiry.h"

/* The first, by a session that has been started. The caller ends it. */
void read_for_choosing(session *session, const file_set *logs, inquiry *asked);
/* The others, as far as they are needed. They end the program if they fail. */
void read_for_explaining(session *session, const file_set *logs, inquiry *asked);

#endif
