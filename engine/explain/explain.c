#include "explain/explain.h"

#include "explain/explainer.h"

void end_line(const explainer *to, size_t start) {
    text_append(to->heap, to->out, "\n");
    char *text = to->out->items;
    if (!memmem(text + to->rule_start, start - to->rule_start, text + start,
                to->out->count - start))
        return;
    to->out->count = start;
    text[start] = 0;
}

static void say_match(const explainer *to, const match *shown) {
    const relation *of = shown->relation;
    const event_declaration *event =
        of->event == EVERY_EVENT ? NULL : catalog_event(&to->plan->catalog, of->event);
    text_append(to->heap, to->out, "%s", event ? event->name.text : "every time point");
    for (size_t i = 0; i < of->key_width; i++) {
        text_append(to->heap, to->out, "%s ", i ? "," : " by");
        if (event && shown->key_fields[i] != NO_FIELD)
            text_append(to->heap, to->out,
                        "%s = ", excerpt_of(event->fields[shown->key_fields[i]].name).text);
        term_write(to->heap, to->out, &to->plan->catalog, to->written, shown->key[i]);
    }
    if (shown->bound) {
        text_append(to->heap, to->out, ", with the %s to compare with ",
                    of->scoring.sign > 0 ? "greatest" : "least");
        term_write(to->heap, to->out, &to->plan->catalog, to->written, shown->bound);
    }
    if (to->rule->shard_key != NO_KEY && of->spread.kind == SPREAD_TO_ALL)
        text_append(to->heap, to->out, " (in every shard)");
}

static const char *kept_without_end(const explainer *to, const operand *kept) {
    if (!keeps_nearest(to, kept))
        return "all of them";
    if (has_leaf_that_keeps(kept, KEEP_UNENDED))
        return "each until it has ended";
    if (has_leaf_that_keeps(kept, KEEP_EXTREME))
        return kept->window->measurement->kind == MEASURE_MIN ? "the least for each key"
                                                              : "the greatest for each key";
    if (kept->window->kind == WINDOW_OPERATOR)
        return "the latest for each key";
    return kept->window->breach ? "each distinct one until it has ended" : "each distinct one once";
}

static void say_retention(const explainer *to, const operand *kept) {
    floe_time span = kept_for(to, kept->window);
    char text[TIME_TEXT_SIZE];
    time_to_duration(text, span - span % 1000);
    if (kept->window->form.strict && !span)
        text_append(to->heap, to->out, "keeps only those next to a gap");
    else if (span == TIME_INFINITE)
        text_append(to->heap, to->out, "keeps %s", kept_without_end(to, kept));
    else if (span)
        text_append(to->heap, to->out, "keeps them for %s, and while a gap is in reach", text);
    else
        text_append(to->heap, to->out, "keeps them only while an earlier gap is in reach");
}

static bool has_match(const operand *of) {
    for (size_t i = 0; i < of->leaves.count; i++)
        if (leaf_at(of, i)->condition->kind == CONDITION_MATCH)
            return true;
    return false;
}

static void say_supplied(const explainer *to, const query *shown) {
    const char *separator = "";
    for (size_t i = 0; i < shown->variable_count; i++) {
        text_append(to->heap, to->out, "%s%s", separator,
                    rule_variable(to->written, shown->variables[i])->name);
        separator = ", ";
    }
}

static void say_heading(const explainer *to, const window *of) {
    if (of->kind == WINDOW_OPERATOR || of->goal->at_points->kind == CONDITION_MEASURED) {
        text_append(to->heap, to->out, "  index      %s: ", of->name);
    } else if (of->kind == WINDOW_AGGREGATE) {
        text_append(to->heap, to->out, "  aggregate  %s%s%s: ", of->name,
                    of->measurement->is_distinct ? " of distinct values" : "",
                    of->measurement->drivers.count ? ", with a tree for a long window" : "");
    } else {
        text_append(to->heap, to->out, "  supplier   ");
        say_supplied(to, of->goal->at_points->query);
        text_append(to->heap, to->out,
                    "%s%s: ", of->kind == WINDOW_SUPPLIER ? " from " : ", at the time point",
                    of->kind == WINDOW_SUPPLIER ? of->name : "");
    }
}

