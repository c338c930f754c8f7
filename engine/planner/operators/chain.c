#include "planner/operators/chain.h"

bool is_tests(const condition *checked) {
    for (size_t i = 0; i < checked->count; i++)
        if (!is_tests(checked->parts[i]))
            return false;
    return checked->count || checked->kind == CONDITION_TEST;
}

bool find_column(const variable *variables, size_t count, const term *wanted, uint32_t *column) {
    for (*column = 0; wanted->kind == TERM_VARIABLE && *column < count; ++*column)
        if (variables[*column] == wanted->variable)
            return true;
    return false;
}

static reach reach_with(const window *of) {
    floe_time length = of->form.interval.high;
    return (reach){time_add(of->inside.back, of->form.past ? length : 0),
                   time_add(of->inside.ahead, of->form.past ? 0 : length), 0};
}

static unsigned round_after(const column_operator *feeder) {
    return feeder ? feeder->round + 1 : 0;
}

column_operator *add_operator(chain *to, column_operator model, operator_kind kind,
                              const match *rows) {
    if (!rows || rows->relation->width > MOST_COLUMNS ||
        (rows->rest && !model.rows_from && !is_tests(rows->rest)))
        return NULL;
    for (size_t i = 0; i < rows->relation->key_width; i++)
        if (!find_column(model.variables, model.variable_count, rows->key[i],
                         &model.key_columns[i]))
            return NULL;
    model.kind = kind;
    model.rows = model.alternatives[0] = rows;
    model.alternative_count += !model.alternative_count;
    model.tests = rows->rest && rows->rest->kind != CONDITION_WINDOW ? rows->rest : NULL;
    model.round = round_after(model.rows_from ? model.rows_from : model.anchors_from);
    model.reach = reach_with(model.window);
    column_operator *made = memcpy(heap_alloc(to->heap, sizeof model), &model, sizeof model);
    *(column_operator **)vector_push(to->heap, &to->made, sizeof(column_operator *)) = made;
    return made;
}
