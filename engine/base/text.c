#include "base/text.h"

#include <stdio.h>

bool slice_equal_ignoring_case(slice a, slice b) {
    if (a.length != b.length)
        return false;
    for (size_t i = 0; i < a.length; i++)
        if (to_lower(a.text[i]) != to_lower(b.text[i]))
            return false;
    return true;
}

slice slice_trim(slice text) {
    while (text.length) {
        size_t front = is_blank(text.text[0]) ? 1 : 0;
        size_t back = is_blank(text.text[text.length - 1]) ? 1 : 0;
        if (text.length >= 2 && is_no_break_space(text.text))
            front = 2;
        if (text.length >= 2 && is_no_break_space(text.text + text.length - 2))
            back = 2;
        if (!front && !back)
            break;
        text.text += front;
        text.length -= front ? front : back;
    }
    return text;
}

slice slice_take(slice *rest, char separator) {
    const char *end = rest->length ? memchr(rest->text, separator, rest->length) : NULL;
    slice taken = end ? slice_between(rest->text, end) : *rest;
    size_t used = taken.length + (end != NULL);
    if (used)
        *rest = (slice){rest->text + used, rest->length - used};
    return taken;
}

bool slice_to_number(slice digits, uint64_t *number) {
    uint64_t sum = 0;
    for (size_t i = 0; i < digits.length; i++)
        if (!is_digit(digits.text[i]) || __builtin_mul_overflow(sum, 10, &sum) ||
            __builtin_add_overflow(sum, (uint64_t)(digits.text[i] - '0'), &sum))
            return false;
    *number = sum;
    return digits.length > 0;
}

size_t count_characters(slice text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += !continues_character(text.text[i]);
    return count;
}

size_t count_lines(const char *text, size_t length) {
    enum { BLOCK = 240 }; /* a byte-wide sum lets the compiler vectorise the loop */
    size_t count = 0;
    size_t at = 0;
    for (; length - at >= BLOCK; at += BLOCK) {
        uint8_t sum = 0;
        for (size_t i = 0; i < BLOCK; i++)
            sum = (uint8_t)(sum + (text[at + i] == '\n'));
        count += sum;
    }
    for (; at < length; at++)
        count += text[at] == '\n';
    return count;
}

size_t text_unescape(char *out, slice text) {
    static const char written[] = "\"\\nrt";
    static const char meant[] = "\"\\\n\r\t";
    size_t length = 0;
    for (size_t at = 0; at < text.length; at++) {
        const char *escape = text.text[at] == '\\' && at + 1 < text.length
                                 ? memchr(written, text.text[at + 1], sizeof written - 1)
                                 : NULL;
        out[length++] = *(escape ? &meant[escape - written] : &text.text[at]);
        at += escape != NULL;
    }
    return length;
}

size_t text_of_number(char *out, uint64_t number) {
    char digits[20];
    size_t first = sizeof digits;
    do {
        digits[--first] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    memcpy(out, digits + first, sizeof digits - first);
    return sizeof digits - first;
}

size_t utf8_length(const char *text, size_t length) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    size_t needed = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc2 || bytes[0] > 0xf4 || length < needed)
        return 0;
    /* The second byte rules out overlong forms, surrogates, and all past U+10FFFF. */
    unsigned low = bytes[0] == 0xe0 ? 0xa0 : bytes[0] == 0xf0 ? 0x90 : 0x80;
    unsigned high = bytes[0] == 0xed ? 0x9f : bytes[0] == 0xf4 ? 0x8f : 0xbf;
    if (bytes[1] < low || bytes[1] > high)
        return 0;
    for (size_t i = 2; i < needed; i++)
        if (!continues_character((char)bytes[i]))
            return 0;
    return needed;
}

bool utf8_is_control(const char *text, size_t length) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (length == 1)
        return bytes[0] < 0x20 || bytes[0] == 0x7f;
    if (length == 2)
        return bytes[0] == 0xc2 && bytes[1] < 0xa0;
    /* Line separators and the characters that reorder what follows. */
    return bytes[0] == 0xe2 && ((bytes[1] == 0x80 && bytes[2] >= 0xa8 && bytes[2] <= 0xae) ||
                                (bytes[1] == 0x81 && bytes[2] >= 0xa6 && bytes[2] <= 0xa9));
}

void text_format(char *out, size_t size, const char *format, va_list arguments) {
    if ((size_t)vsnprintf(out, size, format, arguments) < size)
        return;
    size_t end = size - 1;
    size_t last = end - 1;
    while (last && continues_character(out[last]))
        last--;
    if (!utf8_length(out + last, end - last))
        out[last] = '\0';
}

void text_printable(char *out, size_t size, slice text) {
    size_t used = 0;
    for (size_t at = 0; at < text.length;) {
        if (used + sizeof "\\x00..." > size) {
            memcpy(out + used, "...", sizeof "...");
            return;
        }
        size_t length = utf8_length(text.text + at, text.length - at);
        if (length && !utf8_is_control(text.text + at, length)) {
            memcpy(out + used, text.text + at, length);
            used += length;
            at += length;
        } else {
            used += (size_t)snprintf(out + used, 5, "\\x%02x", (unsigned char)text.text[at++]);
        }
    }
    out[used] = '\0';
}

excerpt excerpt_of(slice text) {
    excerpt shown;
    text_printable(shown.text, sizeof shown.text, text);
    return shown;
}

void text_append_listed(heap *heap, vector *out, const char *format, va_list arguments) {
    va_list measured;
    va_copy(measured, arguments);
    size_t length = (size_t)vsnprintf(NULL, 0, format, measured);
    va_end(measured);
    (void)vsnprintf(vector_reserve(heap, out, 1, length + 1), length + 1, format, arguments);
    out->count += length;
}

void text_append(heap *heap, vector *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(heap, out, format, arguments);
    va_end(arguments);
}
