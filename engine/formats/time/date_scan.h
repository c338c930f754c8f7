/* Text -> the parts of a date and time, by a format as for strptime. No locale. */
#ifndef FLOE_FORMATS_TIME_DATE_SCAN_H
#define FLOE_FORMATS_TIME_DATE_SCAN_H

#include "base/text.h"
#include "formats/time/calendar.h"

typedef struct {
    const char *at, *end;
    bool in_line; /* other words follow, and only the usual styles say where the time ends */
    civil_time civil;
    floe_time epoch;
    slice zone_name; /* such as CET, which means nothing without its zone */
    slice region;    /* such as Europe/Vienna */
    slice seconds;   /* with their fraction */
    uint8_t style;   /* among the usual ones */
    enum { HALF_UNKNOWN, HALF_AM, HALF_PM } half;
    bool has_date, has_epoch, has_t, has_third_colon;
    bool may_be_host; /* the words after it have told that its last word is none */
} date_scan;

/* These read the start of the text. The scan's `at` then follows what they took. */
bool scan_format(slice text, const char *format, date_scan *scan);
bool scan_usual_style(slice text, bool in_line, date_scan *scan);
/* Whether the text after a time could start with a zone or with AM. It errs toward yes. */
bool may_continue_time(slice after);
/* All of the text must be a date without a time. */
bool scan_date_alone(slice text, date_scan *scan);

/* Returns NULL, or the first directive of the format that is not known. */
const char *timestamp_check_format(const char *format);

#endif
