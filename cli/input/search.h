/* Looking through a whole file on several threads, in less time than parsing it takes. */
#ifndef FLOE_CLI_SEARCH_H
#define FLOE_CLI_SEARCH_H

#include "cli/input/files.h"
#include "survey/skim.h"

/* Whether it has that text, or without one, a header like [name: It errs toward yes. */
bool file_may_name_source(const file *searched, slice key, unsigned threads);
/* Finds how late its messages are. Returns false if that takes more than skimming. */
bool file_skim(const file *skimmed, const skim_plan *plan, unsigned threads, floe_time *delay);

#endif
