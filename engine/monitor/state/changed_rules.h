/* Rules that are not as they were in a saved state: where each starts, and what is said of it. */
#ifndef FLOE_MONITOR_STATE_CHANGED_RULES_H
#define FLOE_MONITOR_STATE_CHANGED_RULES_H

#include "monitor/state/snapshot.h"

/* Pairs the saved rules with the monitor's, by name. The result lies on the scratch heap. */
saved_rule *match_saved_rules(floe_monitor *monitor, const outline *saved, bool may_keep_events);
/* Once the state is loaded, and the starts of the saved rules with it. */
void start_changed_rules(floe_monitor *monitor, const saved_rule *saved, size_t count);

#endif
