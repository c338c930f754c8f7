/* Uses of definitions that are derived relations: their tuples, and why those came or went. */
#include "why/evaluator.h"

/* So many changes are explained, one by the one before. */
enum { MOST_CHANGES = 3 };

/* The spells of the tuples that agree with a use's known arguments. */
typedef struct {
    const derived_store *store; /* NULL where the definition is not known */
    spell_cursor spells;
    bool has_unknown; /* argument */
} use_search;

static use_search search_use(evaluator *by, const syntax *use, place at) {
    derived_history *history = history_of(by->histories, by->rule_number, use->derived);
    use_search made = {0};
    if (!at.point || !history || at.point->at > history->last)
        return made;
    uint32_t columns[MAX_VARIABLES];
    value key[MAX_VARIABLES];
    size_t width = 0;
    for (uint32_t i = 0; i < use->terms.count; i++) {
        bool is_known = syntax_term(use, i) && term_known(by, syntax_term(use, i), &key[width]);
        made.has_unknown |= syntax_term(use, i) && !is_known;
        columns[width] = i;
        width += is_known;
    }
    made.store = history_by(history, (derived_index){width, columns});
    made.spells = spells_of_key(made.store, 1, key);
    return made;
}

/* The next spell that holds there; or after those, the last one that has ended. */
static uint32_t next_spell(use_search *in, position at) {
    uint32_t number = 0;
    while ((number = spells_next(&in->spells)) != NO_SPELL &&
           spell_at(in->store, number)->from > at)
        continue;
    return number;
}

static bool holds_at(const use_search *in, uint32_t number, position at) {
    return number != NO_SPELL && spell_at(in->store, number)->end > at;
}

truth evaluate_derived(evaluator *by, const syntax *use, place at) {
    use_search found = search_use(by, use, at);
    if (!found.store)
        return TRUTH_UNKNOWN;
    if (!holds_at(&found, next_spell(&found, at.point->at), at.point->at))
        return TRUTH_FALSE;
    return found.has_unknown ? TRUTH_UNKNOWN : TRUTH_TRUE;
}

bool each_derived_tuple(evaluator *by, const syntax *use, place at,
                        void (*visit)(void *context, const value *tuple), void *context) {
    use_search found = search_use(by, use, at);
    for (uint32_t number = 0;
         found.store && holds_at(&found, number = next_spell(&found, at.point->at), at.point->at);)
        visit(context, spell_tuple(found.store, number));
    return found.store;
}

static void explain_formula(evaluator *by, const derived_source *of, const value *tuple,
                            const time_point *at, reason *into) {
    const written_rule *outer = by->rule;
    size_t mark = by->trail.count;
    if (by->changes_explained == MOST_CHANGES)
        return;
    by->changes_explained++;
    by->rule = of->written;
    for (variable each = 0; each < of->written->variables.count; each++)
        bind_variable(by, each, each < of->width ? IS_KNOWN : IS_UNKNOWN,
                      each < of->width ? tuple[each] : value_null());
    explain(by, of->written->formula, (place){span_at(at->at), at}, into);
    unbind_to(by, mark);
    by->rule = outer;
    by->changes_explained--;
}

static void explain_change(evaluator *by, const derived_source *of, const value *tuple, position at,
                           reason *into) {
    const time_point *point =
        extract_find(by->log, &(pattern){.event = ANY_EVENT}, span_at(at), false);
    if (point)
        explain_formula(by, of, tuple, point, reason_cite(into, REASON_AT, point));
}

static void say_tuple(const derived_source *of, const value *tuple, reason *to) {
    reason_say(to, "%s", of->written->name);
    for (size_t i = 0; i < of->width; i++)
        reason_say(to, "%s%s%s", i ? ", " : "(", value_shown(&tuple[i]),
                   i + 1 < of->width ? "" : ")");
}

static void explain_underived(evaluator *by, const syntax *use, reason *into) {
    const derived_history *history = history_of(by->histories, by->rule_number, use->derived);
    reason *list = reason_add(into, REASON_DEPENDS);
    reason_say(list, "on %s, which is not known beyond a gap", formula_shown(by, use, &by->known));
    walk gaps = walk_start(by, (claim){0}, (claim){0},
                           (span){history ? history->last : 0, POSITION_MAX}, false);
    place first;
    if (walk_next(&gaps, &first))
        list_place(by, list, first);
}

static void explain_absence(evaluator *by, const syntax *use, place at, reason *into) {
    value tuple[MAX_VARIABLES] = {0};
    bool is_whole = true;
    for (size_t i = 0; i < use->terms.count; i++)
        is_whole &= syntax_term(use, i) && term_known(by, syntax_term(use, i), &tuple[i]);
    reason_say(into, ", and has never held");
    if (is_whole && !by->changes_explained)
        explain_formula(by, use->derived, tuple, at.point, into);
}

void explain_derived(evaluator *by, const syntax *use, place at, reason *into) {
    use_search found = search_use(by, use, at);
    if (!found.store && at.point)
        explain_underived(by, use, into);
    uint32_t number = found.store ? next_spell(&found, at.point->at) : NO_SPELL;
    bool holds = found.store && holds_at(&found, number, at.point->at);
    if (!found.store || (holds && found.has_unknown))
        return;
    reason *added = reason_add(into, holds ? REASON_HOLDS : REASON_FAILS);
    if (holds)
        say_tuple(use->derived, spell_tuple(found.store, number), added);
    else
        reason_say(added, "%s", formula_shown(by, use, &by->known));
    if (number == NO_SPELL) {
        explain_absence(by, use, at, added);
        return;
    }
    const spell *last = spell_at(found.store, number);
    position change = holds ? last->from : last->end;
    reason_say(added, ", since %s", time_shown(by->style, position_time(change)));
    explain_change(by, use->derived, spell_tuple(found.store, number), change, added);
}
