/* Declarations: events, the timestamp, and the heads of rules and definitions. */
#include "rules/parse/parser.h"

static field_type parse_type(tokens *in) {
    static const char names[][7] = {
        [TYPE_INT] = "int", [TYPE_FLOAT] = "float", [TYPE_STRING] = "string"};
    for (field_type type = TYPE_INT; type <= TYPE_STRING; type++)
        if (tokens_skip(in, names[type]))
            return type;
    tokens_unexpected(in, "a type: int, float or string");
}

field_declaration parse_field_name(parser *parser) {
    tokens *in = parser->in;
    const token *first = in->next;
    field_declaration field = {.name = tokens_take_field(in)};
    const char *brackets = first->kind == TOKEN_STRING ? NULL : strstr(field.name.text, "[]");
    if (!brackets)
        return field;
    const char *array = heap_text(in->heap, field.name.text, (size_t)(brackets - field.name.text));
    if (strstr(brackets + 1, "[]") ||
        (parser->event->array && strcmp(parser->event->array, array) != 0))
        tokens_fail(in, first->text.text,
                    "an event takes the elements of only one array: declare another event");
    parser->event->array = array;
    field.is_element = true;
    return field;
}

static void parse_field(parser *parser, vector *fields) {
    tokens *in = parser->in;
    const char *place = in->next->text.text;
    field_declaration field = parse_field_name(parser);
    field.id = names_add(in->heap, &parser->catalog->field_names, field.name);
    field.type = tokens_skip(in, ":") ? parse_type(in) : TYPE_ANY;
    for (size_t i = 0; i < fields->count; i++)
        if (((field_declaration *)fields->items)[i].id == field.id)
            tokens_fail(in, place, "this event already has a field '%s'",
                        excerpt_of(field.name).text);
    if (fields->count == MAX_FIELDS)
        tokens_fail(in, place, "an event has at most %d fields", MAX_FIELDS);
    *(field_declaration *)vector_push(in->heap, fields, sizeof field) = field;
}

/* A definition's patterns are read at each use, and compiled at the first. */
static regex *pattern_at(const catalog *catalog, const char *place, uint32_t hash) {
    table_probe probe = table_start(&catalog->patterns_by_place, hash);
    for (uint32_t item = 0; (item = table_next(&catalog->patterns_by_place, &probe));) {
        const written_pattern *known = (const written_pattern *)catalog->patterns.items + item - 1;
        if (known->place == place)
            return known->regex;
    }
    return NULL;
}

/* `in` may follow a pattern without a space, and so may the words of formulas. */
static bool parse_case_flag(tokens *in, slice pattern) {
    slice word = in->next->text;
    if (in->next->kind != TOKEN_NAME || word.text != pattern.text + pattern.length ||
        strspn(word.text, "gimsuxU") != word.length)
        return false;
    if (!token_is(in->next, "i"))
        tokens_fail(
            in, word.text,
            "the only flag after a pattern is i, to ignore case: put others at its start, as "
            "in /(?s).../");
    in->next++;
    return true;
}

regex *parse_pattern(parser *parser) {
    tokens *in = parser->in;
    catalog *catalog = parser->catalog;
    slice text = tokens_take(in, TOKEN_REGEX, "a pattern between slashes")->text;
    regex_flags flags = {parser->matches_bytes, parse_case_flag(in, text)};
    uint32_t hash = (uint32_t)hash_bytes(&text.text, sizeof text.text, 0);
    regex *known = pattern_at(catalog, text.text, hash);
    if (known)
        return known;
    regex_fault fault;
    slice pattern = {text.text + 1, text.length - 2};
    written_pattern *added = vector_reserve(in->heap, &catalog->patterns, sizeof *added, 1);
    *added = (written_pattern){text.text, regex_compile(in->heap, pattern, flags, &fault)};
    if (!added->regex)
        tokens_fail(in, pattern.text + fault.offset, "bad pattern: %s", fault.cause);
    table_insert(in->heap, &catalog->patterns_by_place, hash, (uint32_t)++catalog->patterns.count);
    uint32_t groups = regex_group_count(added->regex);
    catalog->most_groups = groups > catalog->most_groups ? groups : catalog->most_groups;
    return added->regex;
}

static void parse_clause(parser *parser, text_clause *clause) {
    tokens *in = parser->in;
    if (!tokens_skip(in, "matches"))
        return;
    clause->regex = parse_pattern(parser);
    if (tokens_skip(in, "in"))
        clause->column = tokens_take_field(in).text;
    else
        parser->catalog->matches_lines = true;
}

static void find_groups(tokens *in, const event_declaration *event, const vector *list,
                        const char *place) {
    field_declaration *fields = list->items;
    for (size_t i = 0; event->clause.regex && i < list->count; i++) {
        fields[i].group = regex_group_named(event->clause.regex, fields[i].name.text);
        if (!fields[i].group && !event->clause.column)
            tokens_fail(in, place, "the pattern has no group for the field '%s': add (?<%s>...)",
                        excerpt_of(fields[i].name).text, excerpt_of(fields[i].name).text);
    }
}

static void parse_event(parser *parser) {
    tokens *in = parser->in;
    catalog *catalog = parser->catalog;
    slice name = tokens_take(in, TOKEN_NAME, "the event's name")->text;
    if (names_add(in->heap, &catalog->event_names, name) != catalog->events.count)
        tokens_fail(in, name.text, "the event '%s' is declared twice", excerpt_of(name).text);
    event_declaration *event = parser->event =
        vector_push(in->heap, &catalog->events, sizeof *event);
    *event = (event_declaration){.name = names_at(&catalog->event_names, catalog->events.count - 1),
                                 .first_field = catalog->field_total};
    vector fields = {0};
    if (tokens_skip(in, "(") && !tokens_skip(in, ")")) {
        do
            parse_field(parser, &fields);
        while (tokens_skip(in, ","));
        tokens_expect(in, ")");
    }
    event->fields = fields.items;
    event->field_count = (uint32_t)fields.count;
    catalog->field_total += event->field_count;
    const char *place = in->next->text.text;
    parse_clause(parser, &event->clause);
    if (tokens_skip(in, "where"))
        event->condition = parse_declared_formula(parser);
    find_groups(in, event, &fields, place);
    find_groups(in, event, &event->tested, place);
    parser->event = NULL;
}

