#include "formats/bytes/colours.h"

size_t colour_code_length(slice text) {
    size_t at = text.length > 1 && text.text[0] == '\033'              ? 1
                : text.length > 4 && memcmp(text.text, "#033", 4) == 0 ? 4
                                                                       : 0;
    if (at && at + 1 < text.length && text.text[at] == '(' && text.text[at + 1] == 'B')
        return at + 2;
    if (!at || text.text[at++] != '[')
        return 0;
    while (at < text.length && text.text[at] >= '0' && text.text[at] <= '?')
        at++;
    return at < text.length && is_letter(text.text[at]) ? at + 1 : 0;
}

slice without_leading_codes(slice line) {
    for (;;) {
        size_t length =
            line.length >= 2 && is_no_break_space(line.text) ? 2 : colour_code_length(line);
        if (!length)
            return line;
        line = (slice){line.text + length, line.length - length};
    }
}

static bool has_code_at(slice text, char first) {
    const char *end = text.text + text.length;
    for (const char *at = text.text; at < end && (at = memchr(at, first, (size_t)(end - at))); at++)
        if (colour_code_length(slice_between(at, end)))
            return true;
    return false;
}

bool has_colour_codes(slice text) {
    return has_code_at(text, '\033') || has_code_at(text, '#');
}

size_t strip_colour_codes(char *out, slice text) {
    size_t length = 0;
    for (size_t at = 0; at < text.length;) {
        size_t code = colour_code_length((slice){text.text + at, text.length - at});
        if (!code)
            out[length++] = text.text[at];
        at += code ? code : 1;
    }
    return length;
}
