#include "formats/timestamp.h"

/* A space takes any run of blanks, and in these styles a zone may follow. %- is a date's separator,
 * %t what parts it from the time, and %J a time whose seconds and AM or PM are optional. */
static const char usual_styles[][24] = {"%Y%-%m%-%d%t%J",    "%d/%b/%Y%t%J",    "%a %b %d %J %Y",
                                        "%a %b %d %J %Z %Y", "%b %d %Y %J",     "%b %d, %Y %J",
                                        "%b %d %J",          "%a, %d %b %Y %J", "%d %b %Y %J",
                                        "%d-%b-%Y %J",       "%d.%m.%Y %J",     "%Y%m%dT%H%M%S"};
static const char dates_alone[][12] = {"%Y%-%m%-%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y",
                                       "%b %d, %Y"};

static const char months[][10] = {"january",   "february", "march",    "april",
                                  "may",       "june",     "july",     "august",
                                  "september", "october",  "november", "december"};
static const char weekdays[][10] = {"monday", "tuesday",  "wednesday", "thursday",
                                    "friday", "saturday", "sunday"};

typedef struct {
    const char *at, *end;
    int year, month, day, day_of_year, hour, minute, second, offset;
    floe_time fraction, epoch;
    bool has_year, has_epoch;
} date_scan;

static char peek(const date_scan *scan, size_t ahead) {
    return (char)(ahead < (size_t)(scan->end - scan->at) ? scan->at[ahead] : '\0');
}

static bool take_one_of(date_scan *scan, const char *wanted) {
    for (; *wanted; wanted++) {
        if (peek(scan, 0) == *wanted) {
            scan->at++;
            return true;
        }
    }
    return false;
}

static bool take_blanks(date_scan *scan) {
    const char *first = scan->at;
    while (is_blank(peek(scan, 0)))
        scan->at++;
    return scan->at > first;
}

static bool take_number(date_scan *scan, int least, int most, int *number) {
    int count = 0;
    for (*number = 0; count < most && is_digit(peek(scan, 0)); count++)
        *number = *number * 10 + (*scan->at++ - '0');
    return count >= least;
}

static slice next_word(const date_scan *scan) {
    slice word = {scan->at, 0};
    while (is_letter(peek(scan, word.length)))
        word.length++;
    return word;
}

/* Takes a name or its first three letters, and gives its number from 1. */
static bool take_name(date_scan *scan, const char (*names)[10], int count, int *number) {
    slice word = next_word(scan);
    for (int i = 0; word.length >= 3 && i < count; i++) {
        if (slice_equal_ignoring_case(word,
                                      (slice){names[i], word.length == 3 ? 3 : strlen(names[i])})) {
            scan->at += word.length;
            *number = i + 1;
            return true;
        }
    }
    return false;
}

static bool take_fraction(date_scan *scan) {
    const char *first = scan->at;
    scan->fraction = 0;
    for (floe_time weight = TIME_SECOND / 10; is_digit(peek(scan, 0)); weight /= 10)
        scan->fraction += weight * (floe_time)(*scan->at++ - '0');
    return scan->at > first;
}

static void take_any_fraction(date_scan *scan) {
    if (is_digit(peek(scan, 1)) && take_one_of(scan, ".,"))
        take_fraction(scan);
}

static bool take_half_of_day(date_scan *scan) {
    slice word = next_word(scan);
    bool is_pm = slice_equal_ignoring_case(word, slice_of("pm"));
    if ((!is_pm && !slice_equal_ignoring_case(word, slice_of("am"))) || scan->hour > 12)
        return false;
    scan->hour = scan->hour % 12 + 12 * is_pm;
    scan->at += 2;
    return true;
}

