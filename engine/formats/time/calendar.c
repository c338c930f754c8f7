#include "formats/time/calendar.h"

#include <time.h>

enum { DAY = 86400, A_LEAP_YEAR = 2000, MONTHS_BACK = 3, MONTHS_AHEAD = 3 };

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

static int day_in_year(const civil_time *of, int year) {
    return of->day_of_year ? of->day_of_year : days_before_month(year, of->month) + of->day;
}

static bool exists(const civil_time *of, int year) {
    return of->month >= 1 && of->month <= 12 && of->hour <= 23 && of->minute <= 59 &&
           of->second <= 60 && of->day >= 1 &&
           day_in_year(of, year) <= days_before_month(year, of->day_of_year ? 13 : of->month + 1);
}

/* All of a leap second is the last nanosecond before it, so that it keeps its place. */
static int64_t seconds_in_year(const civil_time *of, int year) {
    return (int64_t)(day_in_year(of, year) - 1) * DAY +
           (of->hour * 3600 + of->minute * 60 + of->second - (of->second == 60));
}

static floe_time fraction_of(const civil_time *of) {
    return of->second == 60 ? TIME_SECOND - 1 : of->fraction;
}

int64_t civil_seconds(const civil_time *of) {
    return (days_before_year(of->year) - days_before_year(1970)) * DAY +
           (exists(of, of->year) ? seconds_in_year(of, of->year) : 0);
}

bool civil_to_time(const civil_time *of, const time_zone *zone, floe_time *time,
                   provisional *open) {
    if (!exists(of, of->has_year ? of->year : A_LEAP_YEAR))
        return false;
    if (!of->has_year) {
        *time = (floe_time)seconds_in_year(of, A_LEAP_YEAR) * TIME_SECOND + fraction_of(of);
        *open = (provisional){(uint8_t)(LACKS_YEAR | (of->has_offset ? 0 : LACKS_OFFSET) |
                                        (of->day_of_year ? IS_ORDINAL : 0)),
                              .minutes = (int16_t)(of->offset / 60)};
        return true;
    }
    int repeated_after = 0;
    int64_t seconds = zone && !of->has_offset
                          ? zone_instant(zone, civil_seconds(of), &repeated_after)
                          : civil_seconds(of) - of->offset;
    *open =
        (provisional){repeated_after ? COMES_TWICE : 0, .minutes = (int16_t)(repeated_after / 60)};
    *time = (floe_time)seconds * TIME_SECOND + fraction_of(of);
    return seconds >= 0 && (floe_time)(seconds + repeated_after) < TIME_INFINITE / TIME_SECOND;
}

int provisional_month(floe_time time) {
    int month = 1;
    while (month < 12 &&
           (floe_time)days_before_month(A_LEAP_YEAR, month + 1) <= time / TIME_SECOND / DAY)
        month++;
    return month;
}

/* The log's clock may be a day ahead of UTC. */
static struct tm tomorrow(void) {
    time_t later = time(NULL) + DAY;
    struct tm parts;
    gmtime_r(&later, &parts);
    return parts;
}

int current_year(void) {
    return tomorrow().tm_year + 1900;
}

static int months_before(unsigned months, int month) {
    int pause = 1;
    while (!(months >> (month - 1 - pause + 12) % 12 & 1))
        pause++;
    return pause;
}

void calendar_start(calendar *own, unsigned months) {
    int first = 0;
    if (own->start || !months)
        return;
    for (int month = 1; month <= 12; month++)
        if (months >> (month - 1) & 1 &&
            (!first || months_before(months, month) > months_before(months, first)))
            first = month;
    int year = own->year ? own->year : current_year() - (first > tomorrow().tm_mon + 1);
    own->start = 12 * year + first - 1 - MONTHS_BACK;
}

static civil_time with_year(calendar *own, provisional open, floe_time time) {
    int month = provisional_month(time);
    int day = (int)(time / TIME_SECOND / DAY) + 1;
    int second = (int)(time / TIME_SECOND % DAY);
    calendar_start(own, 1U << (month - 1));
    int number = own->start + (month - 1 - own->start % 12 + 12) % 12;
    if (number - own->start > 11 - MONTHS_AHEAD)
        own->start = number - (11 - MONTHS_AHEAD);
    return (civil_time){.year = number / 12,
                        .month = month,
                        .day = day - days_before_month(A_LEAP_YEAR, month),
                        .day_of_year = open.flags & IS_ORDINAL ? day : 0,
                        .hour = second / 3600,
                        .minute = second / 60 % 60,
                        .second = second % 60,
                        .offset = open.minutes * 60,
                        .fraction = time % TIME_SECOND,
                        .has_year = true,
                        .has_offset = !(open.flags & LACKS_OFFSET)};
}

/* A time of day follows the one before it, unless it lies less than half a day before that. */
static floe_time with_day(calendar *own, floe_time previous, floe_time time) {
    const floe_time day = DAY * TIME_SECOND;
    floe_time days = (time_subtract(previous, time) + day / 2) / day;
    time += days * day;
    /* Just after midnight, a time just before it is late, and not a day on. */
    floe_time margin = time_min(own->disorder, day / 24);
    if (previous && time_subtract(time, previous) > day - margin)
        time -= day;
    own->has_passed_midnight |= days > 0;
    own->may_lack_a_day |= time_subtract(previous, time) > STRAY_DISTANCE;
    return time;
}

static bool complete(calendar *own, provisional open, floe_time previous, floe_time *time) {
    enum { SUSPECT_DAYS = 25 };
    bool lacks_day = open.flags & LACKS_DAY;
    if (open.flags & LACKS_YEAR) {
        civil_time dated = with_year(own, open, *time);
        if (!civil_to_time(&dated, own->zone, time, &open))
            return false;
        *time = lacks_day ? with_day(own, previous, *time) : *time;
        own->has_stepped_back |=
            time_subtract(own->latest, *time) > (floe_time)SUSPECT_DAYS * DAY * TIME_SECOND;
        own->latest = time_max(own->latest, *time);
    }
    if (open.flags & COMES_TWICE) {
        own->has_met_repeat = true;
        if (time_subtract(previous, *time) > own->disorder)
            *time += (floe_time)open.minutes * 60 * TIME_SECOND;
    }
    return true;
}

/* A long row of strays shows that the log has changed its form. */
static bool is_stray(provisional open, log_times *log, floe_time time) {
    enum { MOST_STRAYS = 20 };
    uint64_t form = (uint64_t)1 << open.form;
    if (!(open.flags & IS_UNUSUAL) || !log->previous || log->usual_forms & form)
        return false;
    if (time_max(time, log->previous) - time_min(time, log->previous) >=
            (open.flags & IS_NEARLY_USUAL ? NEARLY_USUAL_DISTANCE : STRAY_DISTANCE) &&
        log->strays < MOST_STRAYS)
        return true;
    log->usual_forms |= form;
    return false;
}

date_outcome calendar_settle_open(calendar *own, provisional open, log_times *log,
                                  floe_time *time) {
    calendar after = *own;
    if (!complete(&after, open, log->previous, time))
        return DATE_DOES_NOT_EXIST;
    if (is_stray(open, log, *time)) {
        log->strays++;
        *time = log->previous;
        return DATE_IS_STRAY;
    }
    *own = after;
    log->previous = *time;
    log->strays = 0;
    return DATE_SETTLED;
}
