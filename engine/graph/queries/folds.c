/* An aggregate of one match's rows, merged row by row without a list of its solutions. */
#include "graph/aggregate/summary.h"
#include "graph/queries/queries.h"

enum { MOST_TIES = 8 };

typedef struct {
    const search_context *by;
    const measurement *of;
    const match *match;
    size_t rows_left;
    summary all;
    /* The rows so far at the latest position. */
    position last;
    size_t tie_count;
    const uint8_t *ties[MOST_TIES];
} fold;

/* Whether the valuation differs from those of the other rows at its position. */
static bool is_new_solution(fold *in, const row *found) {
    const match *of = in->match;
    in->tie_count = found->at == in->last ? in->tie_count : 0;
    in->last = found->at;
    for (size_t i = 0; i < in->tie_count; i++) {
        const uint8_t *packed = in->ties[i];
        size_t equal = 0;
        while (equal < of->variable_count &&
               packed_key_is(&packed, &in->by->scene->valuation[of->variables[equal]], 1))
            equal++;
        if (equal == of->variable_count)
            return false;
    }
    if (in->tie_count == MOST_TIES)
        return false;
    in->ties[in->tie_count++] = found->values;
    return true;
}

static bool stops_folding(void *context, const row *found) {
    fold *in = context;
    const search_context *by = in->by;
    unpack_variables(found->values, in->match->variables, in->match->variable_count,
                     by->scene->valuation);
    if (!in->rows_left || !is_new_solution(in, found))
        return true;
    in->rows_left--;
    value room = {0};
    summary_add(in->of->kind, &in->all,
                in->of->term ? term_value(in->of->term, by->scene, &room) : &room);
    return false;
}

bool fold_rows(solving *run, const measurement *of, span range, value *result) {
    const search_context *by = run->by;
    const match *rows = of->is_distinct ? NULL : measurement_rows(of);
    if (!rows || !is_on(FOLDS))
        return false;
    fold in = {.by = by, .of = of, .match = rows, .rows_left = run->rows_left};
    row_query query = match_query(by, rows, range, false, NULL);
    stop_if_cancelled(by->known->cancellation);
    bool is_whole = !store_each(by->known->stores[rows->relation->id], &query, stops_folding, &in);
    by->searcher->steps += run->rows_left - in.rows_left;
    if (is_whole) {
        note_use(FOLDS);
        *result = summary_result(of->kind, &in.all);
        if (!run->wants_all && by->wants_watches && !of->window->form.instant &&
            !span_is_empty(range))
            watch_rows(by->waker, rows->relation->id, query.hash, range, query.least);
    } else if (!in.rows_left) {
        run->rows_left = 0;
    }
    return is_whole;
}
