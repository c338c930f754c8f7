#include "monitor/delivery.h"

#include "monitor/problems.h"
#include "rules/notes.h"

static uint64_t run_at(const floe_monitor *monitor, position at) {
    const timeline *layout = monitor_layout(monitor);
    return restarts_base(&monitor->restarts, timeline_source(layout, at),
                         timeline_rank(layout, at));
}

uint64_t monitor_seq_at(const floe_monitor *monitor, position at) {
    return timeline_rank(monitor_layout(monitor), at) - run_at(monitor, at) +
           monitor->settings.numbers[OPTION_FIRST_SEQ] - 1;
}

const char *monitor_source_at(const floe_monitor *monitor, position at) {
    return names_at(&monitor->sources, timeline_source(monitor_layout(monitor), at)).text;
}

/* The sources' names may not last. */
static void note_missing(floe_monitor *monitor, rule_tally *tally, floe_missing missing) {
    for (size_t i = 0; i < tally->missing_count; i++)
        if (tally->missing[i].first == missing.first &&
            strcmp(tally->missing[i].source, missing.source) == 0)
            return;
    tally->misses_more = tally->missing_count == MISSING_KEPT;
    if (tally->misses_more)
        return;
    missing.source = heap_text(&monitor->heap, missing.source, strlen(missing.source));
    tally->missing[tally->missing_count++] = missing;
}

static bool is_last_hole(hole checked) {
    return position_time(checked.to) == TIME_INFINITE;
}

floe_missing monitor_missing_in(const floe_monitor *monitor, hole in) {
    const timeline *layout = monitor_layout(monitor);
    bool ends_run = is_last_hole(in) ||
                    restarts_lose_end(&monitor->restarts, timeline_source(layout, in.from),
                                      timeline_rank(layout, in.from), timeline_rank(layout, in.to));
    return (floe_missing){monitor_source_at(monitor, in.from), monitor_seq_at(monitor, in.from),
                          ends_run ? FLOE_UNNUMBERED : monitor_seq_at(monitor, in.to)};
}

static void explain_undecided(floe_monitor *monitor, const verdict *undecided, const hole *holes,
                              const floe_missing *missing) {
    rule_tally *tally = &monitor->tallies[undecided->rule];
    bool is_before_end = !undecided->hole_count && monitor->timeline.admits && undecided->is_at_end;
    for (size_t i = 0; i < undecided->hole_count; i++) {
        is_before_end |= is_last_hole(holes[i]);
        if (!is_last_hole(holes[i]) && !tally->misses_more)
            note_missing(monitor, tally, missing[i]);
    }
    tally->before_end += is_before_end && undecided->is_at_end;
    tally->given_up += is_before_end && !undecided->is_at_end;
}

void deliver_to_callback(floe_monitor *monitor, const floe_verdict *shown) {
    if (monitor->on_verdict && monitor->on_verdict(monitor->verdict_context, shown))
        monitor_fail(monitor, FLOE_ERROR_STOPPED, "the verdict callback stopped the monitor");
}

static void deliver_verdict(floe_monitor *monitor, const batch *done, const outcome *from,
                            const verdict *decided) {
    const rule_plan *rule = plan_rule(&monitor->rules->plan, decided->rule);
    floe_missing missing[HOLES_REPORTED];
    monitor->tallies[decided->rule].counts[decided->truth]++;
    monitor->tallies[decided->rule].presumed +=
        decided->is_presumed && decided->truth == FLOE_FALSE;
    const hole *holes =
        decided->hole_count ? (const hole *)from->holes.items + decided->holes : NULL;
    for (size_t i = 0; i < decided->hole_count; i++)
        missing[i] = monitor_missing_in(monitor, holes[i]);
    if (decided->truth == FLOE_UNDECIDED)
        explain_undecided(monitor, decided, holes, missing);
    const order_listener *listener = &monitor->listener;
    if ((listener->on_violation ? decided->truth != FLOE_FALSE : !monitor->on_verdict) ||
        (decided->truth == FLOE_UNDECIDED && decided->is_at_end && !monitor->routing.reports_held &&
         !monitor->delivers_undecided))
        return;
    values_unpack((const uint8_t *)from->packed.items + decided->values, monitor->values,
                  decided->value_count);
    if (listener->on_violation) {
        listener->on_violation(listener->context, decided->place, monitor->values);
        return;
    }
    floe_verdict shown = {.rule = rule->written->name,
                          .truth = decided->truth,
                          .is_dated = monitor->is_dated,
                          .time = position_time(decided->place),
                          .source = monitor_source_at(monitor, decided->place),
                          .seq = monitor_seq_at(monitor, decided->place),
                          .at = done->is_clock ? done->first_at - 1
                                               : batch_true_at(done, decided->at),
                          .value_count = decided->value_count,
                          .names = rule_values(rule, decided->truth)->names,
                          .values = monitor->values,
                          .missing_count = decided->hole_count,
                          .missing = missing,
                          .is_presumed = decided->is_presumed};
    if (rule->written->notes.count)
        notes_fill(&monitor->heap, rule->written, &shown, &monitor->notes, &monitor->note_texts);
    deliver_to_callback(monitor, &shown);
}

static void deliver_verdicts(floe_monitor *monitor, const batch *done) {
    unsigned count = routing_outcomes(&monitor->routing);
    size_t *cursors = memset(monitor->cursors, 0, count * sizeof(size_t));
    for (;;) {
        const verdict *first = NULL;
        unsigned owner = 0;
        for (unsigned shard = 0; shard < count; shard++) {
            const vector *verdicts = &done->outcomes[shard].verdicts;
            const verdict *next = cursors[shard] < verdicts->count
                                      ? (const verdict *)verdicts->items + cursors[shard]
                                      : NULL;
            if (next && (!first || verdict_compare(next, first) < 0)) {
                first = next;
                owner = shard;
            }
        }
        if (!first)
            return;
        cursors[owner]++;
        deliver_verdict(monitor, done, &done->outcomes[owner], first);
    }
}

void deliver_batch(floe_monitor *monitor, const batch *done) {
    size_t count = done->reader.messages.count;
    for (size_t i = 0; i < count && !monitor->knows_if_dated; i++) {
        monitor->knows_if_dated = !batch_message(done, i)->fault;
        monitor->is_dated = batch_message(done, i)->stamp.is_dated;
    }
    monitor->messages += batch_count_read(done);
    for (size_t rule = 0; rule < monitor->rules->plan.rules.count; rule++)
        if (monitor->routing.owns_rule[rule] || counts_by_key(&monitor->routing, rule)) {
            monitor->tallies[rule].counts[FLOE_TRUE] += done->router.out.held[rule];
            monitor->tallies[rule].held_at_once += done->router.out.held[rule];
        }
    for (size_t i = 0; i < done->restarts.count; i++)
        restarts_add(&monitor->heap, &monitor->restarts,
                     ((const restart *)done->restarts.items)[i]);
    deliver_verdicts(monitor, done);
    if (monitor->listener.on_batch && !monitor->listener.on_batch(monitor->listener.context, done))
        monitor_fail(monitor, FLOE_ERROR_STOPPED, "the listener stopped the monitor");
    deliver_problems(monitor, done);
}
