/* Dates and times of day -> timestamps.
 *
 * Some readings need the messages before them: a date without a year, a time without a day, a time
 * in the hour that comes twice when summer time ends, and a date that a line may merely mention.
 * The readers work in parallel, so they leave such a timestamp provisional, and a calendar settles
 * it when the messages are gone through in order. */
#ifndef FLOE_FORMATS_TIME_CALENDAR_H
#define FLOE_FORMATS_TIME_CALENDAR_H

#include "base/time.h"
#include "zone/zone.h"

typedef struct {
    int year, month, day, day_of_year, hour, minute, second;
    int offset; /* seconds east of UTC */
    floe_time fraction;
    bool has_year, has_offset;
} civil_time;

enum {
    LACKS_YEAR = 1,      /* the timestamp counts from the start of a leap year */
    LACKS_OFFSET = 2,    /* with the first: it is in the calendar's zone */
    IS_ORDINAL = 4,      /* with the first: it names its day by number, and not by month */
    COMES_TWICE = 8,     /* the timestamp is the first of the two */
    LACKS_DAY = 16,      /* with the first: it is on the first of January */
    IS_UNUSUAL = 32,     /* it is not placed or spelt as its log's are; see habit.h */
    IS_NEARLY_USUAL = 64 /* with that: it differs in only one of the two, and not by much */
};

/* What a timestamp leaves open; all zero if nothing. */
typedef struct {
    uint8_t flags;
    uint8_t form;    /* of an unusual one: a hash of its place and spelling, below 64 */
    int16_t minutes; /* its offset, or how much later it comes again */
} provisional;

/* Seconds from 1970 to the reading, as if it were UTC. */
int64_t civil_seconds(const civil_time *of);
/* `zone` may be NULL for UTC. Returns false if there is no such date and time. */
bool civil_to_time(const civil_time *of, const time_zone *zone, floe_time *time, provisional *open);

/* Dates without a year fall into twelve months, which move on as later ones are met:
 *
 *      | 3 months | first ............ latest | at least 3 months |
 */
typedef struct {
    const time_zone *zone;
    int year;           /* of the first date, if given; else it is within the last twelve months */
    floe_time disorder; /* a step back of up to this is no change of the clocks */
    int start;          /* of the twelve, in months from the year 0; 0 until there is a date */
    floe_time latest;
    bool has_stepped_back, has_met_repeat, has_passed_midnight, may_lack_a_day;
} calendar;

/* What one log's earlier timestamps say about its next. */
typedef struct {
    floe_time previous;
    uint64_t usual_forms; /* a bit for each that has been seen near the timestamp before it */
    unsigned strays;      /* in a row */
} log_times;

/* An unusual date that is so far from the timestamp before it is a *stray*. */
#define STRAY_DISTANCE (50 * 60 * TIME_SECOND)
#define NEARLY_USUAL_DISTANCE (TIME_SECOND * 7 * 24 * 3600)

typedef enum { DATE_SETTLED, DATE_IS_STRAY, DATE_DOES_NOT_EXIST } date_outcome;

/* The month, from 1, of a timestamp that lacks its year. */
int provisional_month(floe_time time);
/* For logs that are read side by side. `months` has bit m - 1 if one starts in month m; the first
 * is taken to be the one after the longest pause. */
void calendar_start(calendar *own, unsigned months);
date_outcome calendar_settle_open(calendar *own, provisional open, log_times *log, floe_time *time);

/* For each timestamp of a log, in their order. A stray gives way to the timestamp before it. */
static inline date_outcome calendar_settle(calendar *own, provisional open, log_times *log,
                                           floe_time *time) {
    if (open.flags)
        return calendar_settle_open(own, open, log, time);
    log->previous = *time;
    log->strays = 0;
    return DATE_SETTLED;
}

int current_year(void);

#endif
