#include "why/totals.h"

#include "program/program.h"
#include "why/forms.h"

static uint32_t number_of(total_set *in, const measure *of, const value *valuation) {
    variable_set needed = measure_needs(of);
    vector key = {0};
    vector_append_bytes(&in->heap, &key, &of->variable, sizeof of->variable);
    for (variable each = 0; each < MAX_VARIABLES; each++)
        if (variables_have(&needed, each))
            values_pack(vector_extend(&in->heap, &key, 1, values_packed_size(&valuation[each], 1)),
                        &valuation[each], 1);
    uint32_t number = names_add(&in->heap, &in->keys, (slice){key.items, key.count});
    vector_free(&in->heap, &key, 1);
    return number;
}

point_totals *totals_for(total_set *in, const measure *of, const value *valuation) {
    in->heap.budget = program_heap()->budget;
    in->heap.escape = program_heap()->escape;
    in->arena.heap = &in->heap;
    uint32_t number = number_of(in, of, valuation);
    if (number == in->all.count) {
        point_totals *made = heap_alloc(&in->heap, sizeof *made);
        *made = (point_totals){span_empty(), summary_tree_empty(of->kind),
                               summary_tree_empty(MEASURE_COUNT)};
        *(point_totals **)vector_push(&in->heap, &in->all, sizeof(point_totals *)) = made;
    }
    return ((point_totals **)in->all.items)[number];
}

void total_set_free(total_set *freed) {
    heap_free_all(&freed->heap);
    *freed = (total_set){0};
}
