#include "bench/harness/replay.h"

#include "cli/run/library.h"
#include "gen/policies.h"

replay replay_start(policy checked, const char *name, const char *value) {
    floe_options *options = options_new();
    options_set(options, "rule", policy_name(checked));
    options_set(options, "end", "closed");
    if (name)
        options_set(options, name, value);
    replay made = {checked, rules_from_text("policies", slice_of(policy_rules(checked)), options),
                   NULL};
    made.monitor = monitor_for(made.rules, options);
    floe_options_free(options);
    return made;
}

void replay_take(void *context, const event *next) {
    const replay *into = context;
    bool has_data = !policy_is_propositional(into->policy);
    floe_value values[] = {{FLOE_INT, 0, {next->customer}},
                           {FLOE_INT, 0, {(int64_t)next->id}},
                           {FLOE_INT, 0, {next->amount}}};
    floe_event events[] = {{has_data ? "trans" : "transaction", values, has_data ? 3 : 0},
                           {"suspicious", NULL, 0}};
    if (next->kind != EVENT_TRANSACTION)
        events[0] =
            (floe_event){next->kind == EVENT_REPORT ? "report" : "unflag", values + 1, has_data};
    floe_push(into->monitor, NULL, next->seq, next->time, events,
              1 + (size_t)(!has_data && event_is_large(next)));
}

void replay_end(replay *ended) {
    if (floe_finish(ended->monitor) != FLOE_OK)
        die("%s", floe_monitor_error(ended->monitor));
    floe_monitor_free(ended->monitor);
    floe_rules_free(ended->rules);
}
