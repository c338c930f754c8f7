#include "monitor/setup/edits.h"

#include "monitor/setup/identity.h"

typedef struct {
    const char *place; /* of the new word */
    slice before;
    bool is_harmless, is_harmful; /* in some use of it, since a definition may have several */
} changed_word;

typedef struct {
    floe_time unit;
    vector words; /* changed_word */
    rule_edit found;
} edit_search;

static bool is_adjustable(slice word) {
    return word.length && (is_digit(*word.text) || strchr("\"<>=!", *word.text));
}

static slice old_word_at(const char *start) {
    const char *end = start + strcspn(start, " \n");
    if (*start == '"')
        for (end = start + 1; *end && *end++ != '"';)
            end += end[-1] == '\\' && *end;
    return slice_between(start, end);
}

/* Returns false unless the texts differ only in numbers, strings and comparisons. */
static bool find_changed_words(heap *heap, const identity_words *now, slice before, vector *into) {
    const char *old = before.text;
    size_t end = 0;
    for (size_t i = 0; i < now->words.count; i++) {
        const identity_word *each = (const identity_word *)now->words.items + i;
        slice word = {now->text.text + end, each->length};
        slice was = strncmp(old, word.text, word.length + 1) == 0 ? (slice){old, word.length}
                                                                  : old_word_at(old);
        if (was.text[was.length] != word.text[word.length])
            return false;
        if (!slice_equal(was, word) && (!is_adjustable(was) || !is_adjustable(word)))
            return false;
        if (!slice_equal(was, word))
            *(changed_word *)vector_push(heap, into, sizeof(changed_word)) =
                (changed_word){each->place, .before = was};
        old += was.length + 1;
        end += word.length + 1;
    }
    return text_is(now->text.text + end, now->text.length - end, old);
}

/* Returns the word at the place if that has changed; else NULL. */
static const changed_word *note_use(const edit_search *in, const char *place, bool is_harmless) {
    changed_word *all = in->words.items;
    for (size_t i = 0; place && i < in->words.count; i++) {
        if (all[i].place != place)
            continue;
        *(is_harmless ? &all[i].is_harmless : &all[i].is_harmful) = true;
        return &all[i];
    }
    return NULL;
}

static void walk_term(const edit_search *in, const term *walked, bool is_in_window) {
    if (!walked)
        return;
    if (walked->kind == TERM_CONSTANT)
        note_use(in, walked->place, !is_in_window);
    walk_term(in, walked->left, is_in_window);
    walk_term(in, walked->right, is_in_window);
}

/* The bracket beside the bound is the same as before, but may be open. */
static void note_bounds(edit_search *in, interval now, written_bounds places, bool is_past,
                        bool stands_alone) {
    note_use(in, places.low, false);
    const changed_word *high = note_use(in, places.high, stands_alone);
    floe_time before = 0;
    if (!high)
        return;
    if (time_from_duration(high->before.text, high->before.length, in->unit, &before) != TIME_READ)
        in->found.keeps_events = false;
    else if (now.high >= before && is_past)
        in->found.complete_for = time_min(in->found.complete_for, before);
    else if (now.high >= before)
        in->found.looks_further_ahead = true;
}

static bool walk_formula(edit_search *in, const syntax *walked, bool is_in_window);

/* These two return whether there is a window in what they walk. */
static bool walk_measures(edit_search *in, const vector *measures, bool is_in_window) {
    bool has_window = false;
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        bool is_inside = is_in_window || each->has_window;
        walk_term(in, each->term, is_inside);
        bool nests = walk_measures(in, &each->measures, is_inside);
        nests |= each->body && walk_formula(in, each->body, is_inside);
        if (each->has_window)
            note_bounds(in, each->interval, each->bounds, each->past, !is_in_window && !nests);
        has_window |= nests || each->has_window;
    }
    return has_window;
}

static bool walk_formula(edit_search *in, const syntax *walked, bool is_in_window) {
    syntax_kind kind = walked->kind;
    bool is_window = kind >= SYNTAX_EVENTUALLY;
    bool nests = walk_measures(in, &walked->measures, is_in_window) || walked->derived;
    note_use(in, walked->symbol, !is_in_window);
    for (size_t i = 0; i < walked->terms.count; i++)
        walk_term(in, syntax_term(walked, i), is_in_window);
    for (size_t i = 0; i < walked->parts.count; i++)
        nests |= walk_formula(in, syntax_part(walked, i), is_in_window || is_window);
    if (is_window)
        note_bounds(in, walked->interval, walked->bounds,
                    kind == SYNTAX_ONCE || kind == SYNTAX_HISTORICALLY || kind == SYNTAX_SINCE ||
                        kind == SYNTAX_TRIGGER,
                    !is_in_window && !nests && kind != SYNTAX_PREV && kind != SYNTAX_NEXT);
    return nests || is_window;
}

rule_edit rule_edit_from(heap *heap, const floe_rules *rules, size_t rule, slice before) {
    identity_words now = rule_identity_words(heap, rules, rule);
    const rule_plan *planned = plan_rule(&rules->plan, rule);
    edit_search search = {rules->unit, .found = {true, .complete_for = TIME_INFINITE}};
    if (!find_changed_words(heap, &now, before, &search.words))
        return (rule_edit){0};
    walk_formula(&search, planned->written->formula, false);
    for (size_t i = 0; i < search.words.count; i++) {
        const changed_word *each = (const changed_word *)search.words.items + i;
        search.found.keeps_events &= each->is_harmless && !each->is_harmful;
    }
    /* A derived relation cannot start anew in part. */
    bool has_grown = search.found.complete_for != TIME_INFINITE || search.found.looks_further_ahead;
    search.found.keeps_events &=
        !has_grown || planned->first_derivation == planned->derivations_end;
    return search.found;
}
