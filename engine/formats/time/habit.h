/* Where a raw log has its timestamps, and how it spells them.
 *
 * A line may have several dates, and others than the logger write some of them. So the first line
 * with a timestamp sets the log's *habit*, and in later lines a date that keeps to it is preferred.
 * A line that has only another kind is *unusual*: the calendar takes its date if that is near the
 * one before. The habit follows from the text alone, however that is cut or shared among threads.
 */
#ifndef FLOE_FORMATS_TIME_HABIT_H
#define FLOE_FORMATS_TIME_HABIT_H

#include "formats/time/minute.h"

/* All zero is a log that has shown none. */
typedef struct {
    bool is_known;
    bool is_before_request; /* `] "` follows, as in a web server's log */
    uint8_t spelling;
    uint8_t words, inset; /* the timestamp starts so many bytes into the word after so many */
    char before;          /* or 0 at the line's start */
} time_habit;

/* The habit that a padded line shows, if it shows one. */
time_habit habit_of_line(const timestamp_style *style, slice line);
/* The timestamp of a padded line. `minute` serves only this habit. */
timestamp_outcome habit_find(const timestamp_style *style, const time_habit *habit,
                             known_minute *minute, slice line, timestamp *read);

static inline bool is_before_request(const char *at, const char *end) {
    return end - at >= 3 && same_bytes(at, "] \"\0\0\0\0", 3);
}

/* Where the habit would have the line's timestamp; or NULL. */
static inline const char *habit_place(const time_habit *habit, slice line) {
    const char *at = line.text;
    const char *end = at + line.length;
    for (unsigned left = habit->words; left && at < end;) {
        uint32_t spaces = bytes_between(at, ' ', ' ') | bytes_between(at, '\t', '\t');
        uint32_t starts =
            spaces & ~(bytes_between(at + 1, ' ', ' ') | bytes_between(at + 1, '\t', '\t'));
        for (; starts && left > 1; left--)
            starts &= starts - 1;
        left -= starts != 0;
        at += starts ? __builtin_ctz(starts) + 1 : 16;
    }
    at += habit->inset;
    return at < end && (at == line.text ? 0 : at[-1]) == habit->before ? at : NULL;
}

/* Returns the text of a timestamp that keeps to the habit and is of the known minute; else none. */
static inline slice habit_find_quickly(const time_habit *habit, const known_minute *minute,
                                       slice line, floe_time *time) {
    const char *end = line.text + line.length;
    const char *first = habit_place(habit, line);
    const char *at = first ? minute_read(minute, slice_between(first, end), time) : NULL;
    return at && habit->is_before_request == is_before_request(at, end) &&
                   (habit->is_before_request || minute_ends_before(minute, slice_between(at, end)))
               ? slice_between(first, at)
               : (slice){0};
}

#endif