static void say_index(const explainer *to, const operand *shown) {
    const window *owner = shown->window;
    const char *separator = "";
    bool is_bare = !has_match(shown) && !shown->needs_points;
    if ((is_bare && owner->kind > WINDOW_AGGREGATE) || owner->kind == WINDOW_DERIVING)
        return;
    size_t start = to->out->count;
    say_heading(to, owner);
    if (is_bare) {
        text_append(to->heap, to->out,
                    owner->measurement && owner->measurement->members
                        ? "follows each change of its members"
                        : "keeps nothing of its own");
        end_line(to, start);
        return;
    }
    for (size_t i = 0; i < shown->leaves.count; i++) {
        if (leaf_at(shown, i)->condition->kind != CONDITION_MATCH)
            continue;
        text_append(to->heap, to->out, "%s", separator);
        say_match(to, &leaf_at(shown, i)->condition->match);
        separator = " and ";
    }
    if (shown->needs_points)
        text_append(to->heap, to->out, "%severy time point", separator);
    text_append(to->heap, to->out, "; ");
    say_retention(to, shown);
    end_line(to, start);
}

static void say_derived(const explainer *to, const derivation *shown) {
    const derived_source *source = shown->source;
    size_t start = to->out->count;
    text_append(to->heap, to->out, "  derived    %s%s(", source->is_definition ? "" : "a part of ",
                excerpt_of(slice_of(source->written->name)).text);
    for (size_t i = 0; i < source->width; i++)
        text_append(to->heap, to->out, "%s%s", i ? ", " : "",
                    rule_variable(source->written, source->parameters[i])->name);
    text_append(to->heap, to->out, "): kept up to date as far as no gap lies behind%s%s",
                source->ahead ? " or within its reach ahead" : "",
                is_in_shortcut(to->plan, shown) ? ", as a shortcut" : "");
    end_line(to, start);
}

static void say_reach(const explainer *to, const char *side, floe_time length) {
    char text[TIME_TEXT_SIZE] = "without limit";
    if (length != TIME_INFINITE)
        time_to_duration(text, length);
    if (length)
        text_append(to->heap, to->out, "  looks      %s %s\n", side, text);
}

static void say_rule(const explainer *to, size_t number) {
    const rule_plan *rule = to->rule;
    text_append(to->heap, to->out, "%srule %s\n  reads as   ", number ? "\n" : "",
                excerpt_of(slice_of(rule->written->name)).text);
    syntax_write(to->heap, to->out, &to->plan->catalog, rule->written, rule->written->formula);
    text_append(to->heap, to->out, "\n  verdicts   one for each %s%s\n  shard key  %s\n",
                rule->binder.kind == FORMULA_EXISTS ? "valuation of its guards" : "time point",
                rule->violated.count > rule->bound.count
                    ? ", or a violation for each supplied valuation"
                    : "",
                rule->shard_key == NO_KEY ? "none: one shard runs the whole rule"
                                          : rule->bound.names[rule->shard_key]);
    text_append(to->heap, to->out, "  runs by    %s\n",
                rule->root_operator ? "operators over columns, where the flags allow"
                                    : "the general search");
    say_reach(to, "back", rule->reach.back);
    say_reach(to, "ahead", rule->reach.ahead);
    note_uses(to);
    for (size_t id = rule->first_derivation; id < rule->derivations_end; id++)
        say_derived(to, plan_derivation(to->plan, id));
    each_operand(to, rule->first_window, rule->first_shortcut_window, say_index);
    say_warnings(to);
}

void plan_explain(heap *heap, vector *out, const plan *plan) {
    size_t count = plan->windows.count;
    explainer to = {heap, out, plan, .uses = heap_alloc(heap, count * sizeof(window_use))};
    for (size_t i = 0; i < plan->rules.count; i++) {
        to.rule = plan_rule(plan, i);
        to.rule_start = out->count;
        say_rule(&to, i);
    }
    heap_free(heap, to.uses, count * sizeof(window_use));
}
