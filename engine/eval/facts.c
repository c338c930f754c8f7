#include "eval/facts.h"

#include "base/number.h"

static uint64_t shape_seed(const lookup *shape, uint64_t seed) {
    return hash_bytes(&shape->shape, sizeof shape->shape, seed);
}

void facts_index(heap *heap, vector *index, const facts *indexed, const vector *shapes,
                 uint64_t seed) {
    size_t first = index->count;
    for (const lookup *shape = shapes->items; shape < (lookup *)shapes->items + shapes->count;
         shape++) {
        for (uint32_t at = 0; at < indexed->count; at++) {
            if (indexed->list[at].event != shape->event)
                continue;
            const value *tuple = indexed->values + indexed->list[at].first;
            uint64_t hash = shape_seed(shape, seed);
            for (size_t i = 0; i < shape->count; i++)
                hash = value_hash(&tuple[shape->arguments[i].field], hash);
            *(uint64_t *)vector_push(heap, index, sizeof hash) = hash >> 32 << 32 | at;
        }
    }
    sort_words(index->items, first, index->count);
}

static uint32_t count_below(const facts *in, uint64_t bound) {
    uint32_t low = 0;
    for (uint32_t end = in->index_count; low < end;) {
        uint32_t middle = low + (end - low) / 2;
        if (in->index[middle] < bound)
            low = middle + 1;
        else
            end = middle;
    }
    return low;
}

tuple_cursor tuples_in_index(const scene *scene, const lookup *wanted) {
    uint64_t hash = shape_seed(wanted, scene->seed);
    for (size_t i = 0; i < wanted->count; i++) {
        value room;
        hash = value_hash(term_value(wanted->arguments[i].term, scene, &room), hash);
    }
    return (tuple_cursor){count_below(&scene->facts, hash >> 32 << 32),
                          count_below(&scene->facts, hash | UINT32_MAX)};
}

bool scene_each_choice(scene *scene, const guard *guards, size_t count,
                       bool (*visit)(void *context), void *context) {
    tuple_cursor cursor = tuples_start(scene, &guards->known);
    for (const value *tuple = NULL; (tuple = tuples_next(scene, &guards->known, &cursor));) {
        for (size_t i = 0; i < guards->supplied.count; i++) {
            const argument *supplied = &guards->supplied.arguments[i];
            scene->valuation[supplied->term->variable] = tuple[supplied->field];
        }
        if (count > 1 ? scene_each_choice(scene, guards + 1, count - 1, visit, context)
                      : visit(context))
            return true;
    }
    return false;
}

typedef struct {
    scene *scene;
    const formula *body;
    truth best;
} witness_search;

static bool try_choice(void *context) {
    witness_search *search = context;
    truth found = scene_evaluate(search->scene, search->body);
    search->best = found > search->best ? found : search->best;
    return found == TRUTH_TRUE;
}

static inline truth evaluate_atom(const scene *scene, const lookup *atom) {
    tuple_cursor cursor = tuples_start(scene, atom);
    return truth_of(tuples_next(scene, atom, &cursor));
}

static inline truth evaluate_comparison(const scene *scene, const formula *compare) {
    value left;
    value right;
    return truth_of(value_compare(compare->compare.comparison,
                                  term_value(compare->compare.left, scene, &left),
                                  term_value(compare->compare.right, scene, &right)));
}

static truth evaluate_list(scene *scene, const formula *list) {
    truth decisive = truth_of(list->kind == FORMULA_OR);
    truth result = truth_not(decisive);
    for (size_t i = 0; i < list->count; i++) {
        /* Leaves are most of the work; they need no call. */
        const formula *part = list->parts[i];
        truth found = part->kind == FORMULA_ATOM      ? evaluate_atom(scene, &part->atom)
                      : part->kind == FORMULA_COMPARE ? evaluate_comparison(scene, part)
                                                      : scene_evaluate(scene, part);
        if (found == decisive)
            return found;
        if (found == TRUTH_UNKNOWN)
            result = found;
    }
    return result;
}

truth scene_evaluate(scene *scene, const formula *evaluated) {
    switch (evaluated->kind) {
    case FORMULA_CONSTANT:
        return evaluated->constant;
    case FORMULA_ATOM:
        return evaluate_atom(scene, &evaluated->atom);
    case FORMULA_COMPARE:
        return evaluate_comparison(scene, evaluated);
    case FORMULA_NOT:
        return truth_not(scene_evaluate(scene, evaluated->parts[0]));
    case FORMULA_EQUIV: {
        truth left = scene_evaluate(scene, evaluated->parts[0]);
        return truth_equiv(left, scene_evaluate(scene, evaluated->parts[1]));
    }
    case FORMULA_FREEZE:
        scene_freeze(scene, evaluated);
        return scene_evaluate(scene, evaluated->parts[0]);
    case FORMULA_EXISTS: {
        witness_search search = {scene, evaluated->parts[0], TRUTH_FALSE};
        scene_each_choice(scene, evaluated->guards.list, evaluated->guards.count, try_choice,
                          &search);
        return search.best;
    }
    case FORMULA_WINDOW:
    case FORMULA_QUERY:
        return TRUTH_UNKNOWN;
    default:
        return evaluate_list(scene, evaluated);
    }
}
