/* Saving open verdicts. Each is its rule, its time point, its values, and what is left of its
 * violation: a Boolean formula over open windows. No watch is saved: restored nodes are all judged
 * again. */
#ifndef FLOE_GRAPH_CORE_SAVING_H
#define FLOE_GRAPH_CORE_SAVING_H

#include "graph/core/core.h"
#include "saved/verdicts.h"

/* Each starts with its rule's place plus one. */
void core_save_verdicts(core *core, state_saver *to);

/* The last position in a gap that was abandoned, or 0. */
position core_last_abandoned(const core *core);
/* Before any verdict is loaded. */
void core_resume_giving_up(core *core, position last_abandoned);

/* Loads its residual. */
void core_load_verdict(core *core, state_loader *from, const verdict_head *head);

#endif
