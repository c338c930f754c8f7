#include "rules/tokens.h"

#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

enum { SHOWN_BEFORE = 100, SHOWN_AFTER = 60 };

static const char keywords[][13] = {
    "FREEZE", "IN",      "UNTIL",        "SINCE", "RELEASE", "TRIGGER", "WEAK_UNTIL", "EVENTUALLY",
    "ALWAYS", "ONCE",    "HISTORICALLY", "NEXT",  "PREV",    "EXISTS",  "FORALL",     "EQUIV",
    "OR",     "IMPLIES", "AND",          "NOT",   "TRUE",    "FALSE",   "NULL",       "MOD"};

static const struct {
    char foreign[12], own[13];
} synonyms[] = {{"PAST_ALWAYS", "HISTORICALLY"},
                {"PREVIOUS", "PREV"},
                {"SOMETIMES", "EVENTUALLY"},
                {"&&", "AND"},
                {"||", "OR"},
                {"!", "NOT"},
                {"->", "IMPLIES"},
                {"=>", "IMPLIES"},
                {"==", "="},
                {"<>", "!="},
                {"%", "MOD"}};

/* Tabs become spaces, so that the caret lines up. */
static void show(char *out, size_t size, slice text) {
    char spaced[SHOWN_BEFORE + 1];
    for (size_t i = 0; i < text.length; i++)
        spaced[i] = (char)(text.text[i] == '\t' ? ' ' : text.text[i]);
    text_printable(out, size, (slice){spaced, text.length});
}

static slice text_of_file(const source_file *file) {
    return (slice){file->bytes.items, file->bytes.count};
}

/* NULL stands for `text`. */
static const source_file *file_with(const tokens *in, const char *place) {
    const source_file *all = in->files.items;
    for (size_t i = 0; i < in->files.count; i++)
        if ((uintptr_t)place - (uintptr_t)all[i].bytes.items <= all[i].bytes.count)
            return &all[i];
    return NULL;
}

void tokens_drop_last_file(tokens *in) {
    vector_free(in->heap, &((source_file *)in->files.items)[--in->files.count].bytes, 1);
}

static const char *start_of_file(const tokens *in, const char *place) {
    const source_file *file = file_with(in, place);
    return file ? text_of_file(file).text : in->text.text;
}

static const char *start_of_line(const tokens *in, const char *place) {
    for (const char *start = start_of_file(in, place); place > start && place[-1] != '\n';)
        place--;
    return place;
}

text_place tokens_locate(const tokens *in, const char *place) {
    const source_file *file = file_with(in, place);
    const char *start = start_of_file(in, place);
    const char *line = start_of_line(in, place);
    return (text_place){count_lines(start, (size_t)(line - start)) + 1,
                        count_characters(slice_between(line, place)) + 1,
                        file ? file->name : in->name, file && file != in->files.items};
}

_Noreturn void tokens_fail(tokens *in, const char *place, const char *format, ...) {
    char cause[400];
    va_list arguments;
    va_start(arguments, format);
    text_format(cause, sizeof cause, format, arguments);
    va_end(arguments);

    const char *line = start_of_line(in, place);
    text_place at = tokens_locate(in, place);
    const char *from = place - line > SHOWN_BEFORE ? place - SHOWN_BEFORE : line;
    while (from < place && continues_character(*from))
        from++;
    size_t rest = strcspn(place, "\r\n");
    char before[SHOWN_BEFORE + 32];
    char after[SHOWN_AFTER];
    char name[200];
    show(before, sizeof before, slice_between(from, place));
    show(after, sizeof after, (slice){place, rest < SHOWN_BEFORE ? rest : SHOWN_BEFORE});
    text_printable(name, sizeof name, slice_of(at.file));
    error_set(in->error, FLOE_ERROR_RULES, "%s:%zu:%zu: %s\n    %s%s\n    %*s^", name, at.line,
              at.column, cause, before, after, (int)count_characters(slice_of(before)), "");
    in->failed = true;
    heap_fail(in->heap);
}

void tokens_refuse_misspelt_operator(tokens *in, const token *suspect) {
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++)
        if (suspect->kind == TOKEN_NAME &&
            slice_equal_ignoring_case(suspect->text, slice_of(keywords[i])))
            tokens_fail(in, suspect->text.text, "operators are upper case: write %s", keywords[i]);
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        if (suspect->kind != TOKEN_KEYWORD &&
            slice_equal_ignoring_case(suspect->text, slice_of(synonyms[i].foreign)))
            tokens_fail(in, suspect->text.text, "write %s for %s", synonyms[i].own,
                        synonyms[i].foreign);
}

_Noreturn void tokens_unexpected(tokens *in, const char *expected) {
    const token *found = in->next;
    tokens_refuse_misspelt_operator(in, found);
    if (found->kind != TOKEN_END && found->kind != TOKEN_END_OF_INCLUDE)
        tokens_fail(in, found->text.text, "expected %s, found '%s'", expected,
                    excerpt_of(found->text).text);
    const char *end =
        found > in->first ? found[-1].text.text + found[-1].text.length : found->text.text;
    tokens_fail(in, end, "expected %s, found the end of the file", expected);
}

