#include "formats/time/timestamp.h"

#include "formats/bytes/colours.h"

static bool scan_date_and_time(const timestamp_style *style, slice text, bool in_line,
                               date_scan *scan) {
    return style->format ? scan_format(text, style->format, scan)
                         : scan_usual_style(text, in_line, scan);
}

static bool resolve_zone_name(const timestamp_style *style, date_scan *scan) {
    civil_time near = scan->civil;
    near.year = near.has_year ? near.year : style->year;
    scan->civil.has_offset =
        style->zone && zone_offset_named(style->zone, scan->zone_name.text, scan->zone_name.length,
                                         civil_seconds(&near), &scan->civil.offset);
    return scan->civil.has_offset;
}

/* Returns false if there is no such region. */
static bool resolve_region(const timestamp_style *style, date_scan *scan) {
    char name[64] = "";
    memcpy(name, scan->region.text, size_min(scan->region.length, sizeof name - 1));
    time_zone *region = zone_open(name);
    if (!region)
        return false;
    civil_time near = scan->civil;
    near.year = near.has_year ? near.year : style->year;
    int64_t local = civil_seconds(&near);
    scan->civil.offset = (int)(local - zone_instant(region, local, &(int){0}));
    zone_close(region);
    return scan->civil.has_offset = true;
}

static bool resolve_zone(const timestamp_style *style, date_scan *scan) {
    if (scan->region.length && !scan->civil.has_offset)
        return resolve_region(style, scan);
    return !scan->zone_name.length || resolve_zone_name(style, scan);
}

static void note_spelling(const date_scan *scan, timestamp *read) {
    bool has_zone = scan->civil.has_offset || scan->zone_name.length || scan->region.length;
    read->spelling = (uint8_t)(scan->style | (has_zone ? SPELT_WITH_ZONE : 0) |
                               (scan->half ? SPELT_WITH_HALF : 0));
    if (!scan->has_epoch && !scan->has_third_colon && !scan->may_be_host && scan->civil.second < 60)
        read->seconds = scan->seconds;
}

