/* What the parts of the sample generator share. Rules are written as text, left to right. */
#ifndef FLOE_TESTS_ORACLE_MAKER_H
#define FLOE_TESTS_ORACLE_MAKER_H

#include "gen/random.h"
#include "tests/oracle/sample.h"

typedef struct {
    random_source random;
    sample *made;
    sample_shape shape;
    int scope[32]; /* the numbers of the variables, which are named x1, x2, ... */
    int scope_count, variables, open_windows;
    bool inlines; /* it writes `inlined_rules` */
    bool is_in_definition, may_use_recursion;
    uint64_t definition_seed;
} maker;

static inline int below(maker *by, int bound) {
    return (int)random_below(&by->random, (uint64_t)bound);
}

static inline const char *one_of(maker *by, const char *const *words, size_t count) {
    return words[random_below(&by->random, count)];
}

static inline vector *text_being_made(const maker *by) {
    return by->inlines ? &by->made->inlined_rules : &by->made->rules;
}

/* ---- sample.c ---- */

void write_value(vector *out, spelling written, int number, bool as_float);

/* ---- random_rules.c ---- */

__attribute__((format(printf, 2, 3))) void put(const maker *by, const char *format, ...);
void put_term(maker *by, bool may_be_any);
void put_comparison_symbol(maker *by);
void put_interval(maker *by, bool may_be_endless);
/* In brackets, and less deep than `depth`. */
void put_operand(maker *by, int depth);
void put_temporal(maker *by, int depth);
void make_rules(maker *by);

/* ---- random_joins.c ---- */

void put_join_rule(maker *by);

/* ---- random_queries.c ---- */

void put_definition(maker *by);
void put_supplier(maker *by, int supplied, int depth);
void put_query(maker *by, int depth);
void put_rule_with_query(maker *by, int depth);

/* ---- random_recursion.c ---- */

void put_recursive_definition(maker *by);
/* It supplies the variable, unless that is -1. */
void put_recursive_use(maker *by, int supplied);
void put_rule_with_recursion(maker *by, int depth);

#endif
