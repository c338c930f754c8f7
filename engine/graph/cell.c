#include "graph/cell.h"

#include "graph/lookouts.h"
#include "graph/node.h"
#include "graph/root.h"
#include "graph/track.h"
#include "graph/waits.h"

static void cancel_slot(graph *graph, arena_ref ref) {
    if (node_at(graph, ref)->item.kind == ITEM_NODE)
        node_free(graph, ref);
    else
        cell_cancel(graph, ref);
}

static void cell_free(graph *graph, arena_ref ref) {
    cell_at(graph, ref)->item.kind = ITEM_FREE;
    pool_give(&graph->arena, &graph->cells, ref);
}

void cell_cancel(graph *graph, arena_ref ref) {
    const cell *cancelled = cell_at(graph, ref);
    for (unsigned i = 0; i < RESIDUAL_WIDTH && cancelled->slots[i]; i++)
        cancel_slot(graph, cancelled->slots[i]);
    cell_free(graph, ref);
}

arena_ref cell_new(graph *graph, const partial *open, item head, position at) {
    arena_ref ref = pool_take(&graph->arena, &graph->cells);
    cell *made = cell_at(graph, ref);
    *made = (cell){.item = head, .residual = open->residual, .at = at};
    for (unsigned i = 0; i < open->count; i++) {
        made->slots[i] = open->slots[i];
        node_at(graph, open->slots[i])->item.owner = ref;
    }
    return ref;
}

static void shrink_to_one_slot(graph *graph, partial *wide) {
    arena_ref part = cell_new(graph, wide, (item){.kind = ITEM_PART}, 0);
    *wide = (partial){RESIDUAL_SLOT, 1, {part}};
}

static void join(graph *graph, formula_kind connective, partial *left, partial *right) {
    while (left->count + right->count > RESIDUAL_WIDTH)
        shrink_to_one_slot(graph, left->count > right->count ? left : right);
    left->residual = residual_join(&graph->residuals, connective, left->residual, right->residual);
    for (unsigned i = 0; i < right->count; i++)
        left->slots[left->count++] = right->slots[i];
    while (left->count && residual_is_constant(left->residual))
        cancel_slot(graph, left->slots[--left->count]);
}

static void unfold_list(graph *graph, const formula *list, place *where, partial *whole) {
    residual final =
        list->kind == FORMULA_EQUIV ? TRUTH_UNKNOWN : truth_of(list->kind == FORMULA_OR);
    cell_unfold(graph, list->parts[0], where, whole);
    for (size_t i = 1; i < list->count && whole->residual != final; i++) {
        partial next;
        cell_unfold(graph, list->parts[i], where, &next);
        join(graph, list->kind, whole, &next);
    }
}

/* The disjunction over a quantifier's choices, merged like a binary counter so that it stays
 * shallow however many tuples a message has. */
typedef struct {
    graph *graph;
    const formula *body;
    place *where;
    uint64_t count;
    unsigned depth;
    partial pending[40];
} disjunction;

static void merge_last_two(disjunction *choices) {
    choices->depth--;
    join(choices->graph, FORMULA_OR, &choices->pending[choices->depth - 1],
         &choices->pending[choices->depth]);
}

static bool add_choice(void *context) {
    disjunction *choices = context;
    partial *added = &choices->pending[choices->depth];
    cell_unfold(choices->graph, choices->body, choices->where, added);
    residual result = added->residual;
    if (result == TRUTH_FALSE)
        return false;
    choices->depth++;
    for (uint64_t carry = choices->count++; carry & 1; carry >>= 1)
        merge_last_two(choices);
    return result == TRUTH_TRUE;
}

static void unfold_exists(graph *graph, const formula *quantified, place *where, partial *whole) {
    disjunction choices; /* not cleared: `pending` is large, and written before it is read */
    choices.graph = graph;
    choices.body = quantified->parts[0];
    choices.where = where;
    choices.count = choices.depth = 0;
    scene_each_choice(&where->scene, quantified->guards.list, quantified->guards.count, add_choice,
                      &choices);
    while (choices.depth > 1)
        merge_last_two(&choices);
    *whole = choices.depth ? choices.pending[0] : (partial){.residual = TRUTH_FALSE};
}

void cell_unfold(graph *graph, const formula *unfolded, place *where, partial *made) {
    if (!unfolded->temporal) {
        *made = (partial){.residual = scene_evaluate(&where->scene, unfolded)};
        return;
    }
    switch (unfolded->kind) {
    case FORMULA_WINDOW:
        node_start(graph, unfolded->window.planned, where, made);
        break;
    case FORMULA_NOT:
        cell_unfold(graph, unfolded->parts[0], where, made);
        made->residual = residual_not(&graph->residuals, made->residual);
        break;
    case FORMULA_FREEZE:
        scene_freeze(&where->scene, unfolded);
        cell_unfold(graph, unfolded->parts[0], where, made);
        break;
    case FORMULA_EXISTS:
        unfold_exists(graph, unfolded, where, made);
        break;
    default:
        unfold_list(graph, unfolded, where, made);
    }
}

/* Its slots are empty. They are not copied, because they have only just been written. */
static void conclude(graph *graph, arena_ref ref, truth concluded) {
    const cell *open = cell_at(graph, ref);
    cell done = {.item = open->item,
                 .residual = concluded,
                 .ordinal = open->ordinal,
                 .at = open->at,
                 .values = open->values};
    cell_free(graph, ref);
    switch (done.item.kind) {
    case ITEM_ROOT:
        root_conclude(graph, &done, done.residual);
        break;
    case ITEM_MARK:
        track_conclude_mark(graph, ref, &done);
        break;
    case ITEM_OWN_MARK:
        lookout_conclude_mark(graph, ref, &done);
        break;
    case ITEM_PROBE:
        probe_at(graph, done.item.owner)->cell = 0;
        wake(graph, probe_at(graph, done.item.owner)->node);
        break;
    default:
        cell_assign(graph, done.item.owner, ref, done.residual);
    }
}

void cell_assign(graph *graph, arena_ref ref, arena_ref decided, truth assigned) {
    cell *open = cell_at(graph, ref);
    unsigned slot = 0;
    while (open->slots[slot] != decided)
        slot++;
    residual_step step = residual_assign(&graph->residuals, open->residual, slot, assigned);
    open->residual = step.result;
    for (unsigned i = 0, kept = 0; i < RESIDUAL_WIDTH && open->slots[i]; i++) {
        arena_ref held = open->slots[i];
        open->slots[i] = 0;
        if (step.kept >> i & 1)
            open->slots[kept++] = held;
        else if (i != slot)
            cancel_slot(graph, held);
    }
    if (residual_is_constant(step.result))
        conclude(graph, ref, step.result);
}
