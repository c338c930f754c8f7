/* What a rule file declares: its events, their fields, and how to find them in raw text. */
#ifndef FLOE_RULES_CATALOG_H
#define FLOE_RULES_CATALOG_H

#include "base/names.h"
#include "base/number.h"
#include "rules/regex.h"

typedef struct {
    const char *place;
    regex *regex;
} written_pattern;

/* The tokens of an event's declaration, a definition, a rule or a test, from its name on. */
typedef struct token_range {
    const struct token *first, *end;
} token_range;

/* A `matches` clause. */
typedef struct {
    regex *regex;       /* NULL without the clause */
    const char *column; /* the `in` part; NULL for the whole line */
} text_clause;

typedef struct {
    slice name;
    uint32_t id; /* fields of one name have one id in all events */
    field_type type;
    uint32_t group;  /* of the event's regex, or 0 */
    bool is_element; /* of the event's array, or inside one */
} field_declaration;

typedef struct {
    slice name;
    uint32_t first_field; /* among the fields of all events */
    uint32_t field_count;
    const field_declaration *fields;
    text_clause clause;
    const char *array; /* the path before `[]`, if a record has a tuple for each element */
    /* The `where` clause, or NULL. Its variables are the fields that it tests, whose ids are those
     * of the catalog's `tested_names`. */
    const struct syntax *condition;
    vector tested; /* field_declaration */
    token_range text;
} event_declaration;

typedef struct {
    name_set event_names, field_names, tested_names;
    vector events; /* event_declaration */
    uint32_t field_total;
    name_set definition_names;
    vector definition_texts; /* token_range, by name */
    name_set test_names;
    vector tests; /* token_range, by name */
    text_clause timestamp;
    const char *time_format;
    vector patterns;         /* written_pattern: all that the file has */
    table patterns_by_place; /* places in those, plus one */
    uint32_t most_groups;    /* of a pattern */
    bool matches_lines;      /* some clause has no `in` */
} catalog;

/* Whether a record has the event by saying its name, and not by a pattern or a condition. */
static inline bool event_is_named(const event_declaration *event) {
    return !event->clause.regex && !event->condition;
}

static inline const event_declaration *catalog_event(const catalog *catalog, size_t event) {
    return (const event_declaration *)catalog->events.items + event;
}

#endif
