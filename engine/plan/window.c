#include "plan/window.h"

#include "plan/query.h"

typedef struct {
    heap *heap;
    operand *operand;
    vector *leaves;
    vector seen; /* leaf: an EQUIV shares parts, so each is listed only once */
} lister;

static bool is_new(lister *by, leaf visited) {
    const leaf *seen = by->seen.items;
    for (size_t i = 0; i < by->seen.count; i++)
        if (seen[i].condition == visited.condition && seen[i].keeping == visited.keeping)
            return false;
    *(leaf *)vector_push(by->heap, &by->seen, sizeof visited) = visited;
    return true;
}

/* Whether its nearest instance can be told from the rows alone, for every valuation. */
static bool shows_nearest(const operand *in, const condition *of) {
    if (of->kind == CONDITION_SUPPLIED)
        return of->query->keeps_nearest;
    if (of->kind != CONDITION_MATCH)
        return of->kind == CONDITION_TEST || of->kind == CONDITION_ANY;
    if (of->is_negated || !of->match.rest)
        return !of->is_negated || of->match.absences;
    return in->at_points->kind == CONDITION_SUPPLIED ? of->match.rest->kind == CONDITION_TEST
                                                     : of->match.relation->settles;
}

static void list(lister *by, const condition *of, keeping kept) {
    of = condition_without_tests(of);
    if (kept == KEEP_NEAREST && !shows_nearest(by->operand, of)) {
        kept = KEEP_ALL;
        by->operand->points = of->needs_row ? by->operand->points : KEEP_ALL;
    }
    if (!is_new(by, (leaf){of, kept}))
        return;
    if (of->kind >= CONDITION_MATCH && of->kind <= CONDITION_DERIVED)
        *(leaf *)vector_push(by->heap, by->leaves, sizeof(leaf)) = (leaf){of, kept};
    if (of->kind == CONDITION_WINDOW && of->window->depth > by->operand->depth)
        by->operand->depth = of->window->depth;
    if (of->kind == CONDITION_MATCH && of->match.rest)
        list(by, of->match.rest, kept == KEEP_NEAREST ? KEEP_UNSETTLED : kept);
    for (size_t i = 0; i < of->count; i++)
        list(by, of->parts[i], kept);
    for (size_t i = 0; i < of->reads.count; i++)
        list(by, ((const condition *const *)of->reads.items)[i], kept);
}

/* The first match under some leaves, if those variables give its key. */
static const condition *first_keyed_match(const vector *leaves, const variable_set *known) {
    const condition *first = leaves->count ? ((const leaf *)leaves->items)->condition : NULL;
    if (first && first->kind == CONDITION_WINDOW)
        return first_keyed_match(&first->window->goal->leaves, known);
    if (first && first->kind == CONDITION_DERIVED)
        return NULL;
    for (size_t i = 0; first && i < first->match.relation->key_width; i++)
        if (!variables_within(&first->match.key[i]->free, known))
            return NULL;
    return first;
}

void operand_list_leaves(heap *heap, operand *of) {
    lister by = {heap, of, &of->leaves, {0}};
    of->points = window_looks_back_endlessly(of->window) ? KEEP_NEAREST : KEEP_ALL;
    list(&by, of->at_points, of->points);
    const leaf *first = of->leaves.items;
    if (of->leaves.count && variables_within(&first->condition->depends.free, &of->depends.free))
        of->leading = first->condition;
    else
        of->leading = first_keyed_match(&of->leaves, &of->depends.free);
    for (size_t i = 1; i < of->leaves.count && !of->later_aggregate; i++) {
        const condition *each = first[i].condition;
        if (each->kind == CONDITION_WINDOW && each->window->kind == WINDOW_AGGREGATE &&
            variables_within(&each->depends.free, &of->depends.free))
            of->later_aggregate = each->window;
    }
    by.leaves = &of->gap_leaves;
    if (of->at_gaps)
        list(&by, of->at_gaps, KEEP_ALL);
    vector_free(heap, &by.seen, sizeof(leaf));
}

void operand_end_rows(operand *goal, const operand *breach) {
    leaf *leaves = goal->leaves.items;
    goal->ended_by = breach;
    for (size_t i = 0; !breach->at_points->is_temporal && i < goal->leaves.count; i++) {
        const condition *each = leaves[i].condition;
        if (leaves[i].keeping != KEEP_ALL || each->kind != CONDITION_MATCH || each->is_negated)
            continue;
        variable_set keyed = match_key_variables(&each->match);
        if (variables_within(&breach->depends.free, &keyed) &&
            variables_empty(&breach->depends.computed))
            leaves[i].keeping = KEEP_UNENDED;
    }
}
