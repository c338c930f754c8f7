/* What a file has beside its rules without changing them: notes and tests. */
#include "rules/parse/parser.h"

#include "rules/notes.h"

static void parse_per(tokens *in, written_rule *of, const token *name) {
    if (of->has_per)
        tokens_fail(in, name->text.text, "this rule already has @per");
    of->has_per = true;
    if (token_is(in->next, ")"))
        return;
    do
        *(slice *)vector_push(in->heap, &of->per, sizeof(slice)) =
            tokens_take(in, TOKEN_NAME, "a variable")->text;
    while (tokens_skip(in, ","));
}

static void parse_note(parser *parser, written_rule *of, const token *name) {
    tokens *in = parser->in;
    written_note added = {heap_text(in->heap, name->text.text, name->text.length),
                          .place = in->next->text.text};
    for (size_t i = 0; i < of->notes.count; i++)
        if (token_is(name, ((const written_note *)of->notes.items)[i].name))
            tokens_fail(in, name->text.text, "this rule already has the note '%s'",
                        excerpt_of(name->text).text);
    value given = value_null();
    vector text = {0};
    if (!parse_literal(parser, &given))
        tokens_unexpected(in, "the note's text in quotes");
    value_append_plain(in->heap, &text, &given);
    added.text = (slice){text.items, text.count};
    *(written_note *)vector_push(in->heap, &of->notes, sizeof added) = added;
}

void parse_notes(parser *parser, written_rule *of) {
    tokens *in = parser->in;
    while (tokens_skip(in, "@")) {
        const token *name = tokens_take(
            in, in->next->kind == TOKEN_KEYWORD ? TOKEN_KEYWORD : TOKEN_NAME, "a note's name");
        tokens_expect(in, "(");
        if (token_is(name, "per"))
            parse_per(in, of, name);
        else
            parse_note(parser, of, name);
        tokens_expect(in, ")");
    }
    if (!token_is(in->next, "rule"))
        tokens_unexpected(in, "the rule that these notes belong to");
}

void parse_test(parser *parser) {
    tokens *in = parser->in;
    catalog *catalog = parser->catalog;
    const token *name = tokens_take(in, TOKEN_NAME, "the test's name");
    if (names_add(in->heap, &catalog->test_names, name->text) != catalog->tests.count)
        tokens_fail(in, name->text.text, "there is already a test named '%s'",
                    excerpt_of(name->text).text);
    tokens_expect(in, ":");
    while (in->next->kind == TOKEN_TEST_LINE)
        in->next++;
    if (in->next == name + 2 || !token_starts_declaration(in->next))
        tokens_unexpected(in, "a line of the test, which starts with '|', 'with' or 'expect'");
    *(token_range *)vector_push(in->heap, &catalog->tests, sizeof(token_range)) =
        (token_range){name, in->next};
}
