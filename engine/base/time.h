/* Exact time: saturating arithmetic, and decimal numbers of a unit. */
#ifndef FLOE_BASE_TIME_H
#define FLOE_BASE_TIME_H

#include "floe.h"

#include <stdbool.h>

#define TIME_INFINITE UINT64_MAX
#define TIME_SECOND ((floe_time)1000000000)

/* Both ends belong to it. */
typedef struct {
    floe_time low, high;
} interval;

static inline floe_time time_add(floe_time a, floe_time b) {
    return a + b < a ? TIME_INFINITE : a + b;
}

static inline floe_time time_subtract(floe_time a, floe_time b) {
    return a > b ? a - b : 0;
}

static inline floe_time time_max(floe_time a, floe_time b) {
    return a > b ? a : b;
}

static inline floe_time time_min(floe_time a, floe_time b) {
    return a < b ? a : b;
}

typedef enum { TIME_READ, TIME_MALFORMED, TIME_TOO_LARGE } time_outcome;

/* Reads a number of `unit`s such as 12, 12.5 or 1.25e1. Parts of a nanosecond are dropped. */
time_outcome time_from_decimal(const char *text, size_t length, floe_time unit, floe_time *time);
/* The same, but the number may carry its own unit: ns us ms s m h d. */
time_outcome time_from_duration(const char *text, size_t length, floe_time unit, floe_time *time);
/* 0 if the name is no unit. */
floe_time time_unit_named(const char *name, size_t length);

enum { TIME_TEXT_SIZE = 48 };

/* These write at most TIME_TEXT_SIZE bytes, the last one zero, and return the length. */
size_t time_to_decimal(char *out, floe_time time, floe_time unit);
size_t time_to_duration(char *out, floe_time time);
size_t time_to_date(char *out, floe_time time);

#endif
