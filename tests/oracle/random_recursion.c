/* A random definition m(x1, x2) that uses itself, and its uses. Its values stay small. */
#include "tests/oracle/maker.h"

#include <inttypes.h>

static void put_earlier_interval(maker *by) {
    floe_time unit = by->made->tick * (floe_time)(1 + by->shape.stretch);
    floe_time low = (floe_time)below(by, 3) * unit;
    if (!by->shape.is_long && !below(by, 4))
        put(by, "(%" PRIu64 "ns,*)", low);
    else
        put(by, "(%" PRIu64 "ns,%" PRIu64 "ns]", low, low + (floe_time)(1 + below(by, 6)) * unit);
}

static void put_earlier(maker *by, const char *use) {
    int kind = below(by, 6);
    put(by, kind < 4 ? "(PREV" : "(ONCE");
    if (kind == 0)
        put_interval(by, true);
    if (kind >= 4)
        put_earlier_interval(by);
    put(by, below(by, 6) ? " %s)" : " ((NOT r()) SINCE[0ns,9s] %s))", use);
}

/* One that needs no earlier tuple. */
static void put_base(maker *by) {
    int kind = below(by, 5);
    if (kind < 2) {
        put(by, "q(x1, x2)");
    } else if (kind < 3) {
        put(by, "p(x1) AND x2 = ");
        put_term(by, false);
    } else {
        put_supplier(by, 1, 1);
        put(by, " AND ");
        by->scope[by->scope_count++] = 1;
        put_supplier(by, 2, 1 + !by->shape.is_long);
        by->scope_count--;
    }
}

static void put_test_of_earlier(maker *by) {
    int counted = ++by->variables;
    int kind = below(by, 3);
    if (kind == 0) {
        put(by, "NOT ");
        put_earlier(by, below(by, 2) ? "m(x1, _)" : "m(x1, x2)");
        return;
    }
    put(by, kind == 1 ? "COUNT(PAST" : "COUNT(x%d: PREV m(x1, x%d)", counted, counted);
    if (kind == 1)
        put_earlier_interval(by);
    put(by, "%s) < %d", kind == 1 ? ": p(_) AND m(x1, _)" : "", 1 + below(by, 2));
}

static void put_step(maker *by) {
    int middle = ++by->variables;
    bool counts = !is_spelt_as_text(by->made->spelling) && below(by, 2);
    put(by, "EXISTS x%d. ", middle);
    put_earlier(by, formatted("m(x1, x%d)", middle));
    put(by, counts ? " AND p(x1) AND x2 = x%d + 1 AND x2 < 6" : " AND q(x%d, x2)", middle);
}

static void put_alternative(maker *by, int kind) {
    put(by, "(");
    if (kind < 2)
        put_base(by);
    if (kind == 1) {
        put(by, " AND ");
        put_test_of_earlier(by);
    }
    if (kind == 2)
        put_step(by);
    if (kind > 2)
        put_earlier(by, kind == 3 ? "m(x2, x1)" : "m(x1, x2)");
    if (kind > 2 && below(by, 6)) {
        by->scope[by->scope_count++] = 1;
        by->scope[by->scope_count++] = 2;
        put(by, " AND NOT");
        put_operand(by, 1 + below(by, 3) / (by->shape.is_long ? 2 : 1));
        by->scope_count = 0;
    }
    put(by, ")");
}

void put_recursive_definition(maker *by) {
    by->variables = 2;
    by->is_in_definition = true;
    by->open_windows = 1;
    put(by, "define m(x1, x2): ");
    put_alternative(by, below(by, 2));
    for (int more = 1 + below(by, 2); more; more--) {
        put(by, " OR ");
        put_alternative(by, 2 + below(by, 5));
    }
    put(by, "\n");
    by->is_in_definition = false;
    by->may_use_recursion = true;
    by->variables = by->open_windows = 0;
}

void put_recursive_use(maker *by, int supplied) {
    int place = below(by, 3) > 0;
    put(by, "m(");
    for (int i = 0; i < 2; i++) {
        if (supplied >= 0 && i == place)
            put(by, "x%d", supplied);
        else
            put_term(by, true);
        put(by, i ? ")" : ", ");
    }
}

/* A rule that can be sharded with the definition, or one whose variable that supplies. */
void put_rule_with_recursion(maker *by, int depth) {
    int kind = below(by, 4);
    if (kind == 0) {
        put(by, "m(x0, _) IMPLIES");
    } else {
        by->variables++;
        put(by, "p(x%d) IMPLIES (%sm(x%d, _)) %s", by->variables,
            one_of(by, (const char *[]){"", "NOT ", "PREV ", "EVENTUALLY[0ns,2ns] "}, 4),
            by->variables, kind == 1 ? "OR" : "AND");
    }
    by->scope[by->scope_count++] = kind ? by->variables : 0;
    put(by, " (");
    (kind ? put_operand : put_temporal)(by, depth); /* which is no guard of x0 */
    put(by, ")");
    by->scope_count = 0;
}
