/* Reading a timestamp that differs from the last one only in its seconds, as most in a log do.
 *
 *   04/Mar/2024:10:15: 07.25  +0000
 *   head               seconds tail            head and tail are only compared */
#ifndef FLOE_FORMATS_TIME_MINUTE_H
#define FLOE_FORMATS_TIME_MINUTE_H

#include "formats/bytes/scan.h"
#include "formats/time/timestamp.h"

enum { LONGEST_MINUTE_PART = 40 };

/* All zero knows none. */
typedef struct {
    uint8_t head_length, tail_length;
    char mark; /* before the fraction; 0 if there is none */
    char head[LONGEST_MINUTE_PART + 8], tail[LONGEST_MINUTE_PART + 8];
    timestamp start;
} known_minute;

/* Takes over a timestamp's minute, if it can. */
void minute_learn(known_minute *minute, const timestamp *read);

/* Returns the end of the timestamp at the start of padded text, or NULL if it is not of the minute.
 */
static inline const char *minute_read(const known_minute *minute, slice text, floe_time *time) {
    const char *at = text.text + minute->head_length;
    if (!minute->head_length || text.length < minute->head_length + 2U + minute->tail_length ||
        !same_bytes(text.text, minute->head, minute->head_length) || at[0] < '0' || at[0] > '5' ||
        !is_digit(at[1]))
        return NULL;
    *time = minute->start.time + (floe_time)((at[0] - '0') * 10 + at[1] - '0') * TIME_SECOND;
    at += 2;
    if (minute->mark) {
        uint64_t fraction = 0;
        unsigned places = scan_digits(at + 1, &fraction);
        if (*at != minute->mark || !places || places > 9)
            return NULL;
        *time += time_from_fraction(fraction, places, TIME_SECOND);
        at += 1 + places;
    }
    return at + minute->tail_length <= text.text + text.length &&
                   same_bytes(at, minute->tail, minute->tail_length)
               ? at + minute->tail_length
               : NULL;
}

/* For a timestamp in a line: whether the text after it surely is no part of it. */
static inline bool minute_ends_before(const known_minute *minute, slice after) {
    char next = (char)(after.length ? after.text[0] : ']');
    if (next == ' ' || next == '\t')
        return minute->start.spelling & SPELT_WITH_ZONE || !may_continue_time(after);
    if (next == ',' || next == ':')
        return after.length == 1 || !is_digit(after.text[1]);
    return next == ']' || next == '"' || next == '|' || next == ';' || next == '\033';
}

#endif
