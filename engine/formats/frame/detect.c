#include "formats/frame/detect.h"

enum { LOOKED_AT = 256 };

static size_t skip_blanks(slice text, size_t at, bool skips_lines) {
    while (at < text.length && at < LOOKED_AT &&
           (is_blank(text.text[at]) || (skips_lines && text.text[at] == '\n')))
        at++;
    return at;
}

/* For the text after a `{`. Unknown means that more is needed to tell. */
static log_format kind_of_object(slice text, size_t at, log_format otherwise) {
    static const char *const keys[] = {"\"resourceLogs\"", "\"resource_logs\""};
    at = skip_blanks(text, at, true);
    for (size_t i = 0; at < LOOKED_AT && i < sizeof keys / sizeof *keys; i++) {
        size_t length = size_min(strlen(keys[i]), text.length - at);
        if (memcmp(text.text + at, keys[i], length) == 0)
            return length == strlen(keys[i]) ? FORMAT_OTEL : FORMAT_UNKNOWN;
    }
    return otherwise;
}

log_format format_claiming(const schema *schema, slice line) {
    for (log_format each = FORMAT_JSON + 1; each < FORMAT_COUNT; each++)
        if (format_of(each)->claims && format_of(each)->claims(schema, line))
            return each;
    return FORMAT_UNKNOWN;
}

log_format format_starting(const schema *schema, slice text) {
    size_t first = skip_blanks(text, 0, true);
    size_t second =
        first < text.length ? skip_blanks(text, first + 1, text.text[first] == '[') : first;
    if (second >= text.length)
        return FORMAT_UNKNOWN;
    char next = text.text[second];
    if (text.text[first] == '{')
        return schema->records_path
                   ? FORMAT_JSON
                   : kind_of_object(text, second, next == '\n' ? FORMAT_JSON : FORMAT_JSONL);
    if (text.text[first] == '[')
        return next == '{' || next == ']' ? FORMAT_JSON : FORMAT_UNKNOWN;
    /* A CSV header may start with @timestamp. */
    return text.text[first] == '@' && is_digit(next) ? FORMAT_TEXT : FORMAT_UNKNOWN;
}

bool is_remark(slice line) {
    line = slice_trim(line);
    return !line.length || line.text[0] == '#';
}
