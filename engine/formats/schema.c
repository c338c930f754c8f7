#include "formats/schema.h"

static void count_groups(schema *made, const text_clause *clause) {
    if (clause->regex && regex_group_count(clause->regex) > made->group_count)
        made->group_count = regex_group_count(clause->regex);
}

static void add_clauses(schema *made, heap *heap) {
    const catalog *catalog = made->catalog;
    made->clause_keys = heap_alloc(heap, catalog->events.count * sizeof *made->clause_keys);
    for (size_t i = 0; i < catalog->events.count; i++) {
        const text_clause *clause = &catalog_event(catalog, i)->clause;
        made->clause_keys[i] =
            clause->column ? names_add(heap, &made->keys, slice_of(clause->column)) : NO_NAME;
        made->has_clauses |= clause->regex != NULL;
        made->has_named_events |= !clause->regex;
        count_groups(made, clause);
    }
    count_groups(made, &catalog->timestamp);
}

void schema_start(schema *made, heap *heap, const catalog *catalog, const char *const names[4]) {
    static const char usual[][7] = {"ts", "event", "source", "seq"};
    made->catalog = catalog;
    for (size_t i = 0; i < names_count(&catalog->field_names); i++)
        names_add(heap, &made->keys, names_at(&catalog->field_names, i));
    add_clauses(made, heap);
    for (size_t i = 1; i < 4; i++)
        made->roles[ROLE_EVENT + i - 1] =
            names_add(heap, &made->keys, slice_of(names[i] ? names[i] : usual[i]));
    made->roles[ROLE_ALIVE] = names_add(heap, &made->keys, slice_of("alive"));

    const char *time = names[0] ? names[0] : catalog->timestamp.column;
    slice rest = slice_of(time ? time : usual[0]);
    made->roles[ROLE_TIME] = names_add(heap, &made->keys, slice_trim(slice_take(&rest, ',')));
    made->roles[ROLE_TIME_OF_DAY] = rest.length ? names_add(heap, &made->keys, slice_trim(rest))
                                                : (uint32_t)names_count(&made->keys);
}
