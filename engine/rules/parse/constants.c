/* Constants and sets. They may be used before they are declared, so they are read first. */
#include "rules/parse/parser.h"

#include "base/quote.h"

static const token_range *constant_named(const parser *parser, slice name) {
    uint32_t found = names_find(&parser->constant_names, name);
    return found == NO_NAME ? NULL : (const token_range *)parser->constants.items + found;
}

const token_range *parser_take_constant(parser *parser) {
    token *name = (token *)parser->in->next;
    const token_range *found = name->kind == TOKEN_NAME ? constant_named(parser, name->text) : NULL;
    if (found) {
        name->stands_for = found;
        parser->in->next++;
    }
    return found;
}

void parser_refuse_constant(parser *parser, const token *name) {
    if (constant_named(parser, name->text))
        tokens_fail(parser->in, name->text.text,
                    "'%s' is a constant, so no variable can have that name",
                    excerpt_of(name->text).text);
}

static value number_of(parser *parser, slice text, bool is_negative) {
    uint64_t magnitude = 0;
    double real = 0;
    if (slice_to_number(text, &magnitude) && magnitude <= (uint64_t)INT64_MAX + is_negative)
        return value_int((int64_t)(is_negative ? 0 - magnitude : magnitude));
    if (strspn(text.text, "0123456789") >= text.length)
        tokens_fail(parser->in, text.text,
                    "this integer needs more than 64 bits: if it is an identifier, quote it");
    if (number_read_float(text, '.', &real))
        return value_float(is_negative ? -real : real);
    floe_time duration = 0;
    if (!is_letter(text.text[text.length - 1]) ||
        time_from_duration(text.text, text.length, parser->unit, &duration) != TIME_READ)
        tokens_fail(parser->in, text.text,
                    "'%s' is no number, and no duration such as 200ms or 1h30m",
                    excerpt_of(text).text);
    value units = value_of_duration(duration, parser->unit);
    return is_negative ? value_compute(MINUS, &(value){.kind = FLOE_INT}, &units) : units;
}

static value value_of_words(parser *parser, token_range words) {
    const token *last = words.end - 1;
    return last->kind == TOKEN_STRING ? value_string(token_string(parser->in, last))
                                      : number_of(parser, last->text, last != words.first);
}

/* Returns no words unless a number or a string comes next. */
static token_range take_literal(tokens *in) {
    const token *first = in->next;
    const token *last = first + token_is(first, "-");
    if (last->kind == TOKEN_NUMBER || first->kind == TOKEN_STRING)
        in->next = last + 1;
    return (token_range){first, in->next};
}

bool parse_literal(parser *parser, value *read) {
    const token_range *constant = parser_take_constant(parser);
    token_range words = constant ? *constant : take_literal(parser->in);
    if (words.first < words.end)
        *read = value_of_words(parser, words);
    return words.first < words.end;
}

static void parse_new_name(parser *parser, name_set *names, const char *what) {
    tokens *in = parser->in;
    const token *name = in->next + 1;
    size_t count = names_count(names);
    if (names_add(in->heap, names, name->text) != count)
        tokens_fail(in, name->text.text, "there is already a %s named '%s'", what,
                    excerpt_of(name->text).text);
    in->next += 3;
}

static void parse_constant(parser *parser) {
    tokens *in = parser->in;
    parse_new_name(parser, &parser->constant_names, "constant");
    token_range words = take_literal(in);
    if (words.first == words.end)
        tokens_unexpected(in, "a number, a string or a duration");
    value_of_words(parser, words);
    *(token_range *)vector_push(in->heap, &parser->constants, sizeof words) = words;
}

/* ---- Sets ---- */

static void add_member(parser *parser, member_set *to, value member, const char *place) {
    if (!member_set_add(parser->in->heap, to, member))
        tokens_fail(parser->in, place, "a network's prefix has at most 32 bits, or 128 in IPv6");
}

