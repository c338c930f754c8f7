#include "graph/root.h"

#include "graph/cell.h"

int verdict_compare(const void *a, const void *b) {
    const verdict *left = a;
    const verdict *right = b;
    if (left->at != right->at)
        return left->at < right->at ? -1 : 1;
    int undecided = (left->truth == TRUTH_UNKNOWN) - (right->truth == TRUTH_UNKNOWN);
    if (undecided)
        return undecided;
    if (left->place != right->place)
        return left->place < right->place ? -1 : 1;
    if (left->rule != right->rule)
        return left->rule - right->rule;
    return (left->ordinal > right->ordinal) - (left->ordinal < right->ordinal);
}

static uint8_t report_holes(graph *graph, const rule_plan *rule, position at) {
    floe_time time = position_time(at);
    span reach = {first_at(time_subtract(time, rule->past_reach)),
                  last_at(time_add(time, rule->future_reach))};
    outcome *out = graph->out;
    hole *holes = vector_reserve(&out->heap, &out->holes, sizeof(hole), HOLES_REPORTED);
    size_t count = timeline_holes(&graph->timeline, reach, holes, HOLES_REPORTED);
    out->holes.count += count;
    return (uint8_t)count;
}

static void report(graph *graph, const cell *root, const value *values, truth violated) {
    if (violated == TRUTH_FALSE && !graph->reports_held) {
        graph->held[root->item.target]++;
        return;
    }
    const rule_plan *rule = plan_rule(graph->plan, root->item.target);
    outcome *out = graph->out;
    verdict made = {.at = graph->at,
                    .place = root->at,
                    .values = out->packed.count,
                    .holes = out->holes.count,
                    .ordinal = root->ordinal,
                    .rule = root->item.target,
                    .truth = (uint8_t)truth_not(violated),
                    .is_at_end = graph->has_ended};
    size_t size = values_packed_size(values, rule->variable_count);
    values_pack(vector_extend(&out->heap, &out->packed, 1, size), values, rule->variable_count);
    if (violated == TRUTH_UNKNOWN)
        made.hole_count = report_holes(graph, rule, root->at);
    *(verdict *)vector_push(&out->heap, &out->verdicts, sizeof made) = made;
}

void root_start(graph *graph, const task *given, const value *values, place *where) {
    const rule_plan *rule = plan_rule(graph->plan, given->target);
    partial violation = {.residual = given->known};
    if (given->known == TRUTH_UNKNOWN) {
        valuation_set(graph, rule->variables, values, rule->variable_count);
        cell_unfold(graph, rule->routed_violation, where, &violation);
    }
    item head = {.kind = ITEM_ROOT, .target = given->target};
    if (residual_is_constant(violation.residual)) {
        report(graph, &(cell){.item = head, .ordinal = given->detail, .at = where->at}, values,
               violation.residual);
        return;
    }
    cell *root = cell_at(graph, cell_new(graph, &violation, head, where->at));
    root->ordinal = given->detail;
    kept_set(&graph->arena, &root->values, values, rule->variable_count);
    graph->open_verdicts++;
}

void root_conclude(graph *graph, const cell *root, truth violated) {
    if (violated != TRUTH_FALSE || graph->reports_held)
        values_unpack(kept_packed(&graph->arena, &root->values), graph->key,
                      plan_rule(graph->plan, root->item.target)->variable_count);
    report(graph, root, graph->key, violated);
    kept_free(&graph->arena, &root->values);
    graph->open_verdicts--;
}

void roots_abandon(graph *graph) {
    graph->has_ended = true;
    for (size_t i = 0; graph->open_verdicts && i < pool_capacity(&graph->cells); i++) {
        const cell *open = cell_at(graph, pool_item(&graph->cells, i));
        if (open->item.kind == ITEM_ROOT)
            root_conclude(graph, open, TRUTH_UNKNOWN);
    }
}
