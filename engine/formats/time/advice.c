#include "formats/time/advice.h"

#include <stdio.h>

enum { FORMAT_SIZE = 40 };

/* Completes the format of a date with that of the time after it. Returns the length that it reads,
 * or 0 if the text has no such date. */
static size_t fit_format(slice text, const char *date, char format[static FORMAT_SIZE]) {
    static const char *const times[] = {" %I:%M:%S %p", " %I:%M %p", ", %I:%M:%S %p", " %H:%M:%S",
                                        ", %H:%M:%S",   ":%H:%M:%S", "T%H:%M:%S",     "-%H:%M:%S",
                                        " %H:%M",       ""};
    date_scan scan;
    floe_time time = 0;
    provisional open;
    for (size_t i = 0; i < sizeof times / sizeof *times; i++) {
        (void)snprintf(format, FORMAT_SIZE, "%s%s", date, times[i]);
        if (scan_format(text, format, &scan) && (scan.at == scan.end || !is_digit(*scan.at)))
            return civil_to_time(&scan.civil, NULL, &time, &open) ? (size_t)(scan.at - text.text)
                                                                  : 0;
    }
    return 0;
}

static advice list_formats(slice *text) {
    static const char orders[][4] = {"dmY", "mdY", "ymd", "dmy", "mdy"};
    advice made;
    slice whole = *text;
    char mark = whole.text[1 + is_digit(whole.text[1])];
    size_t length = (size_t)snprintf(made.text, sizeof made.text,
                                     "is ambiguous, as its numbers could be in several orders: say "
                                     "which in the rules, with timestamp format");
    size_t count = 0;
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        char date[] = {'%', orders[i][0], mark, '%', orders[i][1], mark, '%', orders[i][2], '\0'};
        char format[FORMAT_SIZE];
        size_t read = fit_format(whole, date, format);
        if (!read)
            continue;
        text->length = read;
        length += (size_t)snprintf(made.text + length, sizeof made.text - length, "%s \"%s\"",
                                   count++ ? " or" : "", format);
    }
    if (!count)
        (void)snprintf(made.text + length, sizeof made.text - length, " and a format in quotes");
    return made;
}

advice advice_on_refusal(timestamp_outcome outcome, slice *text) {
    switch (outcome) {
    case TIMESTAMP_TOO_LARGE:
        return (advice){"is too large for its unit: if it counts milliseconds, microseconds or "
                        "nanoseconds, say so with --time-unit ms, us or ns; if it is a date, "
                        "describe it in the rules, as in timestamp format \"%Y%m%d%H%M%S\""};
    case TIMESTAMP_AMBIGUOUS:
        return list_formats(text);
    case TIMESTAMP_IMPOSSIBLE:
        return (advice){
            "is no date and time between 1970 and 2553; if it has no year, give one with --year"};
    case TIMESTAMP_UNKNOWN_ZONE:
        return (advice){
            "has an ambiguous time zone: name the region that it belongs to, as in --time-zone "
            "Europe/Zurich, or put the name into a timestamp format in the rules"};
    default:
        return (advice){"is not a number from 0 or a date in a known style: describe it in the "
                        "rules, as in timestamp format \"%Y-%m-%d %H:%M:%S\""};
    }
}

const char *advice_on_guess(guess made) {
    switch (made) {
    case GUESS_LEADING_NUMBER:
        return "is only a number at the start of the line, and may be a date or an id: declare a "
               "date in the rules, as in timestamp format \"%y%m%d %H%M%S\", or say where the time "
               "is, as in timestamp matches /^(\\S+)/";
    case GUESS_ZONE_NAME:
        return "has a zone's name, which is passed over: name the region that it belongs to, as in "
               "--time-zone Europe/Zurich";
    case GUESS_THIRD_COLON:
        return "is read with a fraction of a second after its third colon: to be sure, give the "
               "rules a timestamp format, with %L there for whole milliseconds or %f for a "
               "fraction";
    case GUESS_STRAY_DATE:
        return "is far from the one before it, and placed or spelt otherwise, as in a stack trace, "
               "so its line gets the time of the line before: if that is wrong, say in the rules "
               "where the time is, as in timestamp matches /^(\\S+ \\S+)/";
    case GUESS_DAY_NUMBER:
        return "is read as a count of --time-unit, but looks like a spreadsheet's days: if it is, "
               "save the column as dates with times";
    default:
        return "is read as a count of --time-unit, but looks like a date: if it is, describe it in "
               "the rules, as in timestamp format \"%Y%m%d\"";
    }
}
