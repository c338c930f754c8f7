/* A progress bar on standard error, if that is a terminal and the work takes a while. */
#ifndef FLOE_CLI_PROGRESS_H
#define FLOE_CLI_PROGRESS_H

#include "program/program.h"

typedef struct {
    const char *label;
    uint64_t total, done; /* no bar if the total is 0 */
    floe_time next;
    bool is_shown;
} progress;

void progress_start(progress *bar, const char *label, uint64_t total);
void progress_advance(progress *bar, uint64_t amount);
/* Makes room for a line of text. The bar comes back with the next advance. */
void progress_clear(progress *bar);

#endif
