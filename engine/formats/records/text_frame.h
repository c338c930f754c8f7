/* Where a message of the text format ends.
 *
 * A numbered message ends with its line, and any message at `;` or the next `@`. Strings and
 * comments hide these, except that an `@` at the start of a line always starts a message. That rule
 * lets a log be cut anywhere without reading what came before. */
#ifndef FLOE_FORMATS_RECORDS_TEXT_FRAME_H
#define FLOE_FORMATS_RECORDS_TEXT_FRAME_H

#include "base/text.h"

typedef struct {
    enum { BETWEEN_MESSAGES, BEFORE_TIME, IN_TIME, AFTER_TIME, IN_EVENTS } stage;
    enum { IN_CODE, IN_STRING, IN_ESCAPE, IN_COMMENT } mode;
    bool ends_with_line, in_line; /* `in_line`: the last byte was no line feed */
} text_frame;

/* Returns the end of the first message or line that ends in the text, or NULL. */
const char *text_frame_next(text_frame *frame, const char *at, const char *end);
/* The same for the last one. */
const char *text_frame_last(text_frame *frame, const char *at, const char *end);

/* What a name or an unquoted value is made of: all that prints, but for " # ( ) , ; and @. */
static inline bool is_bare(char c) {
    static const bool ends_name[256] = {
        [0 ... ' '] = true, ['"'] = true, ['#'] = true, ['('] = true, [')'] = true,
        [','] = true,       [';'] = true, ['@'] = true, [0x7f] = true};
    return !ends_name[(unsigned char)c];
}

#endif