/* Also writes the list in one spelling. */
static void parse_members(parser *parser, member_set *to, vector *text) {
    tokens *in = parser->in;
    tokens_expect(in, "(");
    text_append(in->heap, text, "(");
    for (bool is_first = true; !tokens_skip(in, ")"); is_first = false) {
        const char *place = in->next->text.text;
        value member = value_null();
        if (!tokens_skip(in, "NULL") && !parse_literal(parser, &member))
            tokens_unexpected(in, "a number, a string in quotes or a constant");
        add_member(parser, to, member, place);
        text_append(in->heap, text, "%s", is_first ? "" : ", ");
        quote_value(in->heap, text, &member, "NULL");
        if (!tokens_skip(in, ",") && !token_is(in->next, ")"))
            tokens_unexpected(in, "',' or ')'");
    }
    text_append(in->heap, text, ")");
}

static slice unquoted_member(tokens *in, slice line, vector *room) {
    const char *end = line.text + line.length;
    const char *at = line.text + 1;
    room->count = 0;
    vector_reserve(in->heap, room, 1, line.length);
    for (; at < end && (*at != '"' || (at + 1 < end && at[1] == '"')); at += 1 + (*at == '"'))
        ((char *)room->items)[room->count++] = *at;
    if (at == end)
        tokens_fail(in, line.text, "this member does not end on its line: close it with \"");
    slice rest = slice_trim(slice_between(at + 1, end));
    if (rest.length && *rest.text != '#')
        tokens_fail(in, rest.text, "a line has one member, and then at most a # comment");
    return (slice){room->items, room->count};
}

/* A # within a word is part of it. */
static slice before_comment(slice line) {
    for (size_t i = 1; i < line.length; i++)
        if (line.text[i] == '#' && is_blank(line.text[i - 1]))
            return slice_trim((slice){line.text, i});
    return line;
}

static void read_members(parser *parser, member_set *to) {
    tokens *in = parser->in;
    const token *path = tokens_take(in, TOKEN_STRING, "the file's path in quotes");
    vector room = {0};
    for (slice rest = in->read_file(in, path, false); rest.length;) {
        slice line = slice_trim(slice_take(&rest, '\n'));
        if (!line.length || *line.text == '#')
            continue;
        slice text = *line.text == '"' ? unquoted_member(in, line, &room) : before_comment(line);
        add_member(parser, to, value_from_spelling(text, '.'), line.text);
    }
    tokens_drop_last_file(in);
}

static void parse_set(parser *parser) {
    tokens *in = parser->in;
    parse_new_name(parser, &parser->set_names, "set");
    member_set *made = heap_alloc(in->heap, sizeof *made);
    *(member_set **)vector_push(in->heap, &parser->sets, sizeof(member_set *)) = made;
    if (tokens_skip(in, "file"))
        read_members(parser, made);
    else if (token_is(in->next, "("))
        parse_members(parser, made, &(vector){0});
    else
        tokens_unexpected(in, "a list such as (1, 2), or file \"path\"");
}

static void parse_each(parser *parser, const char *word, void (*parse)(struct parser *parser)) {
    tokens *in = parser->in;
    for (in->next = in->first; in->next->kind != TOKEN_END;) {
        if (!token_is(in->next, word) || !token_starts_declaration(in->next)) {
            in->next++;
            continue;
        }
        parse(parser);
        if (!token_starts_declaration(in->next))
            tokens_unexpected(in, "the next declaration");
    }
    in->next = in->first;
}

void parse_constants_and_sets(parser *parser) {
    parse_each(parser, "const", parse_constant);
    parse_each(parser, "set", parse_set);
}

void parse_set_of(parser *parser, term *test) {
    tokens *in = parser->in;
    if (token_is(in->next, "(")) {
        member_set *made = heap_alloc(in->heap, sizeof *made);
        vector text = {0};
        parse_members(parser, made, &text);
        test->set = made;
        test->constant = value_string((slice){text.items, text.count});
        return;
    }
    const token *name = tokens_take(in, TOKEN_NAME, "a set's name, or a list such as (1, 2)");
    uint32_t found = names_find(&parser->set_names, name->text);
    if (found == NO_NAME)
        parser_refuse_name(parser, name, "set", &parser->set_names,
                           "declare it with \"set name = (member, ...)\"");
    test->set = ((token *)name)->set = ((member_set *const *)parser->sets.items)[found];
    test->constant = value_string(name->text);
}