static timestamp_outcome to_time(const timestamp_style *style, date_scan *scan, timestamp *read) {
    civil_time *civil = &scan->civil;
    note_spelling(scan, read);
    read->is_dated = true;
    read->time = time_add(scan->epoch, civil->fraction);
    if (scan->has_epoch)
        return read->time < TIME_INFINITE ? TIMESTAMP_READ : TIMESTAMP_TOO_LARGE;
    if (scan->half && civil->hour <= 12)
        civil->hour = civil->hour % 12 + (scan->half == HALF_PM ? 12 : 0);
    else if (scan->half == HALF_AM)
        return TIMESTAMP_IMPOSSIBLE;
    read->guess = scan->has_third_colon ? GUESS_THIRD_COLON : GUESS_NONE;
    if (!resolve_zone(style, scan)) {
        if (!scan->in_line)
            return TIMESTAMP_UNKNOWN_ZONE;
        read->guess = GUESS_ZONE_NAME;
    }
    if (!civil_to_time(civil, style->zone, &read->time, &read->open))
        return TIMESTAMP_IMPOSSIBLE;
    read->open.flags |= scan->has_date ? 0 : LACKS_DAY;
    return TIMESTAMP_READ;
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

static bool is_one_word(slice text) {
    slice word = slice_trim(text);
    for (size_t i = 0; i < word.length; i++)
        if (!is_letter(word.text[i]))
            return false;
    return word.text > text.text;
}

timestamp_outcome timestamp_read(const timestamp_style *style, slice text, timestamp *read) {
    text = slice_trim(without_leading_codes(text));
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
    bool found = scan_date_and_time(style, text, false, &scan) ||
                 (!style->format && scan_date_alone(text, &scan));
    if (found && scan.at == scan.end)
        return to_time(style, &scan, read);
    if (found && is_one_word(slice_between(scan.at, scan.end)))
        return TIMESTAMP_UNKNOWN_ZONE;
    return is_ambiguous(style, text) ? TIMESTAMP_AMBIGUOUS : TIMESTAMP_NONE;
}

static bool is_word_byte(char c) {
    return is_digit(c) || is_letter(c);
}

/* Seconds from 2001 to the end of next year, or a bracketed fraction such as the kernel's. */
static bool is_plainly_time(const timestamp_style *style, const timestamp *read,
                            bool is_bracketed) {
    floe_time seconds = read->time / TIME_SECOND;
    return (is_bracketed && memchr(read->text.text, '.', read->text.length)) ||
           (seconds >= 1000000000 &&
            (int64_t)seconds < civil_seconds(&(civil_time){.year = style->year + 2}));
}

timestamp_outcome timestamp_find_number(const timestamp_style *style, slice line, timestamp *read) {
    slice rest = line;
    bool bracketed = line.length && line.text[0] == '[';
    if (bracketed)
        rest = slice_trim((slice){line.text + 1, line.length - 1});
    size_t length = 0;
    while (length < rest.length && (is_digit(rest.text[length]) || rest.text[length] == '.'))
        length++;
    *read = (timestamp){.spelling = SPELT_AS_NUMBER, .text = {rest.text, length}};
    bool ends = length == rest.length ||
                (bracketed ? rest.text[length] == ']'
                           : is_blank(rest.text[length]) || rest.text[length] == '\033');
    if (!length || !ends || style->format)
        return TIMESTAMP_NONE;
    timestamp_outcome outcome = read_number(style, read->text, read);
    read->guess = is_plainly_time(style, read, bracketed) ? GUESS_NONE : GUESS_LEADING_NUMBER;
    return outcome;
}

timestamp_outcome timestamp_find_date(const timestamp_style *style, slice line, const char *from,
                                      timestamp *read) {
    enum { SEARCHED = 200, AMBIGUOUS_SHOWN = 32 };
    const char *end = line.text + line.length;
    const char *after_code = line.text;
    *read = (timestamp){0};
    for (const char *at = line.text; at < end && at < line.text + SEARCHED; at++) {
        slice rest = slice_between(at, end);
        size_t code = *at == '\033' || *at == '#' ? colour_code_length(rest) : 0;
        char before = (char)(at == after_code ? ' ' : at[-1]);
        after_code = code ? at + code : after_code;
        if (at < from || at < after_code || is_word_byte(before) || before == '.' ||
            (!style->format && !is_word_byte(*at)))
            continue;
        date_scan scan;
        if (scan_date_and_time(style, rest, true, &scan)) {
            read->text = slice_between(at, scan.at);
            return to_time(style, &scan, read);
        }
        if ((before == '[' || is_blank(before)) && is_ambiguous(style, rest)) {
            read->text = (slice){at, size_min(rest.length, AMBIGUOUS_SHOWN)};
            return TIMESTAMP_AMBIGUOUS;
        }
    }
    return TIMESTAMP_NONE;
}

/* After seconds since 1970, a date is the line's own time only if the two agree. */
static bool outranks(const timestamp *number, timestamp_outcome dated, const timestamp *date) {
    const floe_time day = 86400 * TIME_SECOND;
    return !number->guess && number->time >= 1000000000 * TIME_SECOND &&
           (dated != TIMESTAMP_READ || date->open.flags & LACKS_YEAR ||
            time_max(number->time, date->time) - time_min(number->time, date->time) > day);
}

timestamp_outcome timestamp_find(const timestamp_style *style, slice line, timestamp *read) {
    timestamp number;
    line = without_leading_codes(line);
    timestamp_outcome dated = timestamp_find_date(style, line, line.text, read);
    if (dated != TIMESTAMP_NONE && read->text.text <= line.text + 1)
        return dated;
    timestamp_outcome numbered = timestamp_find_number(style, line, &number);
    if (dated != TIMESTAMP_NONE && (numbered != TIMESTAMP_READ || !outranks(&number, dated, read)))
        return dated;
    *read = number;
    return numbered;
}

guess timestamp_doubt_number(slice number, bool may_be_spreadsheet) {
    enum { DAYS_TO_1970 = 25569, DAYS_TO_2100 = 73051 };
    slice whole = {number.text, 0};
    while (whole.length < number.length && is_digit(number.text[whole.length]))
        whole.length++;
    uint64_t days = 0;
    if (may_be_spreadsheet && slice_to_number(whole, &days) && days >= DAYS_TO_1970 &&
        days < DAYS_TO_2100)
        return GUESS_DAY_NUMBER;
    date_scan scan;
    floe_time time = 0;
    provisional open;
    bool is_date = whole.length >= 8 && whole.length % 2 == 0 && whole.length <= 14 &&
                   scan_format((slice){whole.text, 8}, "%Y%m%d", &scan) &&
                   scan.civil.year >= 1990 && scan.civil.year < 2100 &&
                   civil_to_time(&scan.civil, NULL, &time, &open);
    return is_date ? GUESS_DIGIT_DATE : GUESS_NONE;
}
