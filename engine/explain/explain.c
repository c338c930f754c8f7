#include "explain/explain.h"

#include "explain/cost.h"
#include "plan/query.h"

typedef struct {
    heap *heap;
    vector *out;
    const plan *plan;
    const rule_plan *rule;
    /* By window: how long before a gap it may be anchored, and whether it runs at time points. */
    floe_time *looks_back;
    bool *is_at_points;
    size_t rule_start; /* in the output */
} explainer;

/* Windows that differ only in what is not shown would repeat a line. */
static void end_line(const explainer *to, size_t start) {
    text_append(to->heap, to->out, "\n");
    char *text = to->out->items;
    if (!memmem(text + to->rule_start, start - to->rule_start, text + start,
                to->out->count - start))
        return;
    to->out->count = start;
    text[start] = 0;
}

static const leaf *leaf_at(const operand *of, size_t place) {
    return (const leaf *)of->leaves.items + place;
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
        term_write(to->heap, to->out, &to->plan->catalog, to->rule->written, shown->key[i]);
    }
    if (shown->bound) {
        text_append(to->heap, to->out, ", with the %s to compare with ",
                    of->scoring.sign > 0 ? "greatest" : "least");
        term_write(to->heap, to->out, &to->plan->catalog, to->rule->written, shown->bound);
    }
    if (to->rule->shard_key != NO_KEY && of->spread.kind == SPREAD_TO_ALL)
        text_append(to->heap, to->out, " (in every shard)");
}

static floe_time kept_for(const explainer *to, const window *of) {
    return of->form.past && !of->form.strict
               ? time_add(of->form.interval.high, to->looks_back[of->id])
               : to->looks_back[of->id];
}

static bool keeps_nearest(const explainer *to, const operand *of) {
    bool is_enough = window_looks_back_endlessly(of->window) &&
                     to->looks_back[of->window->id] != TIME_INFINITE &&
                     (of->at_points->needs_row || of->points == KEEP_NEAREST);
    for (size_t i = 0; i < of->leaves.count; i++)
        is_enough &= leaf_at(of, i)->keeping != KEEP_ALL;
    return is_enough;
}

static void say_retention(const explainer *to, const operand *kept) {
    floe_time span = kept_for(to, kept->window);
    char text[TIME_TEXT_SIZE];
    time_to_duration(text, span - span % 1000);
    if (kept->window->form.strict && !span)
        text_append(to->heap, to->out, "keeps only those next to a gap");
    else if (span == TIME_INFINITE)
        text_append(to->heap, to->out, "keeps %s",
                    !keeps_nearest(to, kept)                ? "all of them"
                    : kept->window->kind == WINDOW_OPERATOR ? "the latest for each key"
                    : kept->window->breach                  ? "each distinct one until it has ended"
                                                            : "each distinct one once");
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
                    rule_variable(to->rule->written, shown->variables[i])->name);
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
    if (is_bare && owner->kind > WINDOW_AGGREGATE)
        return;
    size_t start = to->out->count;
    say_heading(to, owner);
    if (is_bare) {
        text_append(to->heap, to->out, "keeps nothing of its own");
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

static void warn(const explainer *to, const operand *about, const char *warning) {
    size_t start = to->out->count;
    text_append(to->heap, to->out, "  warning    %s: %s", about->window->name, warning);
    end_line(to, start);
}

static bool has_key(const operand *of) {
    for (size_t i = 0; i < of->leaves.count; i++)
        if (leaf_at(of, i)->condition->kind == CONDITION_MATCH &&
            leaf_at(of, i)->condition->match.relation->key_width)
            return true;
    return false;
}

static bool supplies_from_window(const supplier *checked) {
    for (const supply_step *step = checked->steps; step < checked->steps + checked->count; step++)
        for (size_t i = 0; i < step->count; i++)
            if (step->kind == STEP_WINDOW || supplies_from_window(&step->suppliers[i]))
                return true;
    return false;
}

/* A variable after FOR that the term lacks shows that its writer has thought of that. */
static bool takes_equal_values_once(const measurement *of) {
    if (measure_is_monotone(of->kind))
        return false;
    for (size_t i = 0; i < of->query->variable_count; i++)
        if (!variables_have(&of->term->free, of->query->variables[i]))
            return false;
    return of->is_distinct ||
           (of->window->form.instant && supplies_from_window(&of->query->supplier));
}

static void say_warnings(const explainer *to, const operand *about) {
    const window *owner = about->window;
    const char *cost = cost_warning(about);
    if (cost)
        warn(to, about, cost);
    if (owner->measurement && takes_equal_values_once(owner->measurement))
        warn(to, about,
             "it takes equal amounts once, because ONCE and the like give distinct values: for "
             "each occurrence, write PAST or FUTURE before the colon");
    if (kept_for(to, owner) == TIME_INFINITE && !keeps_nearest(to, about))
        warn(to, about, "memory is unbounded: it grows with the log; give the interval an end");
    else if (kept_for(to, owner) == TIME_INFINITE && owner->kind != WINDOW_OPERATOR)
        warn(to, about, "memory is unbounded: it grows with the number of distinct values");
    else if (kept_for(to, owner) == TIME_INFINITE && has_key(about))
        warn(to, about, "memory is unbounded: it grows with the number of distinct keys");
    if (about == owner->goal && !owner->form.past && !owner->form.strict &&
        owner->form.interval.high == TIME_INFINITE)
        warn(to, about,
             "memory is unbounded: a verdict stays open until an event decides it, and a lost "
             "message can hold it open for good");
}

static void note_inner_windows(const explainer *to, const operand *outer) {
    for (size_t i = 0; i < outer->leaves.count; i++) {
        const leaf *inner = leaf_at(outer, i);
        if (inner->condition->kind != CONDITION_WINDOW)
            continue;
        uint32_t id = inner->condition->window->id;
        to->is_at_points[id] = true;
        if (inner->keeping != KEEP_UNSETTLED)
            to->looks_back[id] = time_max(to->looks_back[id], kept_for(to, outer->window));
    }
}

/* Inner windows first, and without those that are planned only for gaps. */
static void each_operand(const explainer *to, bool outer_first,
                         void (*say)(const explainer *to, const operand *of)) {
    const rule_plan *rule = to->rule;
    for (size_t i = 0; i < rule->windows_end - rule->first_window; i++) {
        const window *of =
            plan_window(to->plan, outer_first ? rule->windows_end - 1 - i : rule->first_window + i);
        if (!of->is_outermost && !to->is_at_points[of->id])
            continue;
        say(to, of->goal);
        if (of->breach && of->kind == WINDOW_OPERATOR)
            say(to, of->breach);
    }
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
    each_operand(to, true, note_inner_windows);
    each_operand(to, false, say_index);
    each_operand(to, false, say_warnings);
}

void plan_explain(heap *heap, vector *out, const plan *plan) {
    size_t count = plan->windows.count;
    explainer to = {heap, out, plan, .looks_back = heap_alloc(heap, count * sizeof(floe_time))};
    to.is_at_points = heap_alloc(heap, count * sizeof(bool));
    for (size_t i = 0; i < plan->rules.count; i++) {
        to.rule = plan_rule(plan, i);
        to.rule_start = out->count;
        say_rule(&to, i);
    }
    heap_free(heap, to.looks_back, count * sizeof(floe_time));
    heap_free(heap, to.is_at_points, count * sizeof(bool));
}
