/* What makes a rule the same as one in saved state: its words, and those of the definitions and the
 * events that it names. Spacing, comments and the rest of the file do not count. */
#ifndef FLOE_MONITOR_SETUP_IDENTITY_H
#define FLOE_MONITOR_SETUP_IDENTITY_H

#include "monitor/setup/rules.h"

/* On the heap. Saved states hold this text, so it never changes. */
slice rule_identity(heap *heap, const floe_rules *rules, size_t rule);
/* Of all the events' declarations, in their order. */
uint64_t declarations_hash(const floe_rules *rules);

#endif
