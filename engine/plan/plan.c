#include "plan/plan.h"

void rule_each_match(const plan *plan, const rule_plan *rule,
                     void (*visit)(void *context, const match *found), void *context) {
    for (size_t id = rule->first_window; id < rule->windows_end; id++) {
        const window *owner = plan_window(plan, id);
        for (const operand *of = owner->goal; of; of = of == owner->goal ? owner->breach : NULL) {
            const leaf *leaves = of->leaves.items;
            for (size_t i = 0; i < of->leaves.count; i++)
                if (leaves[i].condition->kind == CONDITION_MATCH)
                    visit(context, &leaves[i].condition->match);
        }
    }
}
