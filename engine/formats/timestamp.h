/* Timestamps as logs write them: numbers, and dates with times. No locale, no local time zone. */
#ifndef FLOE_FORMATS_TIMESTAMP_H
#define FLOE_FORMATS_TIMESTAMP_H

#include "base/text.h"
#include "base/time.h"

/* Supplies the year where a timestamp has none. A log is taken to run for less than a year, and
 * months more than a few before its first belong to the next year. */
typedef struct {
    int year;
    int first_month; /* from 1; 0 if not known */
} calendar;

typedef enum {
    TIMESTAMP_READ,
    TIMESTAMP_NONE, /* the text does not look like one */
    TIMESTAMP_TOO_LARGE,
    TIMESTAMP_AMBIGUOUS,
    TIMESTAMP_IMPOSSIBLE,
    TIMESTAMP_UNKNOWN_ZONE
} timestamp_outcome;

typedef struct {
    const char *format; /* or NULL for the usual styles */
    floe_time unit;
    calendar calendar;
} timestamp_style;

typedef struct {
    floe_time time;
    bool is_dated;
    int yearless_month; /* its month, if it had no year */
    slice text;
} timestamp;

/* Reads all of the text as a timestamp. */
timestamp_outcome timestamp_read(const timestamp_style *style, slice text, timestamp *read);
/* Finds the first date and time in a line, or else a number at its start. */
timestamp_outcome timestamp_find(const timestamp_style *style, slice line, timestamp *read);
/* The cause and the remedy, to follow "the timestamp 'x' ". */
const char *timestamp_advice(timestamp_outcome outcome);

/* Returns NULL, or the first directive of the format that is not known. */
const char *timestamp_check_format(const char *format);

#endif