static bool take_zone(date_scan *scan) {
    slice word = next_word(scan);
    bool named = slice_equal_ignoring_case(word, slice_of("z")) ||
                 text_is(word.text, word.length, "UTC") || text_is(word.text, word.length, "GMT");
    scan->at += named ? word.length : 0;
    int sign = peek(scan, 0) == '-' ? -1 : 1;
    int hours = 0;
    int minutes = 0;
    if (!is_digit(peek(scan, 1)) || !take_one_of(scan, "+-"))
        return named;
    if (!take_number(scan, named ? 1 : 2, 2, &hours) ||
        ((take_one_of(scan, ":") || is_digit(peek(scan, 0))) && !take_number(scan, 2, 2, &minutes)))
        return false;
    scan->offset = sign * (hours * 60 + minutes) * 60;
    return hours < 24 && minutes < 60 && !is_digit(peek(scan, 0));
}

static void take_optional(date_scan *scan, bool (*take)(date_scan *scan)) {
    date_scan attempt = *scan;
    take_blanks(&attempt);
    if (attempt.at < attempt.end && take(&attempt))
        *scan = attempt;
}

static bool take_time_of_day(date_scan *scan) {
    if (!take_number(scan, 1, 2, &scan->hour) || !take_one_of(scan, ":") ||
        !take_number(scan, 2, 2, &scan->minute))
        return false;
    if (take_one_of(scan, ":")) {
        if (!take_number(scan, 2, 2, &scan->second))
            return false;
        take_any_fraction(scan);
    }
    take_optional(scan, take_half_of_day);
    return true;
}

static bool take_epoch(date_scan *scan) {
    const char *first = scan->at;
    while (is_digit(peek(scan, 0)))
        scan->at++;
    scan->has_epoch = true;
    return time_from_decimal(first, (size_t)(scan->at - first), TIME_SECOND, &scan->epoch) ==
           TIME_READ;
}

static bool take_format(date_scan *scan, const char *format);

static bool take_date_part(date_scan *scan, char directive) {
    int weekday = 0;
    switch (directive) {
    case 'Y':
        return scan->has_year = take_number(scan, 4, 4, &scan->year);
    case 'y':
        scan->has_year = take_number(scan, 2, 2, &scan->year);
        scan->year += scan->year < 69 ? 2000 : 1900;
        return scan->has_year;
    case 'm':
        return take_number(scan, 1, 2, &scan->month);
    case 'e':
        take_blanks(scan);
        return take_number(scan, 1, 2, &scan->day);
    case 'd':
        return take_number(scan, 1, 2, &scan->day);
    case 'j':
        return take_number(scan, 1, 3, &scan->day_of_year);
    case 'b':
    case 'B':
        return take_name(scan, months, 12, &scan->month);
    case 'a':
    case 'A':
        return take_name(scan, weekdays, 7, &weekday);
    case 'F':
        return take_format(scan, "%Y-%m-%d");
    case '-':
        return take_one_of(scan, "-/.");
    case 't':
        return take_one_of(scan, "Tt_:") || take_blanks(scan);
    default:
        return take_one_of(scan, "%");
    }
}

/* `rest` is the format after the directive. Seconds take a fraction unless the format has its own.
 */
static bool take_directive(date_scan *scan, char directive, const char *rest) {
    bool taken = false;
    switch (directive) {
    case 'H':
    case 'I':
        return take_number(scan, 1, 2, &scan->hour);
    case 'M':
        return take_number(scan, 1, 2, &scan->minute);
    case 'T':
        return take_format(scan, "%H:%M:") && take_directive(scan, 'S', rest);
    case 'S':
    case 's':
        taken = directive == 's' ? take_epoch(scan) : take_number(scan, 1, 2, &scan->second);
        if (taken && !strstr(rest, "%f"))
            take_any_fraction(scan);
        return taken;
    case 'f':
        return take_fraction(scan);
    case 'p':
        return take_half_of_day(scan);
    case 'z':
    case 'Z':
        return take_zone(scan);
    case 'J':
        return take_time_of_day(scan);
    default:
        return take_date_part(scan, directive);
    }
}

static bool take_format(date_scan *scan, const char *format) {
    for (; *format; format++) {
        bool taken = false;
        if (*format == '%') {
            format++;
            taken = take_directive(scan, *format, format + 1);
        } else {
            taken = *format == ' ' ? take_blanks(scan) : take_one_of(scan, (char[]){*format, '\0'});
        }
        if (!taken)
            return false;
    }
    return true;
}

