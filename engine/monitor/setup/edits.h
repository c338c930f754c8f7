/* Whether the events that a rule has stored still serve it after an edit.
 *
 * A rule forgets what it will not need, and what that is follows from its windows and from all that
 * is inside them. So stored events serve only if the edit lies in constants and comparisons outside
 * all windows, or in the bounds of a finite window that is not nested with another. A window that
 * has grown then lacks just the time that the old one did not reach. */
#ifndef FLOE_MONITOR_SETUP_EDITS_H
#define FLOE_MONITOR_SETUP_EDITS_H

#include "monitor/setup/rules.h"

typedef struct {
    bool keeps_events;
    /* If windows into the past have grown: how far back all of those used to reach. Else infinite.
     */
    floe_time complete_for;
    bool looks_further_ahead;
} rule_edit;

/* `before` is the rule's old identity, and ends with a zero byte. */
rule_edit rule_edit_from(heap *heap, const floe_rules *rules, size_t rule, slice before);

#endif
