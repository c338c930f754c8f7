#include "cli/testing/cases.h"

#include "formats/verdict_writer.h"

#include <stdio.h>
#include <unistd.h>

__attribute__((format(printf, 3, 4))) static _Noreturn void
refuse(const floe_rules *rules, const char *place, const char *format, ...) {
    char cause[400];
    va_list arguments;
    va_start(arguments, format);
    text_format(cause, sizeof cause, format, arguments);
    va_end(arguments);
    text_place at = tokens_locate(&rules->tokens, place);
    (void)fflush(stdout);
    (void)fprintf(stderr, "%s:%zu:%zu: %s\n", shown(at.file), at.line, at.column, cause);
    _exit(EXIT_TROUBLE);
}

/* Up to a blank outside quotes. It is empty at the end of the line, or at a comment. */
static slice take_word(const floe_rules *rules, slice *rest) {
    *rest = slice_trim(*rest);
    size_t length = 0;
    char quote = 0;
    for (; length < rest->length && *rest->text != '#' && (quote || !is_blank(rest->text[length]));
         length++) {
        char next = rest->text[length];
        bool opens =
            !quote &&
            (next == '"' ||
             (next == '\'' && (!length || (*rest->text == '-' && rest->text[length - 1] == '='))));
        length += quote == '"' && next == '\\' && length + 1 < rest->length;
        quote = (char)(opens ? next : next == quote ? 0 : quote);
    }
    if (quote)
        refuse(rules, rest->text, "this string does not end on its line: close it with %c", quote);
    slice word = {rest->text, length};
    *rest = (slice){rest->text + length, rest->length - length};
    return word;
}

static bool is_quoted(slice text) {
    return text.length > 1 && strchr("\"'", *text.text) && text.text[text.length - 1] == *text.text;
}

/* It ends with a zero byte. */
static slice unquoted(slice text) {
    slice inner = is_quoted(text) ? (slice){text.text + 1, text.length - 2} : text;
    char *copy = heap_text(program_heap(), inner.text, inner.length);
    size_t length =
        is_quoted(text) && *text.text == '"' ? text_unescape(copy, inner) : inner.length;
    copy[length] = '\0';
    return (slice){copy, length};
}

static void read_flags(const floe_rules *rules, slice rest, vector *into) {
    for (slice word; (word = take_word(rules, &rest)).length;) {
        const char *equals = *word.text == '-' ? memchr(word.text, '=', word.length) : NULL;
        slice head = slice_between(word.text, equals ? equals + 1 : word.text);
        *(char **)vector_push(program_heap(), into, sizeof(char *)) =
            formatted("%.*s%s", (int)head.length, head.text,
                      unquoted((slice){head.text + head.length, word.length - head.length}).text);
    }
}

static const rule_plan *rule_named(const floe_rules *rules, slice name) {
    for (size_t rule = 0; floe_rule_name(rules, rule); rule++)
        if (slice_equal(name, slice_of(floe_rule_name(rules, rule))))
            return plan_rule(&rules->plan, rule);
    refuse(rules, name.text, "expected the name of a rule, found '%s'", excerpt_of(name).text);
}

static value value_written(slice text) {
    double real = 0;
    if (is_quoted(text))
        return value_string(unquoted(text));
    if (slice_equal(text, slice_of("NULL")))
        return value_null();
    value spelt = value_from_spelling(text, '.');
    return spelt.kind == FLOE_STRING && memchr(text.text, 'e', text.length) &&
                   number_read_float(text, '.', &real)
               ? value_float(real)
               : spelt;
}

static void read_value(const floe_rules *rules, const verdict_values *known, slice word,
                       expectation *into) {
    if (!memchr(word.text, '=', word.length))
        refuse(rules, word.text, "expected name=value, found '%s'", excerpt_of(word).text);
    slice name = slice_take(&word, '=');
    size_t place = 0;
    while (place < known->count && !slice_equal(name, slice_of(known->names[place])))
        place++;
    if (place == known->count)
        refuse(rules, name.text, "such a verdict of '%s' has no variable '%s'", shown(into->rule),
               excerpt_of(name).text);
    *(named_value *)vector_push(program_heap(), &into->values, sizeof(named_value)) =
        (named_value){known->names[place], value_written(word)};
}

static expectation read_expectation(const floe_rules *rules, slice line, slice rest) {
    slice truth_word = take_word(rules, &rest);
    bool is_violation = slice_equal(truth_word, slice_of("violated"));
    if (!is_violation && !slice_equal(truth_word, slice_of("undecided")))
        refuse(
            rules, truth_word.text,
            "expected 'violated' or 'undecided'; for a log without either, write no expect line");
    const rule_plan *rule = rule_named(rules, take_word(rules, &rest));
    expectation made = {slice_trim(line), is_violation ? FLOE_FALSE : FLOE_UNDECIDED,
                        .rule = rule->written->name};
    for (slice word; (word = take_word(rules, &rest)).length && *word.text != '(';) {
        if (*word.text == '@' || *word.text == '[')
            *(const char **)vector_push(program_heap(), &made.marks, sizeof(char *)) =
                formatted(" %.*s ", (int)word.length, word.text);
        else
            read_value(rules, rule_values(rule, (truth)made.truth), word, &made);
    }
    return made;
}

test_case test_case_read(const floe_rules *rules, size_t test) {
    token_range words = ((const token_range *)rules->plan.catalog.tests.items)[test];
    test_case made = {names_at(&rules->plan.catalog.test_names, test).text,
                      .place = tokens_locate(&rules->tokens, words.first->text.text)};
    for (const token *each = words.first + 2; each < words.end; each++) {
        slice rest = each->text;
        if (*rest.text == '|') {
            size_t start = rest.length > 1 && rest.text[1] == ' ' ? 2 : 1;
            text_append(program_heap(), &made.log, "%.*s\n", (int)(rest.length - start),
                        rest.text + start);
        } else if (slice_equal(take_word(rules, &rest), slice_of("with"))) {
            read_flags(rules, rest, &made.flags);
        } else {
            *(expectation *)vector_push(program_heap(), &made.expectations, sizeof(expectation)) =
                read_expectation(rules, each->text, rest);
        }
    }
    if (!made.log.count)
        refuse(rules, words.first->text.text,
               "this test has no log: write each of its lines after a |");
    return made;
}

static bool has_marks(const expectation *expected, floe_verdict head, floe_time unit) {
    vector line = {0};
    bool has_all = true;
    head.value_count = head.missing_count = 0;
    verdict_write_text(program_heap(), &line, &head, unit, false);
    line.count--;
    text_append(program_heap(), &line, " ");
    for (size_t i = 0; i < expected->marks.count; i++)
        has_all &= strstr(line.items, ((const char *const *)expected->marks.items)[i]) != NULL;
    vector_free(program_heap(), &line, 1);
    return has_all;
}

bool expectation_is_about(const expectation *expected, const floe_verdict *verdict,
                          floe_time unit) {
    if (strcmp(expected->rule, verdict->rule) != 0)
        return false;
    for (size_t i = 0; i < expected->values.count; i++) {
        const named_value *each = (const named_value *)expected->values.items + i;
        for (size_t k = 0; k < verdict->value_count; k++)
            if (strcmp(each->name, verdict->names[k]) == 0 &&
                !value_equal(&each->wanted, &verdict->values[k]))
                return false;
    }
    return !expected->marks.count || has_marks(expected, *verdict, unit);
}
