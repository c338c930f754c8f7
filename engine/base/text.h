/* Bytes as text, whatever the locale: classes, numbers, and making users' text safe to show. */
#ifndef FLOE_BASE_TEXT_H
#define FLOE_BASE_TEXT_H

#include "alloc/vector.h"

#include <stdarg.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const char *text;
    size_t length;
} slice;

/* Of UTF-8. */
static inline bool continues_character(char byte) {
    return (byte & 0xc0) == 0x80;
}

static inline bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

static inline bool is_letter(char c) {
    return (unsigned char)((c | 0x20) - 'a') < 26;
}

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\r';
}

static inline bool is_no_break_space(const char *text) {
    return text[0] == '\xc2' && text[1] == '\xa0';
}

static inline char to_lower(char c) {
    return (char)(is_letter(c) ? c | 0x20 : c);
}

static inline bool text_is(const char *text, size_t length, const char *word) {
    return strlen(word) == length && (!length || memcmp(text, word, length) == 0);
}

static inline slice slice_of(const char *word) {
    return (slice){word, strlen(word)};
}

static inline slice slice_between(const char *from, const char *to) {
    return (slice){from, (size_t)(to - from)};
}

static inline bool slice_equal(slice a, slice b) {
    return a.length == b.length && (!a.length || memcmp(a.text, b.text, a.length) == 0);
}

bool slice_equal_ignoring_case(slice a, slice b);
/* Drops blanks and no-break spaces at both ends. */
slice slice_trim(slice text);
/* Takes the text up to the separator, or all of it, off the front of `rest`. */
slice slice_take(slice *rest, char separator);
/* Digits only. False if there are none, or too many for 64 bits. */
bool slice_to_number(slice digits, uint64_t *number);
/* Of UTF-8. */
size_t count_characters(slice text);
size_t count_lines(const char *text, size_t length);

/* Resolves \" \\ \n \r and \t; any other backslash stays. Writes at most the text's length. */
size_t text_unescape(char *out, slice text);

/* Writes up to 20 digits and no zero byte. */
size_t text_of_number(char *out, uint64_t number);

/* The length of the valid UTF-8 character at the start of a non-empty text, or 0. */
size_t utf8_length(const char *text, size_t length);
/* Whether a valid character is one that a terminal might act on. */
bool utf8_is_control(const char *text, size_t length);

/* Copies text with control characters and stray bytes as \xNN, cut with "..." to fit `size`. */
void text_printable(char *out, size_t size, slice text);

/* A short printable excerpt for a diagnostic: printf("%s", excerpt_of(text).text). */
typedef struct {
    char text[96];
} excerpt;

excerpt excerpt_of(slice text);

/* Appends to a vector of bytes, and leaves a zero byte after the end. */
__attribute__((format(printf, 3, 4))) void text_append(heap *heap, vector *out, const char *format,
                                                       ...);
__attribute__((format(printf, 3, 0))) void
text_append_listed(heap *heap, vector *out, const char *format, va_list arguments);

/* As vsnprintf into two bytes or more, but what does not fit is cut between characters. */
__attribute__((format(printf, 3, 0))) void text_format(char *out, size_t size, const char *format,
                                                       va_list arguments);

#endif
