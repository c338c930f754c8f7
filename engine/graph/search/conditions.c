/* A condition at one place, and how far its answer holds.
 *
 * Negation swaps the two questions: a negated condition holds surely where the plain one does not
 * hold possibly. So only leaves are ever searched, and lists combine their answers. A match reads
 * its key's rows from the anchor on; the next row that fits ends the stretch in which it is false.
 */
#include "graph/search/searcher.h"

/* A step ends after so many rows, so that a shared search can cut its work into small parts. */
enum { ROWS_IN_A_STEP = 8 };

typedef struct {
    const search_context *by;
    const match *match;
    modality how;
    value bound;
    unsigned tried;
    bool holds;
    position last; /* of the row that was tried last */
} row_trial;

bool holds_at_point(const search_context *by, const condition *of, modality how, position at) {
    place point = {span_at(at), AT_POINT};
    stretch none = no_stretch(&point);
    return condition_holds(by, of, how, &point, &none);
}

static bool rest_holds(const search_context *by, const match *of, modality how, const row *at,
                       const uint8_t *payload) {
    if (at->flags && *at->flags)
        return *at->flags & ROW_IS_TRUE;
    unpack_variables(payload, of->variables, of->variable_count, by->scene->valuation);
    return !of->rest || holds_at_point(by, of->rest, how, at->at);
}

bool row_fits(const search_context *by, const match *of, const value *bound, modality how,
              const row *found) {
    const uint8_t *payload = found->values;
    if (of->bound) {
        value score;
        payload = value_unpack(payload, &score);
        if (value_compare(of->comparison, &score, bound) == of->is_bound_negated)
            return false;
    }
    return (!of->rest && !of->variable_count) || rest_holds(by, of, how, found, payload);
}

row_query match_query(const search_context *by, const match *of, span range, bool backward,
                      value *bound) {
    row_query query = {by->searcher->key, match_key(of, by->scene, by->searcher->key), backward,
                       seen_by(by->known, of->rule, range), INT64_MIN};
    if (of->bound) {
        *bound = *term_value(of->bound, by->scene, bound);
        query.least = score_needed(of, bound);
    }
    return query;
}

static bool try_row(void *context, const row *found) {
    row_trial *trial = context;
    if (trial->tried >= ROWS_IN_A_STEP && found->at != trial->last)
        return true;
    trial->tried++;
    trial->last = found->at;
    trial->holds = row_fits(trial->by, trial->match, &trial->bound, trial->how, found);
    return trial->holds;
}

bool match_step(const search_context *by, const match *of, modality how, bool is_point, scan *in) {
    const relation *searched = of->relation;
    if (by->hides_rows) {
        in->rest = span_empty();
        return false;
    }
    row_trial trial = {.by = by, .match = of, .how = how};
    row_query query = match_query(by, of, in->rest, in->backward, &trial.bound);
    bool has_stopped = store_each(by->known->stores[searched->id], &query, try_row, &trial);
    by->searcher->steps += 1 + trial.tried;
    stop_if_cancelled(by->known->cancellation);
    span passed = !has_stopped  ? in->rest
                  : trial.holds ? span_before(in->rest, in->backward, trial.last)
                                : span_through(in->rest, in->backward, trial.last);
    if (how == SURELY && !is_point && by->wants_watches)
        watch_rows(by->waker, searched->id, query.hash, passed, query.least);
    in->rest = has_stopped ? span_after(in->rest, in->backward, trial.last) : span_empty();
    return trial.holds && scan_finds(in, trial.last, span_at(trial.last));
}

static bool match_holds(const search_context *by, const match *of, modality how, const place *at,
                        stretch *wanted) {
    span range = wanted->answer ? at->anchor : wanted->range;
    bool backward = range.from < at->anchor.from;
    scan in = scan_of(NULL, range, backward);
    bool has_found = match_step(by, of, how, at->kind == AT_POINT && range.from == range.to, &in);
    bool holds = has_found && in.nearest == at->anchor.from;
    if (holds == wanted->answer && (has_found || !span_is_empty(in.rest)))
        wanted->range = holds ? at->anchor
                              : span_before(range, backward,
                                            has_found ? in.nearest : span_start(in.rest, backward));
    return holds;
}