/* Letters beyond ASCII count; general punctuation, such as curly quotes, does not. */
static bool is_name_byte(const char *at) {
    bool punctuation = is_no_break_space(at) || (at[0] == '\xe2' && at[1] == '\x80');
    return is_letter(*at) || is_digit(*at) || *at == '_' || (*at & 0x80 && !punctuation);
}

static const char *skip_space(const char *at, const char *end) {
    while (at < end) {
        if (*at == '#')
            at += strcspn(at, "\r\n");
        else if (is_no_break_space(at))
            at += 2;
        else if (is_blank(*at) || *at == '\n' || *at == '\f')
            at++;
        else
            break;
    }
    return at;
}

static const char *end_of_quoted(tokens *in, const char *open, const char *what) {
    const char *at = open + 1;
    for (; *at != *open; at++) {
        at += *at == '\\' && at[1];
        if (!*at || *at == '\n')
            tokens_fail(in, open, "this %s does not end on its line: close it with %c", what,
                        *open);
    }
    return at + 1;
}

static const char *end_of_number(const char *at) {
    while (is_digit(*at))
        at++;
    if (*at == '.' && is_digit(at[1]))
        for (at++; is_digit(*at);)
            at++;
    if (to_lower(*at) == 'e' && (at[1] == '-' || at[1] == '+') && is_digit(at[2]))
        at += 2;
    while (is_letter(*at) || is_digit(*at))
        at++;
    return at;
}

static const char *end_of_symbol(const char *at, const char *end) {
    static const char pairs[][3] = {"<=", ">=", "!=", "==", "<>", "&&", "||", "->", "=>"};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        if (at[0] == pairs[i][0] && at[1] == pairs[i][1])
            return at + 2;
    size_t length = utf8_length(at, (size_t)(end - at));
    return at + (length ? length : 1);
}

bool word_is_keyword(slice word) {
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++)
        if (text_is(word.text, word.length, keywords[i]))
            return true;
    return false;
}

static token read_word(const char *first) {
    const char *at = first;
    while (is_name_byte(at))
        at++;
    at += strspn(at, "'");
    slice word = slice_between(first, at);
    return (token){.kind = word_is_keyword(word) ? TOKEN_KEYWORD : TOKEN_NAME, .text = word};
}

static token read_token(tokens *in, const char *at, const char *end, bool may_be_pattern) {
    if (at == end)
        return (token){.kind = TOKEN_END, .text = {at, 0}};
    if (is_digit(*at))
        return (token){.kind = TOKEN_NUMBER, .text = slice_between(at, end_of_number(at))};
    if (is_name_byte(at))
        return read_word(at);
    if (*at == '"')
        return (token){.kind = TOKEN_STRING,
                       .text = slice_between(at, end_of_quoted(in, at, "string"))};
    if (*at == '/' && may_be_pattern)
        return (token){.kind = TOKEN_REGEX,
                       .text = slice_between(at, end_of_quoted(in, at, "pattern"))};
    if (*at == '\'' || (at[0] == '\xe2' && at[1] == '\x80' && (at[2] & 0xf8) == 0x98))
        tokens_fail(in, at, "strings stand in straight double quotes: \"text\"");
    return (token){.kind = TOKEN_SYMBOL, .text = slice_between(at, end_of_symbol(at, end))};
}

/* Round and square brackets pair with each other, as intervals need. */
static void pair_brackets(heap *heap, token *all, size_t count) {
    vector open = {0};
    for (size_t i = 0; i < count; i++) {
        if (all[i].kind == TOKEN_END_OF_INCLUDE)
            open.count = 0;
        all[i].is_bracketed = open.count > 0;
        if (token_is(&all[i], "(") || token_is(&all[i], "[")) {
            *(size_t *)vector_push(heap, &open, sizeof i) = i;
        } else if (open.count && (token_is(&all[i], ")") || token_is(&all[i], "]"))) {
            size_t opener = ((size_t *)open.items)[--open.count];
            all[opener].closed_after = i - opener;
        }
    }
    vector_free(heap, &open, sizeof(size_t));
}

/* MATCHES is the operator after a term, and otherwise a variable that a slash may divide. */
static bool expects_pattern(const token *all, size_t count) {
    if (count < 2 || !token_is(&all[count - 1], "MATCHES"))
        return count && token_is(&all[count - 1], "matches");
    const token *before = &all[count - 2];
    if (token_is(before, ")")) /* unless it ends an interval */
        return count < 4 || !token_is(before - 2, ",");
    if (token_is(before, "]"))
        return count > 2 && token_is(before - 1, "[");
    return before->kind == TOKEN_KEYWORD
               ? token_is(before, "NULL")
               : before->kind != TOKEN_SYMBOL && !token_is(before, "where");
}

void tokens_adopt(tokens *in, vector *all) {
    enum { LOOKAHEAD = 3 };
    token end = ((const token *)all->items)[all->count - 1];
    for (size_t i = 0; i < LOOKAHEAD; i++)
        *(token *)vector_push(in->heap, all, sizeof end) = end;
    pair_brackets(in->heap, all->items, all->count);
    in->first = in->next = all->items;
}

