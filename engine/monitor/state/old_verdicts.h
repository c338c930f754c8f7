/* The verdicts that were open in a saved state, of a rule that has since changed or gone. They are
 * delivered as undecided, with the first call after the restoring. */
#ifndef FLOE_MONITOR_STATE_OLD_VERDICTS_H
#define FLOE_MONITOR_STATE_OLD_VERDICTS_H

#include "monitor/monitor.h"
#include "saved/directory.h"
#include "saved/outline.h"

/* Such a rule, on the monitor's heap. */
typedef struct old_rule old_rule;

/* `values` is the shape of its verdicts' values. */
const old_rule *old_rule_of(floe_monitor *monitor, const rule_outline *saved, shape values);
void old_verdict_keep(floe_monitor *monitor, const old_rule *of, position at, const value *values);
void old_verdicts_deliver(floe_monitor *monitor);

#endif
