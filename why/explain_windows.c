/* The reasons for a window's value. */
#include "why/evaluator.h"

typedef struct {
    evaluator *by;
    window_shape shape;
    place anchor;
    truth favour;  /* the rule wants its goal to be reached, or not, or cannot say */
    claim at_hand; /* the operand that is being explained */
} window_case;

static place place_of(const time_point *point) {
    return (place){span_at(point->at), point};
}

static claim negated(claim of) {
    return (claim){of.formula, !of.holds};
}

static truth favour_for(const window_case *of, claim operand) {
    return operand.formula == of->shape.goal.formula ? of->favour : truth_not(of->favour);
}

static void explain_operand(const window_case *of, claim operand, place at, reason *into) {
    evaluator *by = of->by;
    truth before = by->favour;
    by->favour = operand.holds ? favour_for(of, operand) : truth_not(favour_for(of, operand));
    explain(by, operand.formula, at, into);
    by->favour = before;
}

static void explain_absence(void *context, place at, reason *into) {
    const window_case *of = context;
    if (!at.point)
        reason_say(into, "; whatever is there changes nothing");
    explain_operand(of, of->at_hand, at, into);
}

static void list_absence(window_case *of, claim operand, span range, reason *listing) {
    of->at_hand = operand;
    visit_range(of->by, operand, range, of->shape.past, listing, explain_absence, of);
    say_completeness(of->by, listing);
}

static reason *add_heading(const window_case *of, reason *into, reason_kind kind, claim wanted,
                           const char *how) {
    const window_shape *shape = &of->shape;
    reason *added = reason_add(into, kind);
    added->range = goal_range(shape, of->anchor);
    reason_say(added, "%s%s%s", kind == REASON_DEPENDS ? "on " : "", claim_shown(of->by, wanted),
               how);
    if (shape->strict)
        reason_say(added, " at the %s time point", shape->past ? "previous" : "next");
    if (!shape->strict || shape->bounds.low || shape->bounds.high != TIME_INFINITE)
        reason_say(added, "%s %s", shape->strict ? "," : "", range_shown(of->by, added->range));
    if (shape->breach.formula)
        reason_say(added, ", with %s %s then", claim_shown(of->by, negated(shape->breach)),
                   shape->past ? "since" : "until");
    return added;
}

static void explain_reached(window_case *of, const time_point *goal, reason *into) {
    const window_shape *shape = &of->shape;
    bool is_break = shape->is_negated && !has_breach(shape);
    span before = breach_range(shape, of->anchor);
    if (goal) {
        add_heading(of, into, is_break ? REASON_NEEDED : REASON_FOUND,
                    is_break ? negated(shape->goal) : shape->goal, is_break ? " throughout," : "");
        explain_operand(of, shape->goal, place_of(goal),
                        reason_cite(into, is_break ? REASON_BROKEN : REASON_AT, goal));
        before = span_before(before, shape->past, goal->at);
    }
    if (!has_breach(shape) || span_is_empty(before))
        return;
    reason *listing = reason_add(into, REASON_CHECKED);
    if (shape->strict)
        reason_say(listing, "no time point lies between");
    else
        reason_say(listing, "%s throughout, %s", claim_shown(of->by, negated(shape->breach)),
                   range_shown(of->by, before));
    list_absence(of, shape->breach, before, listing);
}

/* A later reading of the log fills it in, or takes it out. */
static void ask_for_nearest(const window_case *of, span range, reason *into) {
    claim goal = of->shape.goal;
    while (goal.formula->kind == SYNTAX_NOT)
        goal = claim_of_part(goal, 0, false);
    if (goal.formula->kind != SYNTAX_ATOM || goal.formula->derived || !goal.holds ||
        span_is_empty(range) || !of->anchor.point)
        return;
    reason *added = reason_add(into, REASON_NEAREST);
    added->range = range;
    add_patterns(of->by, goal, &added->patterns);
}

static bool cites(const reason *listing, const time_point *point) {
    return listing->children.count &&
           reason_child(listing, listing->children.count - 1)->cited == point;
}

static void explain_unreached(window_case *of, const time_point *breach, reason *into) {
    const window_shape *shape = &of->shape;
    span range = add_heading(of, into, REASON_NEEDED, shape->goal, "")->range;
    range = breach ? span_through(range, shape->past, breach->at) : range;
    if (breach && (!shape->strict || !span_holds(range, breach->at)))
        explain_operand(of, shape->breach, place_of(breach),
                        reason_cite(into, REASON_BROKEN, breach));
    reason *listing = reason_add(into, REASON_FOUND);
    reason_say(listing, "none%s",
               !breach || shape->strict ? ""
               : shape->past            ? " since then"
                                        : " before that");
    list_absence(of, shape->goal, range, listing);
    if (breach && shape->strict && span_holds(range, breach->at) && !cites(listing, breach))
        reason_cite(listing, REASON_AT, breach);
    ask_for_nearest(of, range, into);
}

static void say_what_could_lie(const window_case *of, claim operand, bool is_first, reason *gap) {
    static const char *const effects[] = {", against the rule", "", ", in the rule's favour"};
    if (gap)
        reason_say(gap, "; %s %s%s", is_first ? "it could have" : "or",
                   operand.formula ? claim_shown(of->by, operand) : "another time point",
                   effects[favour_for(of, operand)]);
}

/* Returns whether nothing beyond this place matters. */
static bool list_open_place(const window_case *of, place at, reason *list) {
    const window_shape *shape = &of->shape;
    truth bounds = is_in_bounds(shape, of->anchor, at);
    truth goal = bounds ? evaluate_claim(of->by, shape->goal, at) : TRUTH_FALSE;
    truth breach = evaluate_claim(of->by, shape->breach, at);
    reason *added = goal || breach ? list_place(of->by, list, at) : NULL;
    if (!at.point) {
        say_what_could_lie(of, shape->goal, true, goal ? added : NULL);
        say_what_could_lie(of, shape->breach, !goal, breach ? added : NULL);
        return false;
    }
    explain_operand(of, shape->goal, at, goal ? added : NULL);
    explain_operand(of, shape->breach, at, breach ? added : NULL);
    return breach == TRUTH_TRUE || truth_and(goal, bounds) == TRUTH_TRUE;
}

static void explain_open(const window_case *of, reason *into) {
    const window_shape *shape = &of->shape;
    bool is_throughout = shape->is_negated && !has_breach(shape);
    reason *list =
        add_heading(of, into, REASON_DEPENDS, is_throughout ? negated(shape->goal) : shape->goal,
                    is_throughout ? " throughout," : "");
    walk along =
        walk_start(of->by, shape->goal, shape->breach,
                   has_breach(shape) ? breach_range(shape, of->anchor) : list->range, shape->past);
    for (place at; walk_next(&along, &at) && !list_open_place(of, at, list);)
        continue;
    free_patterns(&along.patterns);
}

void explain_window(evaluator *by, const syntax *window, place anchor, reason *into) {
    window_case of = {by, shape_of_window(window), anchor, by->favour, {0}};
    of.favour = of.shape.is_negated ? truth_not(of.favour) : of.favour;
    window_outcome found = search_window_at(by, &of.shape, anchor);
    if (found.is_reached == TRUTH_UNKNOWN)
        explain_open(&of, into);
    else
        (found.is_reached == TRUTH_TRUE ? explain_reached : explain_unreached)(&of, found.last,
                                                                               into);
}
