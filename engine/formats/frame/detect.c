#include "formats/frame/detect.h"

enum { LOOKED_AT = 256 };

static size_t skip_blanks(slice text, size_t at, bool skips_lines) {
    while (at < text.length && at < LOOKED_AT &&
           (is_blank(text.text[at]) || (skips_lines && text.text[at] == '\n')))
        at++;
    return at;
}

log_format format_starting(const schema *schema, slice text) {
    size_t first = skip_blanks(text, 0, true);
    size_t second =
        first < text.length ? skip_blanks(text, first + 1, text.text[first] == '[') : first;
    if (second >= text.length)
        return FORMAT_UNKNOWN;
    char next = text.text[second];
    if (text.text[first] == '{')
        return next == '\n' || schema->records_path ? FORMAT_JSON : FORMAT_JSONL;
    if (text.text[first] == '[')
        return next == '{' || next == ']' ? FORMAT_JSON : FORMAT_UNKNOWN;
    /* A CSV header may start with @timestamp. */
    return text.text[first] == '@' && is_digit(next) ? FORMAT_TEXT : FORMAT_UNKNOWN;
}

bool is_remark(slice line) {
    line = slice_trim(line);
    return !line.length || line.text[0] == '#';
}