static void parse_timestamp(parser *parser) {
    tokens *in = parser->in;
    catalog *catalog = parser->catalog;
    if (catalog->timestamp.regex || catalog->time_format)
        tokens_fail(in, in->next[-1].text.text, "the timestamp is declared twice");
    parse_clause(parser, &catalog->timestamp);
    if (tokens_skip(in, "format"))
        catalog->time_format =
            token_string(in, tokens_take(in, TOKEN_STRING, "a format in quotes")).text;
    else if (!catalog->timestamp.regex)
        tokens_unexpected(in, "'matches' or 'format'");
}

static void parse_rule_head(parser *parser, name_set *names, vector *rules, vector *starts) {
    tokens *in = parser->in;
    written_rule made = {0};
    parse_notes(parser, &made);
    made.text.first = ++in->next;
    slice name = tokens_take(in, TOKEN_NAME, "the rule's name")->text;
    if (names_add(in->heap, names, name) != rules->count)
        tokens_fail(in, name.text, "there is already a rule named '%s'", excerpt_of(name).text);
    if (rules->count == MAX_RULES)
        tokens_fail(in, name.text, "a file has at most %d rules: split it", MAX_RULES);
    made.name = names_at(names, names_count(names) - 1).text;
    made.place = name.text;
    *(written_rule *)vector_push(in->heap, rules, sizeof made) = made;
    tokens_expect(in, ":");
    *(const token **)vector_push(in->heap, starts, sizeof(token *)) = in->next;
}

/* A formula may use what is declared after it, so it is read later. */
static void skip_formula(tokens *in) {
    while (!token_starts_declaration(in->next))
        in->next++;
}

/* Includes, constants and sets. */
static void skip_what_is_read(tokens *in) {
    const token *first = in->next;
    bool is_value = token_is(first, "const") || token_is(first, "set");
    if (!token_starts_declaration(first) && (is_value || token_is(first, "include")))
        tokens_fail(in, first->text.text, "write %s",
                    !is_value                ? "include \"path\""
                    : token_is(first, "set") ? "set name = (member, ...)"
                                             : "const name = value");
    if (!token_starts_declaration(first))
        tokens_unexpected(
            in, "'event', 'rule', 'define', 'timestamp', 'const', 'set', 'include' or 'test'");
    in->next += 1 + token_is(first, "include");
    if (is_value)
        skip_formula(in);
}

/* Runs a step with all definitions written out. Returns false if that is too large. */
static bool fits_written_out(parser *parser, void (*step)(struct parser *parser)) {
    jmp_buf too_large;
    struct parser before = *parser;
    if (setjmp(too_large)) {
        *parser = before;
        return false;
    }
    parser->derives = false;
    parser->too_large = &too_large;
    step(parser);
    parser->too_large = NULL;
    return true;
}

static void derive_definitions(parser *parser) {
    parser->derives = true;
    parse_definitions(parser);
}

static void parse_formulas(parser *parser, const vector *rules, const vector *start_list) {
    const token *const *starts = start_list->items;
    parser->leaders = heap_alloc(parser->in->heap, sizeof *parser->leaders);
    bool are_derived = !fits_written_out(parser, parse_definitions);
    if (are_derived)
        derive_definitions(parser);
    for (size_t i = 0; i < start_list->count; i++) {
        parser->rule = (written_rule *)rules->items + i;
        parser->in->next = starts[i];
        if (fits_written_out(parser, parse_rule_formula))
            continue;
        if (!are_derived)
            derive_definitions(parser);
        are_derived = parser->derives = true;
        parser->in->next = starts[i];
        parse_rule_formula(parser);
    }
}

void parse_file(parser *parser, vector *rules) {
    tokens *in = parser->in;
    catalog *catalog = parser->catalog;
    name_set names = {0};
    vector starts = {0};
    parse_constants_and_sets(parser);
    while (in->next->kind != TOKEN_END) {
        const token *name = in->next + 1;
        if (tokens_skip(in, "event")) {
            parse_event(parser);
            ((event_declaration *)catalog->events.items)[catalog->events.count - 1].text =
                (token_range){name, in->next};
        } else if (tokens_skip(in, "timestamp")) {
            parse_timestamp(parser);
        } else if (token_is(in->next, "rule") || token_is(in->next, "@")) {
            parse_rule_head(parser, &names, rules, &starts);
            skip_formula(in);
            ((written_rule *)rules->items)[rules->count - 1].text.end = in->next;
        } else if (tokens_skip(in, "define")) {
            parse_definition_head(parser);
            skip_formula(in);
            *(token_range *)vector_push(in->heap, &catalog->definition_texts, sizeof(token_range)) =
                (token_range){name, in->next};
        } else if (tokens_skip(in, "test")) {
            parse_test(parser);
        } else {
            skip_what_is_read(in);
        }
    }
    if (!rules->count && !parser->needs_no_rule)
        tokens_unexpected(in, "a rule, such as \"rule name: formula\"");
    parser->builder->places =
        heap_alloc(in->heap, names_count(&catalog->field_names) * sizeof(uint32_t *));
    parse_formulas(parser, rules, &starts);
}
