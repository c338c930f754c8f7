#include "monpoly/pattern.h"

typedef struct {
    heap *heap;
    vector *out;
    const vector *names;
    size_t groups;
    bool can_repeat; /* else `*`, `+` and `?` stand for themselves */
} pattern_writer;

static void write_literal(const pattern_writer *to, char byte) {
    if ((unsigned char)byte < ' ' || byte == 0x7f)
        text_append(to->heap, to->out, "\\x%02x", (unsigned)byte);
    else
        text_append(to->heap, to->out, "%s%c", strchr("\\^$.|?*+()[]{}/", byte) ? "\\" : "", byte);
}

/* `at` follows the bracket. A backslash is no escape in it. */
static const char *write_class(const pattern_writer *to, const char *at, const char *end) {
    bool is_negated = at < end && *at == '^';
    text_append(to->heap, to->out, is_negated ? "[^" : "[");
    const char *first = at += is_negated;
    for (; at < end && (*at != ']' || at == first); at++)
        write_literal(to, *at);
    text_append(to->heap, to->out, "%s", at < end ? "]" : "");
    return at + (at < end);
}

static void write_escape(pattern_writer *to, char byte) {
    if (byte == '(') {
        const char *name = to->groups < to->names->count
                               ? ((const char *const *)to->names->items)[to->groups]
                               : NULL;
        text_append(to->heap, to->out, "(%s%s%s", name ? "?<" : "", name ? name : "",
                    name ? ">" : "");
        to->groups++;
    } else if (byte == ')' || byte == '|') {
        text_append(to->heap, to->out, "%c", byte);
    } else if (byte == 'b') {
        text_append(to->heap, to->out, "\\b");
    } else if (is_digit(byte)) {
        text_append(to->heap, to->out, "\\g{%c}", byte);
    } else {
        write_literal(to, byte);
    }
}

/* Several in a row repeat the repetition, where PCRE2 would make it lazy or possessive. */
static const char *write_repetition(const pattern_writer *to, const char *at, const char *end) {
    char all = *at;
    for (; at < end && strchr("*+?", *at); at++)
        all = (char)(*at == all ? all : '*');
    text_append(to->heap, to->out, "%c", all);
    return at;
}

size_t pattern_translate(heap *heap, vector *out, slice pattern, const vector *names) {
    pattern_writer to = {heap, out, names, 0, false};
    const char *end = pattern.text + pattern.length;
    text_append(heap, out, "/");
    for (const char *at = pattern.text; at < end;) {
        char byte = *at++;
        bool starts_branch = byte == '\\' && at < end && (*at == '(' || *at == '|');
        if (byte == '\\' && at < end)
            write_escape(&to, *at++);
        else if (byte == '[')
            at = write_class(&to, at, end);
        else if (to.can_repeat && strchr("*+?", byte))
            at = write_repetition(&to, at - 1, end);
        else if (byte == '^' || byte == '$')
            text_append(heap, out, "(?m:%c)", byte);
        else if (byte == '.')
            text_append(heap, out, ".");
        else
            write_literal(&to, byte);
        to.can_repeat = !starts_branch;
    }
    text_append(heap, out, "/");
    return to.groups;
}
