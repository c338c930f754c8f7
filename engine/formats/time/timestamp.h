/* Timestamps as logs write them: numbers, and dates with times. */
#ifndef FLOE_FORMATS_TIME_TIMESTAMP_H
#define FLOE_FORMATS_TIME_TIMESTAMP_H

#include "base/limits.h"
#include "formats/time/date_scan.h"

typedef enum {
    TIMESTAMP_READ,
    TIMESTAMP_NONE, /* the text does not look like one */
    TIMESTAMP_TOO_LARGE,
    TIMESTAMP_AMBIGUOUS,
    TIMESTAMP_IMPOSSIBLE,
    TIMESTAMP_UNKNOWN_ZONE
} timestamp_outcome;

/* Readings that are plausible, but may be wrong. */
typedef enum {
    GUESS_NONE,
    GUESS_LEADING_NUMBER,
    GUESS_ZONE_NAME,
    GUESS_THIRD_COLON,
    GUESS_STRAY_DATE,
    GUESS_DAY_NUMBER,
    GUESS_DIGIT_DATE,
    GUESSES
} guess;

typedef struct {
    const char *format; /* or NULL for the usual styles */
    floe_time unit;
    const time_zone *zone; /* of times that name none; NULL for UTC */
    int year;              /* about that of dates without one */
} timestamp_style;

/* A spelling is a usual style's number, with some of these. */
enum { STYLE_BITS = 15, SPELT_AS_NUMBER = 15, SPELT_WITH_ZONE = 16, SPELT_WITH_HALF = 32 };

typedef struct {
    floe_time time;
    bool is_dated;
    uint8_t spelling;
    provisional open;
    guess guess;
    slice text;
    /* With their fraction. It is empty unless any others in their place would be read alike. */
    slice seconds;
} timestamp;

/* Reads all of the text as a timestamp. */
timestamp_outcome timestamp_read(const timestamp_style *style, slice text, timestamp *read);
/* Finds the first date and time in a line, or else a number at its start. */
timestamp_outcome timestamp_find(const timestamp_style *style, slice line, timestamp *read);
/* The first date and time in a line that starts at `from` or later. */
timestamp_outcome timestamp_find_date(const timestamp_style *style, slice line, const char *from,
                                      timestamp *read);
timestamp_outcome timestamp_find_number(const timestamp_style *style, slice line, timestamp *read);
/* For the first number in a column of timestamps: what else it looks like. */
guess timestamp_doubt_number(slice number, bool may_be_spreadsheet);

#endif
