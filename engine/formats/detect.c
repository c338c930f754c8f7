#include "formats/detect.h"

#include <time.h>

enum { LOOKED_AT = 256, LINES_LOOKED_AT = 16 };

static size_t skip_blanks(slice text, size_t at) {
    while (at < text.length && at < LOOKED_AT && is_blank(text.text[at]))
        at++;
    return at;
}

log_format format_starting(slice text) {
    size_t first = skip_blanks(text, 0);
    if (first < text.length && text.text[first] == '{')
        return FORMAT_JSONL;
    /* A CSV header may start with @timestamp. */
    size_t second = skip_blanks(text, first + 1);
    return second < text.length && text.text[first] == '@' && is_digit(text.text[second])
               ? FORMAT_TEXT
               : FORMAT_UNKNOWN;
}

bool is_remark(slice line) {
    line = slice_trim(line);
    return !line.length || line.text[0] == '#';
}

static int first_month_in(const schema *schema, slice text) {
    timestamp_style style = {schema->catalog->time_format, schema->unit, {.year = 2000}};
    timestamp read = {0};
    for (unsigned i = 0; i < LINES_LOOKED_AT && text.length && !read.is_dated; i++)
        timestamp_find(&style, slice_take(&text, '\n'), &read);
    return read.yearless_month;
}

calendar calendar_for(const schema *schema, slice first, slice second, int year) {
    int month = first_month_in(schema, first);
    calendar made = {year, month ? month : first_month_in(schema, second)};
    if (year)
        return made;
    time_t tomorrow = time(NULL) + 86400; /* the log's clock may be a day ahead of UTC */
    struct tm parts;
    gmtime_r(&tomorrow, &parts);
    made.year = parts.tm_year + 1900 - (made.first_month > parts.tm_mon + 1);
    return made;
}
