/* Reading a derived relation. Up to its last time point all is known, and beyond that nothing. */
#include "graph/queries/queries.h"

static const derived_store *store_of(const search_context *by, const derived_use *of) {
    return &by->known->derived[of->of->id];
}

/* It lasts until the next search of a match or a use. */
static const value *key_of(const search_context *by, const derived_use *of) {
    value *key = by->searcher->key;
    for (size_t i = 0; i < of->key.width; i++)
        key[i] = *term_value(of->arguments[of->key.columns[i]], by->scene, &key[i]);
    by->searcher->steps++;
    return key;
}

/* For a range beyond the last time point, in which the key is to have a tuple or to have none. If
 * that is not so now, only a change can make it so. */
static void watch_derived(const search_context *by, const derived_use *of, span range,
                          bool wants_tuple) {
    if (!by->wants_watches)
        return;
    const value *key = key_of(by, of);
    bool has_tuple = derived_find_open(store_of(by, of), of->index, key) != NO_SPELL;
    watch awaited = {range, INT64_MIN, CHANNEL_DERIVED, progress_topic(of->of)};
    if (has_tuple != wants_tuple) {
        awaited.range.from = 0;
        awaited.topic = change_topic(of->of, of->index, key, by->known->seed);
    }
    watch_news(by->waker, awaited);
}

/* Narrows a range to the positions around the anchor that have the same answer. */
static bool has_tuple_at(const derived_store *in, spell_cursor spells, position anchor,
                         span *same) {
    span without = *same;
    for (uint32_t number = 0; (number = spells_next(&spells)) != NO_SPELL;) {
        const spell *each = spell_at(in, number);
        if (each->end <= anchor) {
            without.from = position_max(without.from, each->end);
            break;
        }
        if (each->from <= anchor) {
            *same = span_common(*same, (span){each->from, each->end - 1});
            return true;
        }
        without.to = position_min(without.to, each->from - 1);
    }
    *same = without;
    return false;
}

bool derived_holds(const search_context *by, const derived_use *of, modality how, position anchor,
                   stretch *wanted) {
    const derived_store *in = store_of(by, of);
    bool is_known = anchor <= in->last;
    span same = is_known ? span_through(wanted->range, false, in->last)
                         : span_after(wanted->range, false, in->last);
    bool holds = is_known
                     ? has_tuple_at(in, spells_of_key(in, of->index, key_of(by, of)), anchor, &same)
                     : how == POSSIBLY;
    if (holds == wanted->answer)
        wanted->range = same;
    if (!is_known)
        watch_derived(by, of, holds == wanted->answer ? same : span_at(anchor), how == SURELY);
    return holds;
}

bool derived_each(const solving *run, const derived_use *of, region where,
                  bool (*visit)(const void *context), const void *context) {
    const search_context *by = run->by;
    const derived_store *in = store_of(by, of);
    span unknown = span_after(where.range, false, in->last);
    position last = unknown.to;
    if (!span_is_empty(unknown) && !run->wants_all) {
        watch_derived(by, of, unknown, true);
    } else if (!span_is_empty(unknown) &&
               (where.is_point || store_find(by->known->points, unknown, true, &last))) {
        watch_news(by->waker,
                   (watch){span_at(last), INT64_MIN, CHANNEL_DERIVED, progress_topic(of->of)});
        return false;
    }
    if (where.range.from > in->last)
        return true;
    spell_cursor spells = spells_of_key(in, of->index, key_of(by, of));
    for (uint32_t number = 0; (number = spells_next(&spells)) != NO_SPELL &&
                              spell_at(in, number)->end > where.range.from;) {
        by->searcher->steps++;
        if (spell_at(in, number)->from > where.range.to)
            continue;
        for (const uint32_t *column = of->supplied.columns;
             column < of->supplied.columns + of->supplied.width; column++)
            by->scene->valuation[of->arguments[*column]->variable] =
                spell_tuple(in, number)[*column];
        if (!visit(context))
            return false;
    }
    return true;
}
