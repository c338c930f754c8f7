#include "formats/time/habit.h"

#include "formats/bytes/colours.h"

static bool is_space(char c) {
    return c == ' ' || c == '\t';
}

static const char *end_of(slice text) {
    return text.text + text.length;
}

static time_habit habit_of(slice line, const timestamp *read) {
    const char *place = read->text.text;
    const char *word = line.text;
    size_t words = 0;
    for (const char *at = line.text + 1; at <= place; at++) {
        if (is_space(at[-1]) && !is_space(*at)) {
            words++;
            word = at;
        }
    }
    return (time_habit){true,
                        is_before_request(end_of(read->text), end_of(line)),
                        read->spelling,
                        (uint8_t)size_min(words, UINT8_MAX),
                        (uint8_t)size_min((size_t)(place - word), UINT8_MAX),
                        (char)(place > line.text ? place[-1] : 0)};
}

/* Steps to the line's next date, good or bad. */
static timestamp_outcome next_date(const timestamp_style *style, slice line, timestamp *read) {
    return timestamp_find_date(style, line, read->text.text + 1, read);
}

/* A web server writes what a client calls itself before the time: 192.0.2.1 - NAME [time] "GET. */
static timestamp_outcome find_first(const timestamp_style *style, slice line, timestamp *read) {
    timestamp_outcome outcome = timestamp_find(style, line, read);
    const char *space = outcome == TIMESTAMP_NONE ? NULL : memchr(line.text, ' ', line.length);
    if (!space || space + 3 > read->text.text || memcmp(space, " - ", 3) != 0)
        return outcome;
    timestamp each = *read;
    for (timestamp_outcome found = outcome; found != TIMESTAMP_NONE;
         found = next_date(style, line, &each)) {
        if (found == TIMESTAMP_READ && is_before_request(end_of(each.text), end_of(line))) {
            *read = each;
            return found;
        }
    }
    return outcome;
}

static bool is_indented(slice line) {
    return line.text[0] == '\t' || (line.text[0] == ' ' && line.text[1] == ' ');
}

/* A date that a line merely mentions is not its time. Only in an indented line is that plain. */
static timestamp_outcome find_unaided(const timestamp_style *style, slice line, timestamp *read) {
    timestamp_outcome outcome = find_first(style, line, read);
    return outcome != TIMESTAMP_NONE && is_indented(line) && habit_of(line, read).words > 2
               ? TIMESTAMP_NONE
               : outcome;
}

time_habit habit_of_line(const timestamp_style *style, slice line) {
    timestamp read;
    return find_unaided(style, line, &read) == TIMESTAMP_READ && read.guess != GUESS_LEADING_NUMBER
               ? habit_of(line, &read)
               : (time_habit){0};
}

/* After a mark such as a bracket, the number of words before it may vary. */
static bool keeps_to(const time_habit *habit, time_habit shown) {
    bool is_marked = habit->words && habit->inset;
    return shown.spelling == habit->spelling &&
           shown.is_before_request == habit->is_before_request &&
           (shown.words == habit->words || (is_marked && shown.before == habit->before));
}

static bool find_habitual(const timestamp_style *style, const time_habit *habit, slice line,
                          timestamp *read) {
    if (habit->spelling == SPELT_AS_NUMBER)
        return timestamp_find_number(style, without_leading_codes(line), read) == TIMESTAMP_READ &&
               !read->guess;
    const char *place = habit_place(habit, line);
    if (place && timestamp_find_date(style, line, place, read) == TIMESTAMP_READ &&
        read->text.text == place && keeps_to(habit, habit_of(line, read)))
        return true;
    for (timestamp_outcome found = timestamp_find_date(style, line, line.text, read);
         found != TIMESTAMP_NONE; found = next_date(style, line, read)) {
        if (found == TIMESTAMP_READ && keeps_to(habit, habit_of(line, read)))
            return true;
        if (found == TIMESTAMP_READ && read->text.text <= line.text + 1)
            return false;
    }
    return false;
}

/* A line that starts with a timestamp of another style comes from another logger. */
static bool starts_with_own_time(const time_habit *habit, slice line, const timestamp *read) {
    return read->text.text <= without_leading_codes(line).text + 1 && !read->guess &&
           (habit->words || (read->spelling ^ habit->spelling) & STYLE_BITS);
}

/* What comes before the timestamp may have a word more or less, as a thread's name does. What looks
 * like an offset after it may be the start of the message. */
static bool nearly_keeps_to(const time_habit *habit, slice line, const timestamp *read) {
    enum { SPARE_WORDS = 2, OFFSET_LENGTH = 6 };
    time_habit shown = habit_of(line, read);
    if (shown.words != habit->words)
        return habit->words && shown.spelling == habit->spelling &&
               shown.words <= habit->words + SPARE_WORDS;
    const char *last = end_of(read->text) - size_min(read->text.length, OFFSET_LENGTH);
    size_t length = (size_t)(end_of(read->text) - last);
    return !memchr(last, '+', length) && !memchr(last, '-', length);
}

timestamp_outcome habit_find(const timestamp_style *style, const time_habit *habit,
                             known_minute *minute, slice line, timestamp *read) {
    if (habit->is_known && find_habitual(style, habit, line, read)) {
        minute_learn(minute, read);
        return TIMESTAMP_READ;
    }
    timestamp_outcome outcome = find_unaided(style, line, read);
    if (outcome == TIMESTAMP_READ && habit->is_known && !starts_with_own_time(habit, line, read)) {
        read->open.flags |=
            nearly_keeps_to(habit, line, read) ? IS_UNUSUAL | IS_NEARLY_USUAL : IS_UNUSUAL;
        read->open.form = (uint8_t)((habit_of(line, read).words * 23U + read->spelling) % 64);
        read->guess = read->guess == GUESS_LEADING_NUMBER ? GUESS_NONE : read->guess;
    }
    return outcome;
}
