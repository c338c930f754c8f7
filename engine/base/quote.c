#include "base/quote.h"

#include "base/number.h"

static unsigned code_point(const char *text, size_t length) {
    unsigned code = (unsigned char)text[0] & (length > 1 ? 0xffU >> (length + 1) : 0xffU);
    for (size_t i = 1; i < length; i++)
        code = code << 6 | ((unsigned char)text[i] & 0x3fU);
    return code;
}

/* Appends the first character, escaped as needed, and returns its length. */
static size_t quote_character(heap *heap, vector *out, const char *text, size_t rest) {
    static const char meant[] = "\"\\\n\r\t";
    static const char written[] = "\"\\nrt";
    const char *escape = memchr(meant, text[0], sizeof meant - 1);
    size_t length = utf8_length(text, rest);
    if (escape)
        text_append(heap, out, "\\%c", written[escape - meant]);
    else if (!length || utf8_is_control(text, length))
        text_append(heap, out, "\\u%04x", code_point(text, length));
    else
        vector_append_bytes(heap, out, text, length);
    return length ? length : 1;
}

static bool is_plain(char c) {
    return c >= ' ' && c < 0x7f && c != '"' && c != '\\';
}

void quote_text(heap *heap, vector *out, slice text) {
    *(char *)vector_push(heap, out, 1) = '"';
    for (size_t at = 0; at < text.length;) {
        size_t plain = at;
        while (at < text.length && is_plain(text.text[at]))
            at++;
        vector_append_bytes(heap, out, text.text + plain, at - plain);
        if (at < text.length)
            at += quote_character(heap, out, text.text + at, text.length - at);
    }
    *(char *)vector_push(heap, out, 1) = '"';
}

void quote_value(heap *heap, vector *out, const value *quoted, const char *null_word) {
    if (quoted->kind == FLOE_NULL)
        vector_append_bytes(heap, out, null_word, strlen(null_word));
    else if (quoted->kind == FLOE_STRING)
        quote_text(heap, out, value_text(quoted));
    else
        out->count += number_write(vector_reserve(heap, out, 1, NUMBER_TEXT_SIZE), quoted);
}
