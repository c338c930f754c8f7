#include "eval/facts.h"

static uint64_t shape_seed(const lookup *shape, uint64_t seed) {
    return hash_bytes(&shape->shape, sizeof shape->shape, seed);
}

/* Appends an entry for each tuple of each shape. */
static void list_entries(heap *heap, vector *index, const facts *indexed, const vector *shapes,
                         uint64_t seed) {
    for (const lookup *shape = shapes->items; shape < (lookup *)shapes->items + shapes->count;
         shape++) {
        uint64_t own_seed = shape_seed(shape, seed);
        for (uint32_t at = 0; at < indexed->count; at++) {
            if (indexed->list[at].event != shape->event)
                continue;
            const value *tuple = indexed->values + indexed->list[at].first;
            uint64_t hash = own_seed;
            for (size_t i = 0; i < shape->count; i++)
                hash = value_hash(&tuple[shape->arguments[i].field], hash);
            *(uint64_t *)vector_push(heap, index, sizeof hash) = hash >> 32 << 32 | at;
        }
    }
}

static size_t bucket_count(size_t entries) {
    return entries / 2 + 1;
}

static size_t bucket_of(uint64_t hash, size_t entries) {
    return (hash >> 32) * bucket_count(entries) >> 32;
}

/* A counting sort, which keeps the tuples of a bucket in their order. */
uint32_t facts_index(heap *heap, vector *index, const facts *indexed, const vector *shapes,
                     uint64_t seed) {
    size_t first = index->count;
    list_entries(heap, index, indexed, shapes, seed);
    size_t count = index->count - first;
    size_t buckets = bucket_count(count);
    uint64_t *starts = vector_reserve(heap, index, sizeof *starts, buckets + 1 + count);
    uint64_t *entries = starts - count;
    const uint64_t *unsorted = memcpy(starts + buckets + 1, entries, count * sizeof *entries);
    memset(starts, 0, (buckets + 1) * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[bucket_of(unsorted[i], count)]++;
    for (size_t i = 1; i <= buckets; i++)
        starts[i] += starts[i - 1];
    for (size_t i = count; i--;)
        entries[--starts[bucket_of(unsorted[i], count)]] = unsorted[i];
    index->count += buckets + 1;
    return (uint32_t)count;
}

tuple_cursor tuples_in_index(const scene *scene, const lookup *wanted) {
    const facts *in = &scene->facts;
    uint64_t hash = shape_seed(wanted, scene->seed);
    for (size_t i = 0; i < wanted->count; i++) {
        value room;
        hash = value_hash(term_value(wanted->arguments[i].term, scene, &room), hash);
    }
    const uint64_t *start = in->index + in->index_count + bucket_of(hash, in->index_count);
    return (tuple_cursor){(uint32_t)start[0], (uint32_t)start[1], (uint32_t)(hash >> 32)};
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
