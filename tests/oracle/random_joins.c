/* Random rules of the kinds that operators over columns run: an event, and one window or aggregate
 * whose operands are events again. Some just miss those kinds, and are left to the search. */
#include "tests/oracle/maker.h"

/* One that is in scope; `_` if there is none, and now and then anyway. */
static void put_key(maker *by) {
    if (by->scope_count && below(by, 8))
        put(by, "x%d", by->scope[below(by, by->scope_count)]);
    else
        put(by, "_");
}

static void put_window(maker *by, int depth);

/* Its own variable hides the others from a window under it, so that its rows can be derived. */
static void put_rest(maker *by, int own, int key, int depth) {
    if (below(by, 3) && by->scope_count) {
        put(by, " AND x%d", own);
        put_comparison_symbol(by);
        put_term(by, false);
    } else {
        put(by, " AND x%d = x%d", own,
            own); /* the slow evaluator looks for a guard in a conjunction */
    }
    if (!depth || below(by, 2))
        return;
    maker inner = *by;
    inner.scope[0] = own;
    inner.scope[1] = key;
    inner.scope_count = key ? 2 : 1;
    put(&inner, " AND (");
    put_window(&inner, depth - 1);
    put(&inner, ")");
    by->random = inner.random;
    by->variables = inner.variables;
}

static void put_rows(maker *by, int depth) {
    int kind = below(by, 8);
    if (kind < 4) {
        put(by, kind < 2 ? "(p(" : "(q(");
        put_key(by);
        put(by, kind < 2 ? "" : ", ");
        if (kind >= 2)
            put_key(by);
        put(by, "))");
        return;
    }
    int own = ++by->variables;
    int key = by->scope_count && below(by, 6) ? by->scope[below(by, by->scope_count)] : 0;
    put(by, "(EXISTS x%d. ", own);
    if (key)
        put(by, "q(x%d, x%d)", key, own);
    else
        put(by, "p(x%d)", own);
    put_rest(by, own, key, depth);
    put(by, ")");
}

/* Events that mostly have one key. */
static void put_alternatives(maker *by) {
    static const char *const around[][2] = {{"p(", ")"}, {"q(", ", _)"}, {"q(_, ", ")"}};
    put(by, "(");
    for (int left = 2 + below(by, 3) / 2, kind = below(by, 3); left; left--, kind++) {
        if (by->scope_count && below(by, 12))
            put(by, "%sx%d%s", around[kind % 3][0], by->scope[0], around[kind % 3][1]);
        else
            put(by, "r");
        put(by, left > 1 ? " OR " : ")");
    }
}

/* For ONCE or EVENTUALLY. */
static void put_goal(maker *by, bool is_past, int depth) {
    if (!below(by, 4)) {
        put(by, "(%s", is_past == (below(by, 8) > 0) ? "EVENTUALLY" : "ONCE");
        put_interval(by, false);
        depth = 0;
    } else {
        put(by, "(");
    }
    if (below(by, 4))
        put_rows(by, depth);
    else
        put_alternatives(by);
    put(by, ")");
}

static void put_window(maker *by, int depth) {
    int kind = below(by, 9);
    bool may_be_endless =
        !by->open_windows++ && (!by->shape.is_long || by->shape.is_unjudged || kind % 2);
    put(by, "%s(", below(by, 2) ? "NOT " : "");
    if (kind >= 5) {
        put(by, "(NOT ");
        put_rows(by, 0);
        put(by, ") ");
    }
    if (kind == 6 && may_be_endless && below(by, 2)) {
        put(by, "WEAK_UNTIL");
    } else {
        put(by, "%s",
            (const char *[]){"EVENTUALLY", "ONCE", "UNTIL", "SINCE"}[2 * (kind >= 5) + kind % 2]);
        put_interval(by, may_be_endless);
    }
    if (kind < 5)
        put_goal(by, kind % 2, depth);
    else
        put_rows(by, 0);
    put(by, ")");
    by->open_windows--;
}

static const char *some_aggregate(maker *by) {
    static const char *const names[] = {"COUNT", "COUNT", "COUNT", "MIN", "MAX", "SUM", "AVG"};
    return one_of(by, names, is_spelt_as_text(by->made->spelling) ? 5 : 7);
}

/* `range` is the state from which its direction and interval are drawn. */
static void put_aggregate(maker *by, const char *name, random_source range) {
    int own = *name != 'C' || below(by, 3) ? ++by->variables : 0;
    bool is_distinct = own && (*name == 'C' ? below(by, 3) : !below(by, 4)) && !strchr("SA", *name);
    maker ranging = *by;
    ranging.random = range;
    bool is_past = below(&ranging, 3);
    put(by, own ? "%s(x%d " : "%s(", name, own);
    put(by, is_distinct ? is_past ? ": ONCE" : ": EVENTUALLY" : is_past ? "PAST" : "FUTURE");
    put_interval(&ranging, !by->shape.is_long || by->shape.is_unjudged);
    put(by, is_distinct ? " q(" : ": q(");
    put_key(by);
    put(by, own ? ", x%d))" : ", _))", own);
}

static void put_aggregate_test(maker *by) {
    random_source range = random_start((uint64_t)below(by, INT32_MAX), 0);
    put(by, below(by, 3) ? "" : "NOT ");
    const char *name = some_aggregate(by);
    put_aggregate(by, name, range);
    put_comparison_symbol(by);
    if (!below(by, 4) && !is_spelt_as_text(by->made->spelling))
        put_aggregate(by, some_aggregate(by), below(by, 8) ? range : by->random);
    else if (*name == 'M' || (*name != 'C' && below(by, 2)))
        put_term(by, false);
    else
        put(by, "%d", below(by, 4 + by->shape.stretch % 16));
}

/* The rule's violations show an aggregate. The slow evaluator knows only the sample's values. */
static void put_named_aggregate(maker *by, int own) {
    static const char *const orderings[] = {"<", "<=", ">", ">="};
    random_source range = random_start((uint64_t)below(by, INT32_MAX), 0);
    const char *name = by->shape.is_unjudged ? some_aggregate(by) : below(by, 2) ? "MIN" : "MAX";
    put(by, below(by, 2) ? "p(x%d) AND x0 = " : "q(x%d, _) AND x0 = ", own);
    by->scope[by->scope_count++] = own;
    put_aggregate(by, name, range);
    put(by, " IMPLIES NOT x0 %s ", one_of(by, orderings, 4));
    if (!below(by, 4))
        put_aggregate(by, name, range);
    else
        put_term(by, false);
    by->scope_count = 0;
}

void put_join_rule(maker *by) {
    int kind = below(by, 8);
    int own = ++by->variables;
    if (by->shape.has_queries && !below(by, 4)) {
        put_named_aggregate(by, own);
        return;
    }
    if (kind == 0)
        put(by, "r IMPLIES (");
    else if (kind == 1)
        put(by, "FREEZE x%d = a IN p(x%d) IMPLIES (", own, own);
    else
        put(by, kind < 5 ? "p(x%d) IMPLIES (" : "q(_, x%d) IMPLIES (", own);
    by->scope[0] = own;
    by->scope_count = kind > 0;
    if (by->shape.has_queries)
        put_aggregate_test(by);
    else
        put_window(by, by->shape.depth - 1);
    put(by, ")");
    by->scope_count = 0;
}
