#include "plan/sets/tested_fields.h"

#include "tuning/tuning.h"

/* Smaller ones stay in the cache. */
enum { LARGE_SET = 1 << 15 };

typedef struct {
    uint32_t event, field;
    const member_set *set;
} tested_field;

typedef struct {
    plan *plan;
    heap *heap;
    const member_set *sets[MAX_VARIABLES]; /* by variable */
} field_search;

static void add_field(const field_search *in, tested_field added) {
    vector *all = &in->plan->tested_fields;
    for (size_t i = 0; i < all->count; i++)
        if (memcmp((const tested_field *)all->items + i, &added, sizeof added) == 0)
            return;
    *(tested_field *)vector_push(in->heap, all, sizeof added) = added;
}

static void find_fields(void *context, const syntax *formula) {
    field_search *in = context;
    for (size_t i = 0; i < formula->measures.count; i++)
        if (measure_at(&formula->measures, i)->body)
            syntax_walk(measure_at(&formula->measures, i)->body, find_fields, in);
    for (uint32_t i = 0; i < formula->terms.count; i++) {
        const term *each = syntax_term(formula, i);
        if (each && each->set && each->set->count >= LARGE_SET && each->left->kind == TERM_VARIABLE)
            in->sets[each->left->variable] = each->set;
        if (each && formula->kind == SYNTAX_ATOM && !formula->derived &&
            each->kind == TERM_VARIABLE && in->sets[each->variable])
            add_field(in, (tested_field){formula->event, i, in->sets[each->variable]});
    }
}

/* An event mostly stands before the test, so each rule is walked twice. */
void plan_tested_fields(plan *plan, heap *heap) {
    for (size_t rule = 0; rule < plan->rules.count && uses(SET_PREFETCHING); rule++) {
        field_search search = {plan, .heap = heap};
        syntax_walk(plan_rule(plan, rule)->written->formula, find_fields, &search);
        syntax_walk(plan_rule(plan, rule)->written->formula, find_fields, &search);
    }
}

void prefetch_members(const plan *plan, const fact *facts, size_t count, const value *values) {
    for (size_t i = 0; i < plan->tested_fields.count; i++) {
        const tested_field *each = (const tested_field *)plan->tested_fields.items + i;
        for (int round = 0; round <= each->set->has_long_strings; round++)
            for (const fact *at = facts; at < facts + count; at++)
                if (at->event == each->event)
                    member_set_prefetch(each->set, &values[at->first + each->field], round);
    }
}