static bool starts_with_word(const char *at, const char *word) {
    return strncmp(at, word, strlen(word)) == 0 && is_blank(at[strlen(word)]);
}

/* Outside brackets no formula has `test name:`, and within them the name is PAST or FUTURE. */
static bool is_test_line(const token *all, size_t count, const char *at) {
    if (!count || (*at != '|' && !starts_with_word(at, "with") && !starts_with_word(at, "expect")))
        return false;
    const token *last = &all[count - 1];
    return last->kind == TOKEN_TEST_LINE ||
           (count > 2 && token_is(last - 2, "test") && last[-1].kind == TOKEN_NAME &&
            token_is(last, ":") &&
            (*at == '|' || !(token_is(last - 1, "PAST") || token_is(last - 1, "FUTURE"))));
}

static token read_test_line(const char *at) {
    size_t length = strcspn(at, "\n");
    return (token){.kind = TOKEN_TEST_LINE, .text = {at, length - (at[length - 1] == '\r')}};
}

static bool starts_include(const token *at) {
    return token_is(at, "include") && at[1].kind == TOKEN_STRING;
}

static void read_text(tokens *in, slice text, vector *all, unsigned depth) {
    enum { MOST_DEPTH = 64 };
    const char *end = text.text + text.length;
    token last = {.text = {text.text, 0}};
    do {
        const char *at = skip_space(last.text.text + last.text.length, end);
        last = is_test_line(all->items, all->count, at)
                   ? read_test_line(at)
                   : read_token(in, at, end, expects_pattern(all->items, all->count));
        token *added = vector_push(in->heap, all, sizeof last);
        *added = last;
        if (depth && last.kind == TOKEN_END)
            added->kind = TOKEN_END_OF_INCLUDE;
        if (all->count < 2 || !starts_include(added - 1))
            continue;
        if (depth == MOST_DEPTH)
            tokens_fail(in, at, "includes nest at most %d levels deep", MOST_DEPTH);
        slice included = in->read_file(in, &last, true);
        if (included.text)
            read_text(in, included, all, depth + 1);
    } while (last.kind != TOKEN_END);
}

void tokens_read(tokens *in) {
    vector all = {0};
    read_text(in, in->text, &all, 0);
    tokens_adopt(in, &all);
}

bool tokens_skip(tokens *in, const char *word) {
    bool found = token_is(in->next, word);
    in->next += found;
    return found;
}

void tokens_expect(tokens *in, const char *word) {
    if (tokens_skip(in, word))
        return;
    char quoted[32];
    (void)snprintf(quoted, sizeof quoted, "'%s'", word);
    tokens_unexpected(in, quoted);
}

const token *tokens_take(tokens *in, token_kind kind, const char *expected) {
    if (in->next->kind != kind)
        tokens_unexpected(in, expected);
    return in->next++;
}

slice token_string(tokens *in, const token *string) {
    slice inner = {string->text.text + 1, string->text.length - 2};
    char *text = heap_alloc(in->heap, inner.length + 1);
    return (slice){text, text_unescape(text, inner)};
}

/* The symbol directly after the text. */
static bool adjoins(slice text, const token *next, const char *symbol) {
    return token_is(next, symbol) && next->text.text == text.text + text.length;
}

slice tokens_take_field(tokens *in) {
    if (in->next->kind == TOKEN_STRING)
        return token_string(in, in->next++);
    slice path = tokens_take(in, TOKEN_NAME, "a field's name")->text;
    while ((adjoins(path, in->next, "[") && adjoins(in->next->text, in->next + 1, "]")) ||
           (token_is(in->next, ".") && in->next[1].kind == TOKEN_NAME &&
            in->next[1].text.text == path.text + path.length + 1)) {
        path.length += 1 + in->next[1].text.length;
        in->next += 2;
    }
    return (slice){heap_text(in->heap, path.text, path.length), path.length};
}

/* The words that can follow a variable's name in a formula. */
static bool continues_formula(const token *at) {
    return (token_is(at, "MATCHES") && at[1].kind == TOKEN_REGEX) ||
           (at->is_bracketed &&
            (token_is(at, "FOR") || token_is(at, "PAST") || token_is(at, "FUTURE")));
}

/* A formula has no other two names in a row, so these words are free for fields and variables. */
bool token_starts_declaration(const token *at) {
    if (at->kind == TOKEN_END || at->kind == TOKEN_END_OF_INCLUDE || token_is(at, "@") ||
        starts_include(at))
        return true;
    if (at[1].kind != TOKEN_NAME || continues_formula(at + 1))
        return false;
    if (token_is(at, "const") || token_is(at, "set"))
        return token_is(at + 2, "=");
    if (token_is(at, "test"))
        return token_is(at + 2, ":");
    return token_is(at, "event") || token_is(at, "rule") || token_is(at, "timestamp") ||
           (token_is(at, "define") && (token_is(at + 2, "(") || token_is(at + 2, ":")));
}
