/* What a checkpoint says of a run's inputs and outputs. The monitor's own state follows it. */
#ifndef FLOE_CLI_STATE_RUN_RECORD_H
#define FLOE_CLI_STATE_RUN_RECORD_H

#include "cli/logs/saving.h"

typedef struct {
    floe_time saved_at;
    known_logs logs;
    /* The file of verdicts: its length, and a hash of the bytes before that. */
    bool has_out;
    uint64_t out_length, out_hash;
    vector
        given; /* uint64_t: the subjects of verdicts that are written, but are yet to be reached */
} run_record;

/* Returns whether all was written. */
bool run_record_write(const run_record *written, floe_write_callback write, void *context);
/* Ends the program if it cannot. `name` is that of the state, for the message. */
run_record run_record_read(floe_read_callback read, void *context, const char *name);
/* A loader on the program's heap that ends the program likewise. */
loader loader_named(floe_read_callback read, void *context, const char *name);

#endif
