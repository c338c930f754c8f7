#include "formats/time/date_scan.h"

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

/* Those that the zone files use, and some that programs do. */
static const char zone_names[] =
    " ACDT ACST ADT AEDT AEST AKDT AKST AST AWST BRT BST CAT CDT CEST CET CST EAT EDT EEST EET EST "
    "HDT HKT HST IDT IST JST KST MDT MEST MESZ MET MEZ MSK MST NDT NST NZDT NZST PDT PKT PST SAST "
    "SGT SST WAT WEST WET WIB WIT WITA ";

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

/* No-break spaces count, and so do the narrow ones that some programs put before PM. */
static bool take_blanks(date_scan *scan) {
    const char *first = scan->at;
    for (size_t length = 1; length; scan->at += length)
        length = is_blank(peek(scan, 0))                              ? 1
                 : peek(scan, 0) == '\xc2' && peek(scan, 1) == '\xa0' ? 2
                 : peek(scan, 0) == '\xe2' && peek(scan, 1) == '\x80' && peek(scan, 2) == '\xaf'
                     ? 3
                     : 0;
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
    scan->civil.fraction = 0;
    for (floe_time weight = TIME_SECOND / 10; is_digit(peek(scan, 0)); weight /= 10)
        scan->civil.fraction += weight * (floe_time)(*scan->at++ - '0');
    return scan->at > first;
}

static void take_any_fraction(date_scan *scan) {
    if (is_digit(peek(scan, 1)) && take_one_of(scan, ".,"))
        take_fraction(scan);
}

static bool take_milliseconds(date_scan *scan) {
    int milliseconds = 0;
    bool taken = take_number(scan, 1, 3, &milliseconds) && !is_digit(peek(scan, 0));
    scan->civil.fraction = (floe_time)milliseconds * (TIME_SECOND / 1000);
    return taken;
}

/* Up to three digits are milliseconds, padded or not; six or nine are a fraction. */
static void take_after_third_colon(date_scan *scan) {
    size_t digits = 0;
    while (is_digit(peek(scan, 1 + digits)))
        digits++;
    char next = peek(scan, 1 + digits);
    if (peek(scan, 0) != ':' || !digits || (digits > 3 && digits != 6 && digits != 9) ||
        is_letter(next) || ((next == '.' || next == ':') && is_digit(peek(scan, 2 + digits))))
        return;
    scan->at++;
    scan->has_third_colon = (digits <= 3 ? take_milliseconds : take_fraction)(scan);
}

/* AM, or a.m. with or without a space in it. */
static bool take_half_of_day(date_scan *scan) {
    char first = to_lower(peek(scan, 0));
    date_scan rest = *scan;
    if (!take_one_of(&rest, "aApP") || scan->civil.hour > 12)
        return false;
    bool has_points = take_one_of(&rest, ".");
    if (has_points)
        take_blanks(&rest);
    if (!take_one_of(&rest, "mM") || is_letter(peek(&rest, 0)))
        return false;
    if (has_points)
        take_one_of(&rest, ".");
    scan->half = first == 'p' ? HALF_PM : HALF_AM;
    scan->at = rest.at;
    return true;
}

static bool is_name_byte(char c) {
    return is_letter(c) || is_digit(c) || c == '_';
}

static bool is_listed(const char *list, slice word) {
    const char *found = word.length ? list : NULL;
    while (found && (found = memmem(found + 1, strlen(found + 1), word.text, word.length)))
        if (found[-1] == ' ' && found[word.length] == ' ')
            return true;
    return false;
}

/* A name from the zone files, perhaps in brackets. */
static bool take_region(date_scan *scan) {
    enum { LONGEST_REGION = 40 };
    static const char areas[] =
        " Africa America Antarctica Arctic Asia Atlantic Australia Brazil Canada Chile Etc Europe "
        "Indian Mexico Pacific US ";
    date_scan rest = *scan;
    bool is_bracketed = take_one_of(&rest, "[(");
    slice name = next_word(&rest);
    if (peek(&rest, name.length) != '/' || !is_listed(areas, name))
        return false;
    for (char next = 0; is_name_byte(next = peek(&rest, name.length)) || next == '/' ||
                        next == '-' || next == '+';)
        name.length++;
    rest.at += name.length;
    if (name.length > LONGEST_REGION || (is_bracketed && !take_one_of(&rest, "])")))
        return false;
    scan->region = name;
    scan->at = rest.at;
    return true;
}

