#include "formats/records/text_frame.h"

#include "formats/bytes/scan.h"

static void advance_stage(text_frame *frame, char c) {
    bool blank = is_blank(c) || c == '\n';
    if (frame->stage == BETWEEN_MESSAGES && !blank) {
        frame->stage = c == '@' ? BEFORE_TIME : IN_EVENTS;
        frame->ends_with_line = c != '@'; /* stray text spoils only its line */
    } else if (frame->stage == BEFORE_TIME && !blank) {
        frame->stage = IN_TIME;
    } else if (frame->stage == IN_TIME || frame->stage == AFTER_TIME) {
        frame->ends_with_line = c == '[';
        if (c == '[' || c == '\n' || (frame->stage == AFTER_TIME && !blank))
            frame->stage = IN_EVENTS;
        else if (blank)
            frame->stage = AFTER_TIME;
    }
}

static void advance(text_frame *frame, char c) {
    if (frame->mode == IN_ESCAPE) {
        frame->mode = IN_STRING;
    } else if (frame->mode == IN_STRING) {
        frame->mode = c == '\\' ? IN_ESCAPE : c == '"' ? IN_CODE : IN_STRING;
    } else if (frame->mode == IN_COMMENT || c == '#') {
        frame->mode = c == '\n' ? IN_CODE : IN_COMMENT;
    } else {
        frame->mode = c == '"' ? IN_STRING : IN_CODE;
        advance_stage(frame, c);
    }
    frame->in_line = c != '\n';
}

/* Among a message's events, passes the bytes up to the next that means more than a quote does. */
static const char *pass_events(text_frame *frame, const char *at, const char *end) {
    enum { WIDTH = 16 };
    if (frame->stage != IN_EVENTS || (frame->mode != IN_CODE && frame->mode != IN_STRING))
        return at;
    for (unsigned passed = WIDTH; passed == WIDTH && end - at > WIDTH; at += passed) {
        passed =
            (unsigned)__builtin_ctz(bytes_between(at, '#', '#') | bytes_between(at, ';', ';') |
                                    bytes_between(at, '@', '@') | bytes_between(at, '\n', '\n') |
                                    bytes_between(at, '\\', '\\') | 1 << WIDTH);
        if (__builtin_parity(bytes_between(at, '"', '"') & ((1U << passed) - 1)))
            frame->mode = frame->mode == IN_CODE ? IN_STRING : IN_CODE;
        frame->in_line |= passed > 0;
    }
    return at;
}

const char *text_frame_next(text_frame *frame, const char *at, const char *end) {
    for (; (at = pass_events(frame, at, end)) < end; at++) {
        bool between = frame->stage == BETWEEN_MESSAGES;
        bool ends_before = *at == '@' && !between && (frame->mode == IN_CODE || !frame->in_line);
        if (ends_before || (*at == ';' && frame->mode == IN_CODE) ||
            (*at == '\n' && (between || frame->ends_with_line))) {
            *frame = (text_frame){0};
            return at + !ends_before;
        }
        advance(frame, *at);
    }
    return NULL;
}

const char *text_frame_last(text_frame *frame, const char *at, const char *end) {
    const char *last = NULL;
    for (const char *sign = end; !last && (sign = memrchr(at, '@', (size_t)(sign - at)));) {
        if (sign > at && sign[-1] == '\n') {
            *frame = (text_frame){0};
            last = at = sign;
        }
    }
    while ((at = text_frame_next(frame, at, end)))
        last = at;
    return last;
}
