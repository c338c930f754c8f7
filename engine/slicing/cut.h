/* The *cut*: which partitions need a message, by its events.
 *
 *   trans(c, t, a) IMPLIES ALWAYS[0,6] (trans(c, u, _) IMPLIES EVENTUALLY[0,3] report(u))
 *
 *   trans    to the partition of its cid        report    to all
 *
 * It follows from the rules' keys and not from their conditions, so rules that differ in a
 * threshold or a window have the same cut. A message goes whole to each partition that one of its
 * tuples names. To any other it is *foreign*: there it is a time point without events, and no rule
 * with a key has a verdict for it. */
#ifndef FLOE_SLICING_CUT_H
#define FLOE_SLICING_CUT_H

#include "base/partition.h"
#include "plan/plan.h"

/* Where the tuples of one event go. */
typedef struct {
    bool is_for_all;
    vector fields;     /* uint32_t: each holds a key */
    vector partitions; /* uint32_t: those of rules without a key, and that of the key NULL */
} event_cut;

/* One for each event of the plan, and then one for an event that it does not declare. */
event_cut *cut_for_rules(heap *heap, const plan *plan, uint32_t partitions);

/* Whether a message that has just one tuple of the event gives the rules what one without events
 * gives, unless true verdicts are reported. */
bool event_is_unread(const plan *plan, uint32_t event);

/* Whether each partition that needs a tuple gets it. */
bool cut_covers(const event_cut *made, const event_cut *needed);

#endif
