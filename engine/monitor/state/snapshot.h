/* A monitor as saved state, and back.
 *
 *   outline | rules' starts | calendar | timeline | rows | open verdicts
 *
 * A position holds its source's place among the sorted names. So to take in new names, a monitor is
 * saved to memory and restored. All of this runs inside the monitor's escape. */
#ifndef FLOE_MONITOR_SNAPSHOT_H
#define FLOE_MONITOR_SNAPSHOT_H

#include "graph/saving.h"
#include "monitor/monitor.h"
#include "monitor/setup/edits.h"
#include "saved/outline.h"

/* A rule of a saved state, and what has become of it. */
typedef struct {
    const rule_outline *outline;
    uint32_t now; /* the place of the rule with its name, or NO_RULE */
    bool is_same;
    /* Unless it is the same: */
    rule_edit edit;
    bool is_reported; /* this monitor reports its open verdicts */
    uint64_t open_verdicts;
} saved_rule;

/* ---- save.c ---- */

/* For an engaged monitor that has no batch under way. It lies on the scratch heap. */
shard_set monitor_shards(floe_monitor *monitor);
/* The operators of such a monitor, which from then on fail through its escape; or NULL. */
columns *monitor_columns(floe_monitor *monitor);
/* Lets the shards forget what they can, and delivers all batches. */
void monitor_collect(floe_monitor *monitor);
/* After that. `is_referenced`, by source, is set for those that the state has positions of. Returns
 * whether all was written. */
bool monitor_write_state(floe_monitor *monitor, floe_write_callback write, void *context,
                         bool *is_referenced);

/* ---- contents.c ---- */

void save_contents(floe_monitor *monitor, state_saver *to);
/* An edited rule whose tables are not as they were does not keep its events after all. With
 * `is_addition`, the monitor has loaded another partition's state before. */
void load_contents(floe_monitor *monitor, state_loader *from, saved_rule *rules, size_t rule_count,
                   bool is_addition);

/* ---- restore.c ---- */

/* For a monitor that has just saved this, and is disengaged. The saved sources that it does not
 * name any more are dropped. */
void monitor_rebuild(floe_monitor *monitor, memory_file *saved);

#endif