static bool is_zone_name(slice word) {
    return word.length >= 3 && word.length <= 4 && is_listed(zone_names, word);
}

static bool take_zone(date_scan *scan) {
    slice word = next_word(scan);
    if (take_region(scan))
        return true;
    if (is_zone_name(word)) {
        scan->zone_name = word;
        scan->at += word.length;
        return true;
    }
    bool named = slice_equal_ignoring_case(word, slice_of("z")) ||
                 text_is(word.text, word.length, "UTC") || text_is(word.text, word.length, "GMT");
    scan->at += named ? word.length : 0;
    scan->civil.has_offset = true;
    int sign = peek(scan, 0) == '-' ? -1 : 1;
    int hours = 0;
    int minutes = 0;
    if (!is_digit(peek(scan, 1)) || !take_one_of(scan, "+-"))
        return named;
    if (!take_number(scan, named ? 1 : 2, 2, &hours) ||
        ((take_one_of(scan, ":") || is_digit(peek(scan, 0))) && !take_number(scan, 2, 2, &minutes)))
        return false;
    scan->civil.offset = sign * (hours * 60 + minutes) * 60;
    return hours < 24 && minutes < 60 && !is_digit(peek(scan, 0));
}

/* Java and Go name the zone after its offset, which has said all. */
static bool take_name_of_offset(date_scan *scan) {
    slice word = next_word(scan);
    bool is_name = is_zone_name(word) || text_is(word.text, word.length, "UTC");
    scan->at += is_name ? word.length : 0;
    return is_name || take_region(scan);
}

/* A program's name, as syslog puts it after the host: sshd: or sshd[12]: */
static bool is_tag(slice word) {
    return word.length > 1 && word.text[word.length - 1] == ':' &&
           (word.text[0] < 'A' || word.text[0] > 'Z');
}

/* `taken` has gone past a word that starts at `first`, as if that were part of the time. Syslog's
 * two styles are followed by a host, and never by AM or a zone's name. */
static bool is_host(date_scan *taken, const char *first) {
    char next = peek(taken, 0);
    if (is_name_byte(next) || ((next == '-' || next == '.') && is_name_byte(peek(taken, 1))))
        return true;
    bool is_syslog = !taken->civil.has_year || taken->has_t;
    if (taken->at[-1] == '.' || memchr(first, '+', (size_t)(taken->at - first)) ||
        (*first < 'a' && !is_syslog))
        return false;
    taken->may_be_host = true;
    date_scan after = *taken;
    if (!take_blanks(&after) || after.at == after.end || is_digit(*after.at))
        return false;
    slice rest = slice_between(after.at, after.end);
    return is_tag(slice_take(&rest, ' ')) || (*first >= 'a' && is_syslog);
}

static void take_optional(date_scan *scan, bool (*take)(date_scan *scan)) {
    date_scan attempt = *scan;
    bool is_apart = take_blanks(&attempt);
    const char *first = attempt.at;
    if (first < attempt.end && take(&attempt) &&
        !(scan->in_line && is_apart && is_letter(*first) && is_host(&attempt, first)))
        *scan = attempt;
}

bool may_continue_time(slice after) {
    date_scan scan = {.at = after.text, .end = after.text + after.length};
    take_blanks(&scan);
    bool is_bracketed = take_one_of(&scan, "[");
    slice word = next_word(&scan);
    char first = to_lower(peek(&scan, 0));
    if (is_bracketed || word.length > 4 || peek(&scan, word.length) == '/')
        return word.length && peek(&scan, word.length) == '/';
    if (!word.length)
        return (first == '+' || first == '-') && is_digit(peek(&scan, 1));
    if (word.length <= 2)
        return first == 'a' || first == 'p' || first == 'z';
    char last = word.text[word.length - 1];
    return (last == 'T' || last == 'Z' || last == 'K' || last == 'B' || last == 'A' ||
            last == 'C') &&
           (is_zone_name(word) || is_listed(" UTC GMT ", word));
}

