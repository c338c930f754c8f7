/* The file of --out across checkpoints. Nothing that a reader may have seen is taken out of it, but
 * for half a line. */
#ifndef FLOE_CLI_STATE_OUT_FILE_H
#define FLOE_CLI_STATE_OUT_FILE_H

#include "cli/run/session.h"
#include "cli/state/run_record.h"

/* Makes the verdicts so far last, and notes where they end. Returns false with errno set. */
bool out_file_sync(const session *session, run_record *noted);
/* Notes as given what the file has beyond that place. Returns false if it is another file, whose
 * place must be saved before anything is added. */
bool out_file_resume(session *session, const run_record *saved);

#endif
