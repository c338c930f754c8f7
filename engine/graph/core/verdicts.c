#include "graph/core/verdicts.h"

#include "timeline/horizon.h"

#include <stdlib.h>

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

static void add_holes(outcome *out, verdict *to, const rule_plan *rule, const timeline *timeline,
                      position start) {
    floe_time time = position_time(to->place);
    span reached = span_of_times(
        (interval){time_subtract(time, rule->reach.back), time_add(time, rule->reach.ahead)});
    hole *holes = outcome_hole_room(out);
    size_t count = 0;
    if (to->truth == TRUTH_UNKNOWN)
        count = timeline_holes(timeline, reached, holes, HOLES_REPORTED);
    else if (rule->first_window < rule->windows_end)
        to->is_presumed =
            timeline_has_abandoned(timeline, reached, holes, HOLES_REPORTED, &count) ||
            reached.from < start;
    outcome_keep_holes(out, to, count);
}

verdict *outcome_append(outcome *out, verdict added, const value *valuation) {
    added.values = out->packed.count;
    added.holes = out->holes.count;
    size_t size = values_packed_size(valuation, added.value_count);
    values_pack(vector_extend(&out->heap, &out->packed, 1, size), valuation, added.value_count);
    return memcpy(vector_push(&out->heap, &out->verdicts, sizeof added), &added, sizeof added);
}

void outcome_add(outcome *out, verdict added, const rule_plan *rule, const value *valuation,
                 const timeline *timeline, position start) {
    verdict *made = outcome_append(out, added, valuation);
    if (added.truth == TRUTH_UNKNOWN || timeline->settings.presumes_empty)
        add_holes(out, made, rule, timeline, start);
}

/* NULL, then numbers, then strings. */
static int compare_values(const value *a, const value *b) {
    if (value_is_number(a) != value_is_number(b) || (!value_is_number(a) && a->kind != b->kind))
        return (int)a->kind - (int)b->kind;
    return value_compare(GREATER, a, b) - value_compare(LESS, a, b);
}

static int compare_with_values(const void *a, const void *b, void *packed) {
    const verdict *left = a;
    const verdict *right = b;
    int order = verdict_compare(left, right);
    const uint8_t *next[] = {(const uint8_t *)packed + left->values,
                             (const uint8_t *)packed + right->values};
    for (size_t i = 0; !order && i < left->value_count; i++) {
        value sides[2];
        for (size_t side = 0; side < 2; side++)
            next[side] = value_unpack(next[side], &sides[side]);
        order = compare_values(&sides[0], &sides[1]);
    }
    return order;
}

void outcome_sort(outcome *out) {
    verdict *all = out->verdicts.items;
    for (size_t first = 0, end = 0; first < out->verdicts.count; first = end) {
        while (end < out->verdicts.count && all[end].at == all[first].at)
            end++;
        if (end - first > 1)
            qsort_r(all + first, end - first, sizeof *all, compare_with_values, out->packed.items);
    }
}

void outcome_sort_whole(outcome *out) {
    verdict *all = out->verdicts.items;
    size_t sorted = 1;
    while (sorted < out->verdicts.count && verdict_compare(&all[sorted - 1], &all[sorted]) < 0)
        sorted++;
    if (sorted < out->verdicts.count)
        qsort(all, out->verdicts.count, sizeof *all, verdict_compare);
}