static bool take_time_of_day(date_scan *scan) {
    if (!take_number(scan, 1, 2, &scan->civil.hour) || !take_one_of(scan, ":") ||
        !take_number(scan, 2, 2, &scan->civil.minute))
        return false;
    if (take_one_of(scan, ":")) {
        const char *first = scan->at;
        if (!take_number(scan, 2, 2, &scan->civil.second))
            return false;
        (peek(scan, 0) == ':' ? take_after_third_colon : take_any_fraction)(scan);
        scan->seconds = slice_between(first, scan->at);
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
    scan->has_date |= directive != 'a' && directive != 'A' && directive != '%';
    switch (directive) {
    case 'Y':
        return scan->civil.has_year = take_number(scan, 4, 4, &scan->civil.year);
    case 'y':
        scan->civil.has_year = take_number(scan, 2, 2, &scan->civil.year);
        scan->civil.year += scan->civil.year < 69 ? 2000 : 1900;
        return scan->civil.has_year;
    case 'm':
        return take_number(scan, 1, 2, &scan->civil.month);
    case 'e':
        take_blanks(scan);
        return take_number(scan, 1, 2, &scan->civil.day);
    case 'd':
        return take_number(scan, 1, 2, &scan->civil.day);
    case 'j':
        return take_number(scan, 1, 3, &scan->civil.day_of_year);
    case 'b':
    case 'B':
        return take_name(scan, months, 12, &scan->civil.month);
    case 'a':
    case 'A':
        return take_name(scan, weekdays, 7, &weekday);
    case 'F':
        return take_format(scan, "%Y-%m-%d");
    case '-':
        return take_one_of(scan, "-/.");
    case 't':
        scan->has_t = peek(scan, 0) == 'T';
        return take_one_of(scan, "Tt_:") || take_blanks(scan);
    default:
        return take_one_of(scan, "%");
    }
}

/* `rest` is the format after the directive. Seconds take a fraction unless the format has its own.
 */
static bool take_directive(date_scan *scan, char directive, const char *rest) {
    const char *first = scan->at;
    bool taken = false;
    switch (directive) {
    case 'H':
    case 'I':
        return take_number(scan, 1, 2, &scan->civil.hour);
    case 'M':
        return take_number(scan, 1, 2, &scan->civil.minute);
    case 'T':
        return take_format(scan, "%H:%M:") && take_directive(scan, 'S', rest);
    case 'S':
    case 's':
        taken = directive == 's' ? take_epoch(scan) : take_number(scan, 1, 2, &scan->civil.second);
        if (taken && !strstr(rest, "%f") && !strstr(rest, "%L"))
            take_any_fraction(scan);
        scan->seconds = slice_between(first, scan->at);
        return taken;
    case 'f':
        taken = take_fraction(scan);
        if (scan->seconds.length == 2 && first == scan->seconds.text + 3)
            scan->seconds = slice_between(scan->seconds.text, scan->at);
        return taken;
    case 'L':
        return take_milliseconds(scan);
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
        if (!format[1] || !strchr("YymdejbBaAFHIMSTsfLpzZ%", format[1]))
            return format;
    return NULL;
}

static void start_scan(slice text, bool in_line, date_scan *scan) {
    *scan = (date_scan){.at = text.text,
                        .end = text.text + text.length,
                        .in_line = in_line,
                        .civil = {.month = 1, .day = 1}};
}

bool scan_format(slice text, const char *format, date_scan *scan) {
    start_scan(text, false, scan);
    return take_format(scan, format);
}

bool scan_usual_style(slice text, bool in_line, date_scan *scan) {
    bool starts_with_digit = text.length && is_digit(text.text[0]);
    for (size_t i = 0; i < sizeof usual_styles / sizeof *usual_styles; i++) {
        if (starts_with_digit != (usual_styles[i][1] == 'Y' || usual_styles[i][1] == 'd'))
            continue;
        start_scan(text, in_line, scan);
        if (take_format(scan, usual_styles[i])) {
            if (!scan->civil.has_offset && !scan->zone_name.length && !scan->region.length)
                take_optional(scan, take_zone);
            if (scan->civil.has_offset && !in_line)
                take_optional(scan, take_name_of_offset);
            scan->style = (uint8_t)i;
            return true;
        }
    }
    return false;
}

bool scan_date_alone(slice text, date_scan *scan) {
    for (size_t i = 0; i < sizeof dates_alone / sizeof *dates_alone; i++)
        if (scan_format(text, dates_alone[i], scan) && scan->at == scan->end)
            return true;
    return false;
}
