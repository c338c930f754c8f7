#include "monitor/setup/identity.h"

typedef struct {
    heap *heap;
    const catalog *catalog;
    name_set names; /* the words so far, in the order of their first use */
    vector text, words;
} identity;

static token_range meant_by(const token *word) {
    return word->stands_for ? *word->stands_for : (token_range){word, word + 1};
}

static void add_words(identity *to, token_range words) {
    for (const token *word = words.first; word < words.end; word++) {
        for (const token *at = meant_by(word).first; at < meant_by(word).end; at++) {
            vector_append_bytes(to->heap, &to->text, at->text.text, at->text.length);
            bool is_last = word + 1 == words.end && at + 1 == meant_by(word).end;
            vector_append_bytes(to->heap, &to->text, is_last ? "\n" : " ", 1);
            *(identity_word *)vector_push(to->heap, &to->words, sizeof(identity_word)) =
                (identity_word){word->text.text, at->text.length};
            if (at->kind == TOKEN_NAME || at->kind == TOKEN_KEYWORD)
                names_add(to->heap, &to->names, at->text);
        }
    }
}

static bool freezes(const syntax *formula, uint32_t field);

static bool measures_freeze(const vector *measures, uint32_t field) {
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        if ((each->body && freezes(each->body, field)) || measures_freeze(&each->measures, field))
            return true;
    }
    return false;
}

static bool freezes(const syntax *formula, uint32_t field) {
    for (size_t i = 0; formula->kind == SYNTAX_FREEZE && i < formula->binders.count; i++)
        if (((const binder *)formula->binders.items)[i].field == field)
            return true;
    for (size_t i = 0; i < formula->parts.count; i++)
        if (freezes(syntax_part(formula, i), field))
            return true;
    return measures_freeze(&formula->measures, field);
}

/* A FREEZE reads every event that has its field. */
static void add_frozen_events(identity *to, const syntax *formula) {
    for (size_t i = 0; i < to->catalog->events.count; i++) {
        const event_declaration *event = catalog_event(to->catalog, i);
        for (size_t field = 0; field < event->field_count; field++)
            if (freezes(formula, event->fields[field].id))
                names_add(to->heap, &to->names, event->name);
    }
}

static size_t add_named(identity *to, size_t next) {
    for (; next < names_count(&to->names); next++) {
        uint32_t event = names_find(&to->catalog->event_names, names_at(&to->names, next));
        uint32_t defined = names_find(&to->catalog->definition_names, names_at(&to->names, next));
        if (event != NO_NAME)
            add_words(to, catalog_event(to->catalog, event)->text);
        if (defined != NO_NAME)
            add_words(to, ((const token_range *)to->catalog->definition_texts.items)[defined]);
    }
    return next;
}

identity_words rule_identity_words(heap *heap, const floe_rules *rules, size_t rule) {
    const written_rule *written = plan_rule(&rules->plan, rule)->written;
    identity made = {.heap = heap, .catalog = &rules->plan.catalog};
    add_words(&made, (token_range){written->text.first + 2, written->text.end});
    size_t named = add_named(&made, 0);
    if (names_find(&made.names, slice_of("FREEZE")) != NO_NAME) {
        add_frozen_events(&made, written->formula);
        const rule_plan *planned = plan_rule(&rules->plan, rule);
        for (size_t id = planned->first_derivation; id < planned->first_shortcut; id++)
            add_frozen_events(&made, plan_derivation(&rules->plan, id)->source->written->formula);
        add_named(&made, named);
    }
    if (rules->keeps_always)
        text_append(heap, &made.text, "--keep-always\n");
    names_free(heap, &made.names);
    return (identity_words){{made.text.items, made.text.count}, made.words};
}

uint64_t declaration_hash(const event_declaration *event, uint64_t hash) {
    for (const token *word = event->text.first; word < event->text.end; word++) {
        for (const token *at = meant_by(word).first; at < meant_by(word).end; at++)
            hash = hash_bytes(at->text.text, at->text.length, hash);
        hash += word->set ? word->set->digest : 0;
    }
    return hash;
}

uint64_t declarations_hash(const floe_rules *rules) {
    uint64_t hash = 0;
    for (size_t i = 0; i < rules->plan.catalog.events.count; i++)
        hash = declaration_hash(catalog_event(&rules->plan.catalog, i), hash);
    return hash;
}
