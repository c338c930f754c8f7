/* Random rules of the paper's logic. */
#include "tests/oracle/maker.h"

#include <inttypes.h>

void put(const maker *by, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), text_being_made(by), format, arguments);
    va_end(arguments);
}

void put_term(maker *by, bool may_be_any) {
    static const char *const steps[SPELLINGS] = {" + 1", " + 1", " + 0.5", "", ""};
    int kind = below(by, 12);
    if (by->scope_count && kind < 9)
        put(by, "x%d%s", by->scope[below(by, by->scope_count)],
            kind ? "" : steps[by->made->spelling]);
    else if (may_be_any && kind % 2)
        put(by, "_");
    else
        write_value(text_being_made(by), by->made->spelling, below(by, 3), kind % 4);
}

void put_comparison_symbol(maker *by) {
    put(by, " %s ", one_of(by, (const char *[]){"=", "!=", "<", "<=", ">", ">="}, 6));
}

static void put_leaf(maker *by) {
    if (by->scope_count && !below(by, 5)) {
        put_term(by, false);
        put_comparison_symbol(by);
        put_term(by, false);
        return;
    }
    int event = below(by, SAMPLE_EVENTS);
    put(by, "%c(", "pqrs"[event]);
    for (int i = 0; i < event_width(event); i++) {
        put(by, "%s", i ? ", " : "");
        put_term(by, true);
    }
    put(by, ")");
}

void put_interval(maker *by, bool may_be_endless) {
    floe_time unit = by->made->tick * (floe_time)(1 + by->shape.stretch);
    floe_time low = below(by, 3) ? 0 : (floe_time)below(by, 4) * unit;
    floe_time high = low + (floe_time)below(by, 9) * unit;
    if (may_be_endless && !below(by, 3))
        put(by, "[%" PRIu64 "ns,*)", low);
    else
        put(by, "%c%" PRIu64 "ns,%" PRIu64 "ns]", high > low && !below(by, 4) ? '(' : '[', low,
            high);
}

static void put_formula(maker *by, int depth);

static void put_link(maker *by, int depth);

void put_operand(maker *by, int depth) {
    put(by, " (");
    if (by->shape.is_chained && below(by, 8))
        put_link(by, depth - 1);
    else
        put_formula(by, depth - 1 - (depth > 1 && !below(by, 3)));
    put(by, ") ");
}

void put_temporal(maker *by, int depth) {
    static const char *const operators[] = {
        "UNTIL", "SINCE",  "UNTIL",        "SINCE",      "RELEASE", "TRIGGER", "EVENTUALLY",
        "ONCE",  "ALWAYS", "HISTORICALLY", "EVENTUALLY", "ONCE",    "NEXT",    "PREV"};
    int kind = by->shape.is_chained && below(by, 2) ? 6 + 2 * below(by, 2) : below(by, 14);
    kind |= by->shape.looks_back;
    bool is_cheap = kind >= 12 || (kind % 2 && (depth == 1 || !by->open_windows) && depth < 3);
    bool may_be_endless = !by->shape.is_long || is_cheap;
    by->open_windows++;
    if (kind < 6)
        put_operand(by, depth);
    if (kind == 0 && may_be_endless && !below(by, 2)) {
        put(by, "WEAK_UNTIL");
    } else {
        put(by, "%s", operators[kind]);
        put_interval(by, may_be_endless);
    }
    put_operand(by, depth);
    by->open_windows--;
}

/* With `is_outermost`, a quantifier is left for the parser to add. */
static void put_binder(maker *by, int depth, bool is_outermost) {
    int added = ++by->variables;
    int kind = is_outermost ? 2 * below(by, 2) : below(by, 3);
    if (kind == 0) {
        put(by, "FREEZE x%d = %s IN", added, below(by, 3) ? "a" : "b");
    } else {
        if (!is_outermost)
            put(by, "%s x%d. ", kind == 1 ? "EXISTS" : "FORALL", added);
        if (below(by, 2)) {
            put(by, "p(x%d)", added);
        } else {
            put(by, "q(");
            put_term(by, true);
            put(by, ", x%d)", added);
        }
        put(by, kind == 1 ? " AND" : " IMPLIES");
    }
    by->scope[by->scope_count++] = added;
    put_operand(by, depth);
    by->scope_count--;
}

static void put_formula(maker *by, int depth) {
    static const char *const connectives[] = {"AND", "AND", "OR", "OR", "IMPLIES", "EQUIV"};
    int kind = below(by, 16);
    if (depth == 0) {
        put(by, "%s", kind < 3 ? "NOT " : "");
        put_leaf(by);
    } else if (by->shape.has_queries && below(by, 2)) {
        put_query(by, depth);
    } else if (kind < 4) {
        put_operand(by, depth);
        put(by, "%s", one_of(by, connectives, 6));
        put_operand(by, depth);
    } else if (kind < 7) {
        put_binder(by, depth, false);
    } else {
        put_temporal(by, depth);
    }
}

/* A link of a chain: an event under the newest variable, if there is one, and a window under that.
 */
static void put_link(maker *by, int depth) {
    bool is_demand = below(by, 2);
    int key = by->scope_count ? by->scope[by->scope_count - 1] : 0;
    int added = key && below(by, 3) ? ++by->variables : 0;
    if (added)
        put(by, "%s x%d. q(x%d, x%d)", is_demand ? "FORALL" : "EXISTS", added, key, added);
    else if (key)
        put(by, "p(x%d)", key);
    else
        put(by, "%s", one_of(by, (const char *[]){"r", "s", "p(_)", "q(_, _)"}, 4));
    if (!depth && !added)
        return;
    put(by, " %s %s(", is_demand ? "IMPLIES" : "AND", below(by, 2) ? "NOT " : "");
    by->scope[by->scope_count] = added;
    by->scope_count += added > 0;
    if (depth)
        put_temporal(by, depth);
    else
        put(by, "x%d > x%d", added, by->scope[below(by, by->scope_count - 1)]);
    by->scope_count -= added > 0;
    put(by, ")");
}

static void put_chain(maker *by, int depth) {
    if (below(by, 3)) {
        by->scope[by->scope_count++] = ++by->variables;
        put(by, below(by, 2) ? "p(x%d) IMPLIES (" : "q(_, x%d) IMPLIES (", by->variables);
        put_temporal(by, depth);
        put(by, ")");
        by->scope_count--;
    } else {
        put_link(by, depth);
    }
}

/* That keeps a FORALL from being the rule's own. */
static void put_negated(maker *by, int depth) {
    put(by, "NOT");
    put_operand(by, depth + 1);
}

void make_rules(maker *by) {
    put(by, "event p(a) event q(a, b) event r event s\n");
    if (by->shape.has_queries)
        put_definition(by);
    if (by->shape.has_recursion)
        put_recursive_definition(by);
    for (int rule = 0; rule < 3; rule++) {
        int depth = 1 + below(by, by->shape.depth);
        put(by, "rule r%d: ", rule);
        if (by->shape.has_joins)
            put_join_rule(by);
        else if (by->shape.has_recursion && below(by, 2))
            put_rule_with_recursion(by, depth);
        else if (by->shape.has_queries && (below(by, 2) || by->shape.looks_back))
            put_rule_with_query(by, depth);
        else if (by->shape.is_chained)
            put_chain(by, by->shape.depth - !below(by, 4));
        else if (below(by, 3))
            put_binder(by, depth + 1, true);
        else if (by->shape.has_queries)
            put_negated(by, depth);
        else
            put_formula(by, depth);
        put(by, "\n");
    }
}
