/* A plan in words. */
#include "rules/plan.h"

typedef struct {
    heap *heap;
    vector *out;
    const plan *plan;
    const rule_plan *rule;
} explainer;

static void say_pattern(const explainer *to, const pattern *shown) {
    if (shown->filter.event == EVERY_EVENT) {
        text_append(to->heap, to->out, "every time point");
        return;
    }
    const event_declaration *event = catalog_event(&to->plan->catalog, shown->filter.event);
    text_append(to->heap, to->out, "%s", event->name.text);
    for (size_t i = 0; i < shown->key.count; i++) {
        const argument *key = &shown->key.arguments[i];
        text_append(to->heap, to->out, "%s %s = ", i ? "," : " by",
                    excerpt_of(event->fields[key->field].name).text);
        term_write(to->heap, to->out, to->rule->written, key->term);
    }
    if (to->rule->shard_key != NO_KEY && shown->shard_key == NO_KEY)
        text_append(to->heap, to->out, " (in every shard)");
}

static floe_time kept_for(const operand *kept) {
    const window *owner = kept->window;
    return owner->form.past && !owner->form.strict
               ? time_add(kept->distance.high, owner->before_gap)
               : owner->before_gap;
}

static bool is_summarised(const operand *kept) {
    return (kept->eager || kept->is_usual) && kept->window->before_gap != TIME_INFINITE;
}

static void say_retention(const explainer *to, const operand *kept) {
    floe_time span = kept_for(kept);
    char text[TIME_TEXT_SIZE];
    time_to_duration(text, span - span % 1000);
    if (kept->window->form.strict && !kept->window->before_gap)
        text_append(to->heap, to->out, "keeps only those next to a gap");
    else if (span == TIME_INFINITE)
        text_append(to->heap, to->out,
                    is_summarised(kept) ? "keeps the latest for each key" : "keeps all of them");
    else if (span)
        text_append(to->heap, to->out, "keeps them for %s, and while a gap is in reach", text);
    else
        text_append(to->heap, to->out, "keeps them only while an earlier gap is in reach");
}

static void say_index(const explainer *to, const operand *shown) {
    if (!shown->pattern_count)
        return;
    text_append(to->heap, to->out,
                "  index      %s: ", syntax_keyword(shown->window->written->kind));
    for (size_t i = 0; i < shown->pattern_count; i++) {
        text_append(to->heap, to->out, "%s", i ? " or " : "");
        say_pattern(to, &shown->patterns[i]);
    }
    text_append(to->heap, to->out, "; ");
    say_retention(to, shown);
    text_append(to->heap, to->out, "\n");
}

static void warn(const explainer *to, const operand *about, const char *warning) {
    text_append(to->heap, to->out, "  warning    %s: %s\n",
                syntax_keyword(about->window->written->kind), warning);
}

static void say_warnings(const explainer *to, const operand *about) {
    const window *owner = about->window;
    bool unkeyed = false;
    for (size_t i = 0; i < about->pattern_count; i++)
        unkeyed |= !about->patterns[i].key.count;
    if (!about->eager && unkeyed && !about->is_usual)
        warn(to, about,
             "cost is unbounded: no argument ties these events to a valuation, so each is "
             "checked against every valuation in its window");
    if (kept_for(about) == TIME_INFINITE && !is_summarised(about))
        warn(to, about, "memory is unbounded: it grows with the log; give the interval an end");
    else if (kept_for(about) == TIME_INFINITE && about->eager && about->variable_count)
        warn(to, about, "memory is unbounded: it grows with the number of distinct keys");
    if (about == owner->goal && !owner->form.past && !owner->form.strict &&
        about->distance.high == TIME_INFINITE)
        warn(to, about,
             "memory is unbounded: a verdict stays open until an event decides it, and a lost "
             "message can hold it open for good");
}

static void say_reach(const explainer *to, const char *side, floe_time reach) {
    char text[TIME_TEXT_SIZE] = "without limit";
    if (reach != TIME_INFINITE)
        time_to_duration(text, reach);
    if (reach)
        text_append(to->heap, to->out, "  looks      %s %s\n", side, text);
}

static void say_rule(const explainer *to, size_t number) {
    const rule_plan *rule = to->rule;
    text_append(to->heap, to->out, "%srule %s\n  reads as   ", number ? "\n" : "",
                excerpt_of(slice_of(rule->written->name)).text);
    syntax_write(to->heap, to->out, &to->plan->catalog, rule->written, rule->written->formula);
    text_append(to->heap, to->out, "\n  verdicts   one for each %s\n  shard key  %s\n",
                rule->binder.kind == FORMULA_EXISTS ? "valuation of its guards" : "time point",
                rule->shard_key == NO_KEY ? "none: one shard runs the whole rule"
                                          : rule->names[rule->shard_key]);
    say_reach(to, "back", rule->past_reach);
    say_reach(to, "ahead", rule->future_reach);
    for (size_t id = 0; id < to->plan->operands.count; id++)
        if (plan_operand(to->plan, id)->window->rule == number)
            say_index(to, plan_operand(to->plan, id));
    for (size_t id = 0; id < to->plan->operands.count; id++)
        if (plan_operand(to->plan, id)->window->rule == number)
            say_warnings(to, plan_operand(to->plan, id));
}

void plan_explain(heap *heap, vector *out, const plan *plan) {
    for (size_t i = 0; i < plan->rules.count; i++)
        say_rule(&(explainer){heap, out, plan, plan_rule(plan, i)}, i);
}
