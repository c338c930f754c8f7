/* Random supplied variables, aggregates, functions and definitions. A supplier is never just an
 * event, which is how the slow evaluator tells it from a guard. */
#include "tests/oracle/maker.h"

static bool has_numbers(const maker *by) {
    return !is_spelt_as_text(by->made->spelling);
}

static int some_variable(maker *by) {
    return by->scope[below(by, by->scope_count)];
}

static void put_event_of(maker *by, int supplied) {
    int kind = below(by, 4);
    if (kind == 0) {
        put(by, "p(x%d)", supplied);
    } else if (kind == 1) {
        put(by, "q(x%d, ", supplied);
        put_term(by, true);
        put(by, ")");
    } else {
        put(by, "q(");
        put_term(by, true);
        put(by, ", x%d)", supplied);
    }
}

static void put_window(maker *by, const char *const *past_and_future) {
    bool is_past = below(by, 3) || by->shape.looks_back;
    put(by, "%s", past_and_future[!is_past]);
    put_interval(by, !by->shape.is_long || (is_past && !by->open_windows && !below(by, 2)));
}

static void put_under(maker *by, int variable, int depth) {
    by->scope[by->scope_count++] = variable;
    put_operand(by, depth);
    by->scope_count--;
}

static void put_goal(maker *by, int supplied, int depth) {
    put(by, " (");
    by->open_windows++;
    if (depth > 1 && !below(by, 3))
        put_supplier(by, supplied, depth - 1);
    else
        put_event_of(by, supplied);
    if (!below(by, 4)) {
        put(by, " AND");
        put_under(by, supplied, depth > 1 ? depth - 1 : 1);
    }
    by->open_windows--;
    put(by, ")");
}

void put_supplier(maker *by, int supplied, int depth) {
    int kind = below(by, 10);
    put(by, "(");
    if (by->may_use_recursion && !below(by, 3)) {
        put_recursive_use(by, supplied);
        put(by, ")");
        return;
    }
    if (kind == 7) {
        put(by, "%s (", below(by, 3) ? "PREV" : "PREV[0,2]");
        put_under(by, supplied, 1);
        put_window(by, (const char *[]){"SINCE", "SINCE"});
        put_goal(by, supplied, depth);
        put(by, "))");
        return;
    }
    if (kind < 4) {
        put_window(by, (const char *[]){"ONCE", "EVENTUALLY"});
    } else if (kind < 5) {
        put_window(by, (const char *[]){"PREV", "NEXT"});
    } else if (kind < 8) {
        put_under(by, supplied, 1);
        put_window(by, (const char *[]){"SINCE", "UNTIL"});
    } else if (kind < 9) {
        put_goal(by, supplied, depth);
        put(by, " OR");
    } else {
        int inner = ++by->variables;
        put(by, "EXISTS x%d. q(_, x%d) AND (ONCE", inner, inner);
        put_interval(by, false);
        put(by, " q(x%d, x%d)))", inner, supplied);
        return;
    }
    put_goal(by, supplied, depth);
    put(by, ")");
}

static void put_aggregate(maker *by, const char *name, int depth);

static void put_aggregated_term(maker *by, int own, int depth) {
    int kind = has_numbers(by) ? below(by, 10) : 9;
    by->scope[by->scope_count++] = own;
    if (kind == 0 && depth > 1)
        put_aggregate(by, "COUNT", depth - 1);
    else if (kind < 2)
        put(by, "x%d + x%d", own, some_variable(by));
    else if (kind < 3)
        put(by, "%s", "NUMBER");
    else
        put(by, kind < 4 ? "FLOAT(x%d)" : "x%d", own);
    put(by, kind < 3 || !below(by, 4) ? " FOR x%d " : " ", own);
    by->scope_count--;
}

static void put_aggregate(maker *by, const char *name, int depth) {
    int own = *name != 'C' || below(by, 2) ? ++by->variables : 0;
    bool has_window = !own || below(by, 3);
    put(by, "%s(", name);
    if (own)
        put_aggregated_term(by, own, depth);
    if (has_window)
        put_window(by, (const char *[]){"PAST", "FUTURE"});
    put(by, ":");
    by->open_windows += has_window;
    if (!own && by->scope_count && below(by, 2))
        put_goal(by, some_variable(by), depth);
    else if (!own)
        put_operand(by, depth);
    else if (has_window)
        put_goal(by, own, depth);
    else
        put_supplier(by, own, depth);
    by->open_windows -= has_window;
    put(by, ")");
}

/* Only a MIN or MAX of strings is one itself. */
static void put_aggregate_comparison(maker *by, int depth) {
    static const char *const names[] = {"COUNT", "COUNT", "COUNT", "MIN",   "MAX",
                                        "SUM",   "SUM",   "AVG",   "MEDIAN"};
    const char *name = one_of(by, names, has_numbers(by) ? 9 : 5);
    bool is_mirrored = !below(by, 5);
    for (int side = 0; side < 2; side++) {
        int kind = below(by, 8);
        if (side == is_mirrored || kind == 0)
            put_aggregate(by, name, depth);
        else if (*name == 'M' || (kind == 1 && has_numbers(by)))
            put_term(by, false);
        else
            put(by, "%d", below(by, 4 + by->shape.stretch));
        if (!side)
            put_comparison_symbol(by);
    }
}

