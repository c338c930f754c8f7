#include "plan/plan.h"

void windows_each_leaf(const plan *plan, size_t first, size_t end,
                       void (*visit)(void *context, const condition *found), void *context) {
    for (size_t id = first; id < end; id++) {
        const window *owner = plan_window(plan, id);
        for (const operand *of = owner->goal; of; of = of == owner->goal ? owner->breach : NULL)
            for (size_t i = 0; i < of->leaves.count; i++)
                visit(context, ((const leaf *)of->leaves.items)[i].condition);
    }
}

typedef struct {
    void (*visit)(void *context, const match *found);
    void *context;
} match_visitor;

static void visit_if_match(void *context, const condition *found) {
    const match_visitor *by = context;
    if (found->kind == CONDITION_MATCH)
        by->visit(by->context, &found->match);
}

void windows_each_match(const plan *plan, size_t first, size_t end,
                        void (*visit)(void *context, const match *found), void *context) {
    windows_each_leaf(plan, first, end, visit_if_match, &(match_visitor){visit, context});
}
