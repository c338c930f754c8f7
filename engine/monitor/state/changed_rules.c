#include "monitor/state/changed_rules.h"

#include "monitor/problems.h"
#include "monitor/setup/identity.h"

#include <inttypes.h>
#include <stdio.h>

saved_rule *match_saved_rules(floe_monitor *monitor, const outline *saved, bool may_keep_events) {
    heap *heap = &monitor->scratch;
    name_set names = {0};
    for (size_t rule = 0; rule < monitor->rules->plan.rules.count; rule++)
        names_add(heap, &names, slice_of(floe_rule_name(monitor->rules, rule)));
    saved_rule *all = heap_alloc(heap, saved->rules.count * sizeof *all);
    for (size_t i = 0; i < saved->rules.count; i++) {
        const rule_outline *each = (const rule_outline *)saved->rules.items + i;
        uint32_t now = names_find(&names, each->name);
        all[i] = (saved_rule){each, .now = now == NO_NAME ? NO_RULE : now};
        all[i].is_same =
            now != NO_NAME && slice_equal(each->identity, rule_identity(heap, monitor->rules, now));
        if (now != NO_NAME && !all[i].is_same && may_keep_events)
            all[i].edit = rule_edit_from(heap, monitor->rules, now, each->identity);
    }
    return all;
}

/* After every time point so far. Without any, a rule has missed nothing. */
static position present_position(const floe_monitor *monitor) {
    const timeline *timeline = monitor_layout(monitor);
    position last = 0;
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        const source_log *log = &timeline->sources[i];
        if (log->highest != log->pages.zero_tie)
            last = position_max(last, position_at(source_log_latest(log), log->highest));
    }
    /* The sources that had time points may all have left. */
    return last + (last || monitor->pipeline.sequencing->sequencer.earliest != TIME_INFINITE);
}

/* Forgetting has counted from no later than this. A heartbeat may lie after every message. */
static floe_time latest_frontier(const timeline *timeline) {
    floe_time latest = timeline->latest;
    bool has_open_source = false;
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        if (source_log_is_closed(&timeline->sources[i]))
            continue;
        has_open_source = true;
        latest = time_max(latest, position_time(timeline->sources[i].last_hole.from));
    }
    return has_open_source ? latest : TIME_INFINITE;
}

static bool has_inner_gap(const timeline *timeline) {
    for (size_t i = 0; i < timeline->settings.source_count; i++)
        if (source_log_count_holes(&timeline->sources[i], 0))
            return true;
    return false;
}

/* From where on the stored events are all that the edited rule needs. A window into the future has
 * kept events only for the messages that may still come. */
static position start_after_edit(const floe_monitor *monitor, const saved_rule *of) {
    const timeline *timeline = monitor_layout(monitor);
    position before = monitor->starts[of->now];
    position present = present_position(monitor);
    floe_time frontier = latest_frontier(timeline);
    if (frontier == TIME_INFINITE || (of->edit.looks_further_ahead && has_inner_gap(timeline)))
        return present;
    floe_time complete = time_subtract(frontier, of->edit.complete_for);
    if (!complete || complete < monitor->pipeline.sequencing->sequencer.earliest)
        return before;
    return position_min(present, position_max(before, first_at(complete + 1)));
}

typedef struct {
    char text[TIME_TEXT_SIZE + 64];
} clause;

static clause sight_from(const floe_monitor *monitor, size_t rule) {
    clause made = {"it sees all from now on"};
    char time[TIME_TEXT_SIZE];
    floe_time back = plan_rule(&monitor->rules->plan, rule)->reach.back;
    floe_time from = time_add(position_time(monitor->starts[rule]), back);
    if (!monitor->starts[rule])
        return made;
    if (from == TIME_INFINITE)
        return (clause){"it looks back without limit, so that gap stays in its reach"};
    if (monitor->is_dated)
        time_to_date(time, from);
    else
        time_to_decimal(time, from, monitor->rules->unit);
    (void)snprintf(made.text, sizeof made.text, "it sees all after %s", time);
    return made;
}

static void say_old_verdicts(floe_monitor *monitor, const saved_rule *of) {
    excerpt name = excerpt_of(of->outline->name);
    const char *fate = of->is_reported ? "reported as undecided" : "dropped";
    if (of->now == NO_RULE)
        deliver_warning(monitor,
                        "the rule '%s' is gone, and its open verdicts with it: %" PRIu64 " %s",
                        name.text, of->open_verdicts, fate);
    else if (of->open_verdicts)
        deliver_warning(monitor,
                        "the rule '%s' had open verdicts before its change: %" PRIu64 " %s",
                        name.text, of->open_verdicts, fate);
}

void start_changed_rules(floe_monitor *monitor, const saved_rule *saved, size_t count) {
    size_t rule_count = monitor->rules->plan.rules.count;
    const saved_rule **before = heap_alloc(&monitor->scratch, rule_count * sizeof(saved_rule *));
    for (size_t i = 0; i < count; i++)
        if (saved[i].now != NO_RULE)
            before[saved[i].now] = &saved[i];
    for (size_t rule = 0; rule < rule_count; rule++) {
        if (before[rule] && before[rule]->is_same)
            continue;
        bool keeps_events = before[rule] && before[rule]->edit.keeps_events;
        monitor->starts[rule] =
            keeps_events ? start_after_edit(monitor, before[rule]) : present_position(monitor);
        if (monitor->settings.role == AS_LIVE_ROUTER) /* it judges no rule */
            continue;
        deliver_warning(monitor, "the rule '%s' %s; %s",
                        excerpt_of(slice_of(floe_rule_name(monitor->rules, rule))).text,
                        keeps_events
                            ? "has changed, and keeps the events that it has stored"
                            : "is new or has changed: it starts now, and all before is a gap to it",
                        sight_from(monitor, rule).text);
    }
    for (size_t i = 0; i < count; i++)
        if (!saved[i].is_same)
            say_old_verdicts(monitor, &saved[i]);
}