static void put_supplied(maker *by, int depth) {
    int added = ++by->variables;
    bool is_universal = below(by, 2);
    int kind = has_numbers(by) ? below(by, 8) : 1 + 2 * below(by, 4);
    put(by, "%s x%d. ", is_universal ? "FORALL" : "EXISTS", added);
    if (kind < 3)
        put(by, "x%d = ", added);
    if (kind == 0)
        put_aggregate(by, below(by, 2) ? "COUNT" : "SUM", depth);
    else if (kind < 3)
        put_term(by, false);
    else
        put_supplier(by, added, depth);
    put(by, is_universal ? " IMPLIES" : " AND");
    put_under(by, added, depth);
}

static void put_time_of_event(maker *by) {
    int added = ++by->variables;
    const char *measure = below(by, 2) ? "TIME" : "NUMBER";
    put(by, "EXISTS x%d. (", added);
    put_window(by, (const char *[]){"ONCE", "EVENTUALLY"});
    put(by, " p(");
    put_term(by, true);
    put(by, ") AND x%d = %s) AND x%d + %d", added, measure, added, below(by, 3));
    put_comparison_symbol(by);
    put(by, "%s", measure);
}

static void put_functions(maker *by) {
    int given = some_variable(by);
    if (below(by, 2)) {
        put(by, below(by, 2) ? "p(HOUR(x%d * 5400))" : "p(INT(STRING(x%d * 0.75)))", given);
        return;
    }
    int group = ++by->variables;
    put(by, "EXISTS x%d. STRING(INT(x%d)) MATCHES /(?<x%d>[02468])$/ AND q(_, INT(x%d))", group,
        given, group, group);
}

/* The same formula each time, but for its variables' names. It supplies its second parameter. */
static void put_defined_formula(maker *by, int first, int second) {
    maker inside = *by;
    inside.random = random_start(by->definition_seed, 0);
    inside.is_in_definition = true;
    inside.may_use_recursion = false;
    inside.open_windows = 1;
    inside.scope_count = 1;
    inside.scope[0] = first;
    put_supplier(&inside, second, 1);
    put(by, " AND (x%d = x%d OR", first, second);
    put_under(&inside, second, by->shape.is_long ? 1 : 2);
    put(by, ")");
    by->variables = inside.variables;
}

/* Its variables have names that the rules use too. */
void put_definition(maker *by) {
    by->definition_seed = random_below(&by->random, UINT32_MAX);
    if (by->inlines)
        return;
    by->variables = 2;
    put(by, "define d(x1, x2): ");
    put_defined_formula(by, 1, 2);
    put(by, "\n");
    by->variables = 0;
}

static void put_use_of_definition(maker *by) {
    int first = some_variable(by);
    bool is_blank = below(by, 2);
    int second = is_blank ? ++by->variables : some_variable(by);
    if (!by->inlines) {
        put(by, "d(x%d, ", first);
        put(by, is_blank ? "_)" : "x%d)", second);
        return;
    }
    put(by, is_blank ? "EXISTS x%d. " : "", second);
    put_defined_formula(by, first, second);
}

void put_query(maker *by, int depth) {
    int kind = below(by, 12);
    if (by->may_use_recursion && !below(by, 3))
        put_recursive_use(by, -1);
    else if (kind == 0 && has_numbers(by))
        put_time_of_event(by);
    else if (kind == 1 && has_numbers(by) && by->scope_count)
        put_functions(by);
    else if (kind == 2 && by->scope_count && !by->is_in_definition)
        put_use_of_definition(by);
    else if (kind < 6)
        put_supplied(by, depth);
    else
        put_aggregate_comparison(by, depth);
}

/* An event's value, and under it a query; or a supplied variable of the rule's own. */
void put_rule_with_query(maker *by, int depth) {
    bool lists = !below(by, 3) || (by->shape.looks_back && below(by, 2));
    if (!lists || (below(by, 4) && !by->shape.looks_back)) {
        int guarded = by->scope[by->scope_count++] = ++by->variables;
        put(by, below(by, 2) ? "p(x%d) %s " : "q(x%d, _) %s ", guarded, lists ? "AND" : "IMPLIES");
    }
    put(by, "(");
    if (lists) {
        put_window(by, (const char *[]){"ONCE", "EVENTUALLY"});
        put_goal(by, 0, depth);
        put(by, ") IMPLIES (");
        by->scope[by->scope_count++] = 0;
    }
    (lists ? put_temporal : put_query)(by, depth);
    put(by, ")");
    by->scope_count = 0;
}
