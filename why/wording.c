/* Formulas, ranges and gaps in words. */
#include "why/evaluator.h"

#include "base/quote.h"
#include "formats/verdict_writer.h"
#include "monitor/client.h"
#include "timeline/horizon.h"

enum { LONGEST_FORMULA = 240, HOLES_NAMED = 4 };

reason *list_reason(evaluator *by, reason *list, reason_kind kind) {
    size_t alike = 0;
    for (size_t i = 0; list && by->most_listed < SIZE_MAX && i < list->children.count; i++)
        alike += reason_child(list, i)->kind == kind;
    if (!list || alike >= by->most_listed || (alike && !by->listed_left)) {
        if (list)
            list->omitted++;
        return NULL;
    }
    by->listed_left -= by->listed_left > 0;
    return reason_add(list, kind);
}

static void name_missing(const evaluator *by, const hole *holes, size_t count, reason *to) {
    vector text = {0};
    for (size_t i = 0; i < size_min(count, HOLES_NAMED); i++) {
        floe_missing named = monitor_missing_in(by->monitor, holes[i]);
        named.source = formatted("%s", named.source);
        *(floe_missing *)vector_push(program_heap(), &to->missing, sizeof named) = named;
    }
    missing_write_text(program_heap(), &text, to->missing.items, to->missing.count);
    if (count)
        reason_say(to, "%.*s%s", (int)text.count, (const char *)text.items,
                   count > HOLES_NAMED ? " and more" : "");
    else
        reason_say(to, "a message that came too late, or from a new source");
    vector_free(program_heap(), &text, 1);
}

reason *list_place(evaluator *by, reason *list, place at) {
    reason *added = list_reason(by, list, at.point ? REASON_AT : REASON_MISSING);
    hole holes[HOLES_NAMED + 1];
    if (!added)
        return NULL;
    added->cited = at.point;
    if (at.point)
        return added;
    added->range = at.at;
    name_missing(by, holes, timeline_holes(by->timeline, at.at, holes, HOLES_NAMED + 1), added);
    reason_say(added, ", %s", range_shown(by, at.at));
    return added;
}

static const char *cut_to_length(vector *text, bool is_bracketed) {
    char *cut = heap_alloc(program_heap(), LONGEST_FORMULA);
    text_printable(
        cut, LONGEST_FORMULA,
        (slice){(const char *)text->items + is_bracketed, text->count - 2 * (size_t)is_bracketed});
    vector_free(program_heap(), text, 1);
    return cut;
}

static bool is_bracketed(const syntax *formula) {
    while (formula->kind == SYNTAX_MEASURED)
        formula = syntax_part(formula, 0);
    return formula->kind > SYNTAX_ATOM;
}

const char *formula_shown(evaluator *by, const syntax *formula, const variable_set *known) {
    vector text = {0};
    variable_set outer = *known;
    formula_facts inside = facts_of_formula(formula);
    variables_subtract(&outer, &inside.bound);
    syntax_write_with(program_heap(), &text, by->log->catalog, by->rule, formula,
                      (substitution){&outer, by->valuation});
    return cut_to_length(&text, is_bracketed(formula));
}

const char *aggregate_shown(evaluator *by, const measure *of) {
    vector text = {0};
    variable_set needed = measure_needs(of);
    term_write_with(program_heap(), &text, by->log->catalog, by->rule,
                    &(term){TERM_VARIABLE, .variable = of->variable},
                    (substitution){&needed, by->valuation});
    return cut_to_length(&text, false);
}

const char *claim_shown(evaluator *by, claim of) {
    while (of.formula->kind == SYNTAX_NOT)
        of = claim_of_part(of, 0, false);
    const char *text = formula_shown(by, of.formula, &by->known);
    return formatted(is_bracketed(of.formula) ? "%s(%s)" : "%s%s", of.holds ? "" : "NOT ", text);
}

const char *value_shown(const value *shown) {
    vector text = {0};
    quote_value(program_heap(), &text, shown, "NULL");
    return cut_to_length(&text, false);
}

/* An open bound was read as the next nanosecond inside. */
const char *range_shown(const evaluator *by, span range) {
    interval times = span_times(range);
    if (span_is_empty(range))
        return "in no time at all";
    bool is_open_low = times.low % 1000 == 1 && by->style.unit > 1 && times.low < times.high;
    bool is_open_high = times.high % 1000 == 999 && by->style.unit > 1 && times.low < times.high;
    const char *low = time_shown(by->style, times.low - is_open_low);
    if (times.high == TIME_INFINITE)
        return formatted(is_open_low ? "after %s" : "from %s on", low);
    const char *high = time_shown(by->style, times.high + is_open_high);
    if (times.low == times.high)
        return formatted("at %s", low);
    if (!times.low)
        return formatted("%s %s", is_open_high ? "before" : "up to", high);
    if (!is_open_low && !is_open_high)
        return formatted("between %s and %s", low, high);
    return formatted("%s %s and %s %s", is_open_low ? "after" : "from", low,
                     is_open_high ? "before" : "up to", high);
}

void say_completeness(evaluator *by, reason *listing) {
    hole holes[HOLES_NAMED + 1];
    size_t count = 0;
    if (!listing || span_is_empty(listing->range))
        return;
    if (by->timeline->settings.presumes_empty &&
        timeline_has_abandoned(by->timeline, listing->range, holes, HOLES_NAMED + 1, &count)) {
        reason_say(listing, "; presumed to hold nothing: ");
        name_missing(by, holes, count, listing);
        return;
    }
    walk gaps = walk_start(by, (claim){0}, (claim){0}, listing->range, false);
    if (walk_next(&gaps, &(place){0}))
        return;
    if (by->skipped)
        reason_say(listing, "; but %s bad message%s skipped, and may belong there",
                   grouped(by->skipped), by->skipped == 1 ? " was" : "s were");
    else
        reason_say(listing, "; nothing is missing in that time");
}