const char *timestamp_check_format(const char *format) {
    for (; (format = strchr(format, '%')); format += 2)
        if (!format[1] || !strchr("YymdejbBaAFHIMSTsfpzZ%", format[1]))
            return format;
    return NULL;
}

static bool is_leap(int year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static int days_before_month(int year, int month) {
    static const int days[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    return days[month - 1] + (month > 2 && is_leap(year));
}

static int64_t days_before_year(int year) {
    int64_t past = year - 1;
    return past * 365 + past / 4 - past / 100 + past / 400;
}

static timestamp_outcome to_time(const date_scan *scan, const calendar *calendar, timestamp *read) {
    enum { MONTHS_BACK = 3 };
    read->is_dated = true;
    read->time = time_add(scan->epoch, scan->fraction);
    if (scan->has_epoch)
        return read->time < TIME_INFINITE ? TIMESTAMP_READ : TIMESTAMP_TOO_LARGE;
    int year = scan->year;
    if (!scan->has_year) {
        int ahead = calendar->first_month ? scan->month - calendar->first_month : 0;
        year = calendar->year + (ahead < -MONTHS_BACK) - (ahead >= 12 - MONTHS_BACK);
        read->yearless_month = scan->month;
    }
    if (scan->month < 1 || scan->month > 12 || scan->hour > 23 || scan->minute > 59 ||
        scan->second > 60)
        return TIMESTAMP_IMPOSSIBLE;
    int day =
        scan->day_of_year ? scan->day_of_year : days_before_month(year, scan->month) + scan->day;
    if (scan->day < 1 || day > days_before_month(year, scan->day_of_year ? 13 : scan->month + 1))
        return TIMESTAMP_IMPOSSIBLE;
    int64_t seconds = (days_before_year(year) - days_before_year(1970) + day - 1) * 86400 +
                      (scan->hour * 3600 + scan->minute * 60 + scan->second - scan->offset);
    if (seconds < 0 || (floe_time)seconds >= TIME_INFINITE / TIME_SECOND)
        return TIMESTAMP_IMPOSSIBLE;
    read->time += (floe_time)seconds * TIME_SECOND;
    return TIMESTAMP_READ;
}

static bool scan_format(slice text, const char *format, date_scan *scan) {
    *scan = (date_scan){.at = text.text, .end = text.text + text.length, .month = 1, .day = 1};
    return take_format(scan, format);
}

static bool scan_date_and_time(const timestamp_style *style, slice text, date_scan *scan) {
    if (style->format)
        return scan_format(text, style->format, scan);
    for (size_t i = 0; i < sizeof usual_styles / sizeof *usual_styles; i++) {
        if (scan_format(text, usual_styles[i], scan)) {
            take_optional(scan, take_zone);
            return true;
        }
    }
    return false;
}

static bool is_ambiguous(const timestamp_style *style, slice text) {
    date_scan scan;
    return !style->format &&
           (scan_format(text, "%d/%m/%y", &scan) || scan_format(text, "%d-%m-%y", &scan));
}

static timestamp_outcome read_number(const timestamp_style *style, slice text, timestamp *read) {
    char pointed[64];
    const char *comma = text.length < sizeof pointed ? memchr(text.text, ',', text.length) : NULL;
    if (comma) {
        size_t mark = (size_t)(comma - text.text);
        text.text = memcpy(pointed, text.text, text.length);
        pointed[mark] = '.';
    }
    time_outcome outcome = time_from_decimal(text.text, text.length, style->unit, &read->time);
    return outcome == TIME_READ        ? TIMESTAMP_READ
           : outcome == TIME_TOO_LARGE ? TIMESTAMP_TOO_LARGE
                                       : TIMESTAMP_NONE;
}

timestamp_outcome timestamp_read(const timestamp_style *style, slice text, timestamp *read) {
    text = slice_trim(text);
    if (text.length > 2 && text.text[0] == '[' && text.text[text.length - 1] == ']' &&
        !style->format)
        text = (slice){text.text + 1, text.length - 2};
    *read = (timestamp){.text = text};
    if (!text.length)
        return TIMESTAMP_NONE;
    timestamp_outcome outcome = style->format ? TIMESTAMP_NONE : read_number(style, text, read);
    if (outcome != TIMESTAMP_NONE)
        return outcome;
    date_scan scan;
    bool found = scan_date_and_time(style, text, &scan);
    for (size_t i = 0; !found && !style->format && i < sizeof dates_alone / sizeof *dates_alone;
         i++)
        found = scan_format(text, dates_alone[i], &scan) && scan.at == scan.end;
    if (found && scan.at == scan.end)
        return to_time(&scan, &style->calendar, read);
    if (found && take_blanks(&scan) && next_word(&scan).length == (size_t)(scan.end - scan.at))
        return TIMESTAMP_UNKNOWN_ZONE;
    return is_ambiguous(style, text) ? TIMESTAMP_AMBIGUOUS : TIMESTAMP_NONE;
}

static bool is_word_byte(char c) {
    return is_digit(c) || is_letter(c);
}

static timestamp_outcome find_leading_number(const timestamp_style *style, slice line,
                                             timestamp *read) {
    slice rest = line;
    bool bracketed = line.length && line.text[0] == '[';
    if (bracketed)
        rest = slice_trim((slice){line.text + 1, line.length - 1});
    size_t length = 0;
    while (length < rest.length && (is_digit(rest.text[length]) || rest.text[length] == '.'))
        length++;
    read->text = (slice){rest.text, length};
    bool ends = length == rest.length ||
                (bracketed ? rest.text[length] == ']' : is_blank(rest.text[length]));
    return length && ends && !style->format ? read_number(style, read->text, read) : TIMESTAMP_NONE;
}

timestamp_outcome timestamp_find(const timestamp_style *style, slice line, timestamp *read) {
    enum { SEARCHED = 200, AMBIGUOUS_SHOWN = 10 };
    *read = (timestamp){0};
    for (size_t at = 0; at < line.length && at < SEARCHED; at++) {
        bool inside_word = at && (is_word_byte(line.text[at - 1]) || line.text[at - 1] == '.');
        if (inside_word || (!style->format && !is_word_byte(line.text[at])))
            continue;
        slice rest = {line.text + at, line.length - at};
        date_scan scan;
        if (scan_date_and_time(style, rest, &scan)) {
            read->text = slice_between(rest.text, scan.at);
            return to_time(&scan, &style->calendar, read);
        }
        if (is_ambiguous(style, rest) &&
            (!at || line.text[at - 1] == '[' || is_blank(line.text[at - 1]))) {
            read->text =
                (slice){rest.text, rest.length < AMBIGUOUS_SHOWN ? rest.length : AMBIGUOUS_SHOWN};
            return TIMESTAMP_AMBIGUOUS;
        }
    }
    return find_leading_number(style, line, read);
}

const char *timestamp_advice(timestamp_outcome outcome) {
    switch (outcome) {
    case TIMESTAMP_TOO_LARGE:
        return "is too large for its unit: if it counts milliseconds, microseconds or nanoseconds, "
               "say so with --time-unit ms, us or ns";
    case TIMESTAMP_AMBIGUOUS:
        return "is ambiguous, as day and month could be either way round: say which in the rules, "
               "as in timestamp format \"%d/%m/%Y %H:%M:%S\"";
    case TIMESTAMP_IMPOSSIBLE:
        return "is no date and time between 1970 and 2553; if it has no year, give one with --year";
    case TIMESTAMP_UNKNOWN_ZONE:
        return "has an ambiguous time zone: use UTC or an offset such as +01:00, or put the name "
               "into a timestamp format in the rules";
    default:
        return "is not a number from 0 or a date in a known style: describe it in the rules, as in "
               "timestamp format \"%Y-%m-%d %H:%M:%S\"";
    }
}