/* One part with the decisive answer decides, and its stretch is the list's. Otherwise the stretch
 * is what all parts have in common. */
static bool list_holds(const search_context *by, const condition *list, modality how,
                       const place *at, stretch *wanted) {
    bool decisive = list->kind == CONDITION_ANY;
    stretch own = *wanted;
    bool holds = !decisive;
    for (size_t i = 0; i < list->count && holds != decisive; i++)
        holds = condition_holds(by, list->parts[i], how, at, &own);
    if (holds == wanted->answer)
        *wanted = own;
    return holds;
}

static bool measured_holds_around(const search_context *by, const measured *of, modality how,
                                  const place *at, stretch *wanted) {
    position anchor = at->anchor.from;
    bool holds = measured_holds(by, of, how, anchor);
    if (holds == wanted->answer && !span_covers(at->anchor, wanted->range))
        wanted->range = measured_stretch(by, of, how, holds, anchor, wanted->range);
    return holds;
}

static bool leaf_holds(const search_context *by, const condition *of, modality how, const place *at,
                       stretch *wanted) {
    if (of->kind == CONDITION_MATCH)
        return match_holds(by, &of->match, how, at, wanted);
    if (of->kind == CONDITION_WINDOW)
        return window_holds(by, of->window, how, at, wanted);
    if (of->kind == CONDITION_DERIVED)
        return derived_holds(by, of->derived, how, at->anchor.from, wanted);
    if (of->kind == CONDITION_SUPPLIED)
        return supplied_holds(by, of->query, how, at->anchor.from);
    if (of->kind == CONDITION_MEASURED)
        return measured_holds_around(by, of->measured, how, at, wanted);
    truth known = scene_evaluate(by->scene, of->test);
    return how == SURELY ? known == TRUTH_TRUE : known != TRUTH_FALSE;
}

bool condition_holds(const search_context *by, const condition *of, modality how, const place *at,
                     stretch *wanted) {
    size_t mark = watches_mark(by->waker);
    bool holds = false;
    if (of->count) {
        holds = list_holds(by, of, how, at, wanted);
    } else {
        wanted->answer ^= of->is_negated;
        holds = leaf_holds(by, of, of->is_negated ? other_modality(how) : how, at, wanted) !=
                of->is_negated;
        wanted->answer ^= of->is_negated;
    }
    if (is_proof(how, holds))
        watches_drop(by->waker, mark);
    return holds;
}

/* Returns where the row's payload starts. */
static const uint8_t *bind_key(const search_context *by, const match *of, const value *key,
                               const row *at) {
    for (size_t i = 0; i < of->relation->key_width; i++)
        if (of->key[i]->kind == TERM_VARIABLE)
            by->scene->valuation[of->key[i]->variable] = key[i];
    return values_skip(at->values, of->bound != NULL);
}

bool search_ending(searcher *own, const ending *of, const value *key, const row *at, span range) {
    search_context begun = search_begin(own, &own->scene, false);
    const search_context *by = &begun;
    const match *rows = &of->rows->match;
    unpack_variables(bind_key(by, rows, key, at), rows->variables, rows->variable_count,
                     by->scene->valuation);
    size_t mark = watches_mark(by->waker);
    scan in = scan_of(of->breach, range, true);
    bool has_ended = find_sure(by, &in);
    watches_drop(by->waker, mark);
    return has_ended;
}

value search_term(searcher *own, const match *of, const term *read, const row *at) {
    search_context by = search_begin(own, &own->scene, false);
    value room;
    unpack_variables(at->values, of->variables, of->variable_count, by.scene->valuation);
    return *term_value(read, by.scene, &room);
}

truth search_rest(searcher *own, const match *of, const value *key, const row *at) {
    search_context begun = search_begin(own, &own->scene, false);
    const search_context *by = &begun;
    const uint8_t *payload = bind_key(by, of, key, at);
    size_t mark = watches_mark(by->waker);
    truth known = !rest_holds(by, of, POSSIBLY, at, payload) ? TRUTH_FALSE
                  : rest_holds(by, of, SURELY, at, payload)  ? TRUTH_TRUE
                                                             : TRUTH_UNKNOWN;
    watches_drop(by->waker, mark);
    return known;
}
