/* How often events have matched, and whether that has given each rule anything to check. */
#include "monitor/monitor.h"

uint64_t monitor_event_matches(const floe_monitor *monitor, size_t event) {
    uint64_t count = 0;
    for (size_t i = 0; i < monitor->pipeline.ring_size; i++)
        count += monitor->pipeline.ring[i]->reader.matches[event];
    return count;
}

typedef struct {
    const floe_monitor *monitor;
    bool lacks_one;
} event_search;

static void note_needed(void *context, const syntax *atom) {
    event_search *of = context;
    of->lacks_one |= !monitor_event_matches(of->monitor, atom->event);
}

static bool has_waited(const pipeline *pipeline, size_t rule) {
    for (unsigned i = 0; i < pipeline->lane_count; i++)
        if (graph_has_waited(pipeline->lanes[i]->shard.graph, rule))
            return true;
    return pipeline->epochs.columns &&
           columns_open_verdicts(pipeline->epochs.columns, rule, rule + 1);
}

bool monitor_was_triggered(floe_monitor *monitor, size_t rule) {
    const rule_plan *planned = plan_rule(&monitor->rules->plan, rule);
    const syntax *formula = planned->written->formula;
    const rule_tally *tally = &monitor->tallies[rule];
    uint64_t held = floe_count(monitor, FLOE_RULE_HELD, rule);
    if (!monitor->is_engaged || tally->counts[FLOE_FALSE] || tally->counts[FLOE_UNDECIDED] ||
        has_waited(&monitor->pipeline, rule))
        return monitor->is_engaged;
    event_search needed = {monitor, false};
    syntax_each_needed_atom(formula->kind == SYNTAX_FORALL ? syntax_part(formula, 0) : formula,
                            false, note_needed, &needed);
    return !needed.lacks_one && held > (planned->violation->temporal ? tally->held_at_once : 0);
}
