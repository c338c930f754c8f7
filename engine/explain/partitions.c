/* The cut in words. */
#include "explain/explain.h"

#include "slicing/cut.h"

#include <inttypes.h>

static void say_event(heap *heap, vector *out, const event_declaration *event,
                      const event_cut *cut) {
    text_append(heap, out, "  %-10s ", excerpt_of(event->name).text);
    if (cut->is_for_all) {
        text_append(heap, out, "goes to all\n");
        return;
    }
    for (size_t i = 0; i < cut->fields.count; i++)
        text_append(heap, out, "%s %s", i ? ", and also by" : "is divided by",
                    excerpt_of(event->fields[((const uint32_t *)cut->fields.items)[i]].name).text);
    for (size_t i = 0; i < cut->partitions.count; i++)
        text_append(heap, out, "%s partition %" PRIu32,
                    i                   ? " and to"
                    : cut->fields.count ? ", and goes whole to"
                                        : "goes whole to",
                    ((const uint32_t *)cut->partitions.items)[i] + 1);
    text_append(heap, out, "%s\n", cut->fields.count + cut->partitions.count ? "" : "goes to none");
}

static void say_rule(heap *heap, vector *out, const rule_plan *rule, uint32_t count) {
    value null = value_null();
    text_append(heap, out, "  %-10s ", excerpt_of(slice_of(rule->written->name)).text);
    if (rule->shard_key == NO_KEY) {
        text_append(heap, out, "has no key, and runs whole in partition %" PRIu32 "\n",
                    partition_of_rule(rule->written->name, count) + 1);
        return;
    }
    text_append(heap, out, "is divided by %s", rule->bound.names[rule->shard_key]);
    if (rule->binder.kind == FORMULA_FREEZE && count > 1)
        text_append(heap, out, "; partition %" PRIu32 " has the messages that lack it",
                    partition_of_key(&null, count) + 1);
    text_append(heap, out, "\n");
}

void plan_explain_partitions(heap *heap, vector *out, const plan *plan, uint32_t count) {
    const event_cut *cut = cut_for_rules(heap, plan, count);
    text_append(heap, out, "\nrules in %" PRIu32 " partition%s\n", count, count == 1 ? "" : "s");
    for (size_t rule = 0; rule < plan->rules.count; rule++)
        say_rule(heap, out, plan_rule(plan, rule), count);
    text_append(heap, out, "\nevents in their slices\n");
    for (size_t event = 0; event < plan->catalog.events.count; event++)
        say_event(heap, out, catalog_event(&plan->catalog, event), &cut[event]);
    text_append(heap, out, "  Every message's number and timestamp go to all.\n");
}
