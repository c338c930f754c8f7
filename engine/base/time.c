#include "base/time.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

__extension__ typedef unsigned __int128 wide;

static const struct {
    char name[3];
    floe_time length;
} units[] = {{"d", 86400 * TIME_SECOND},
             {"h", 3600 * TIME_SECOND},
             {"m", 60 * TIME_SECOND},
             {"s", TIME_SECOND},
             {"ms", 1000000},
             {"us", 1000},
             {"ns", 1}};

floe_time time_unit_named(const char *name, size_t length) {
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (text_is(name, length, units[i].name))
            return units[i].length;
    return 0;
}

/* digits * 10^exponent */
typedef struct {
    wide digits;
    long exponent;
} decimal;

static const char *read_digits(const char *at, const char *end, bool fraction, decimal *number) {
    /* Beyond 23 digits nothing is left of a nanosecond, and a day's worth still fits. */
    const wide enough = (wide)100000000000 * 100000000000;
    for (; at < end && is_digit(*at); at++) {
        if (number->digits < enough) {
            number->digits = number->digits * 10 + (unsigned)(*at - '0');
            number->exponent -= fraction;
        } else {
            number->exponent += !fraction;
        }
    }
    return at;
}

static const char *read_exponent(const char *at, const char *end, decimal *number) {
    bool negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    const char *first = at;
    long exponent = 0;
    for (; at < end && is_digit(*at); at++)
        exponent = exponent < 100000000 ? exponent * 10 + (*at - '0') : exponent;
    number->exponent += negative ? -exponent : exponent;
    return at == first ? NULL : at;
}

time_outcome time_from_decimal(const char *text, size_t length, floe_time unit, floe_time *time) {
    const char *end = text + length;
    decimal number = {0};
    const char *at = read_digits(text, end, false, &number);
    bool has_digits = at > text;
    if (at < end && *at == '.') {
        has_digits |= at + 1 < end && is_digit(at[1]);
        at = read_digits(at + 1, end, true, &number);
    }
    if (at < end && (*at == 'e' || *at == 'E'))
        at = read_exponent(at + 1, end, &number);
    if (!has_digits || at != end)
        return TIME_MALFORMED;
    /* Cancelling the unit's zeros first spares most timestamps a 128-bit division. */
    for (; number.exponent < 0 && unit % 10 == 0; number.exponent++)
        unit /= 10;
    wide result = number.digits * unit;
    for (; number.exponent < 0 && result; number.exponent++)
        result /= 10;
    for (; number.exponent > 0 && result && result < TIME_INFINITE; number.exponent--)
        result *= 10;
    *time = (floe_time)result;
    return result < TIME_INFINITE ? TIME_READ : TIME_TOO_LARGE;
}

/* In 1h30m, each part has a unit, which is shorter than the one before. */
static time_outcome sum_parts(const char *text, const char *end, floe_time *time) {
    floe_time sum = 0;
    for (floe_time longer = TIME_INFINITE; text < end;) {
        const char *name = text;
        while (name < end && !is_letter(*name))
            name++;
        const char *next = name;
        while (next < end && is_letter(*next))
            next++;
        floe_time unit = time_unit_named(name, (size_t)(next - name));
        floe_time part = 0;
        time_outcome outcome = unit && unit < longer && is_digit(*text)
                                   ? time_from_decimal(text, (size_t)(name - text), unit, &part)
                                   : TIME_MALFORMED;
        if (outcome != TIME_READ)
            return outcome;
        sum = time_add(sum, part);
        longer = unit;
        text = next;
    }
    *time = sum;
    return sum < TIME_INFINITE ? TIME_READ : TIME_TOO_LARGE;
}

time_outcome time_from_duration(const char *text, size_t length, floe_time unit, floe_time *time) {
    size_t digits = length;
    while (digits && is_letter(text[digits - 1]))
        digits--;
    if (digits < length)
        unit = time_unit_named(text + digits, length - digits);
    time_outcome outcome = unit ? time_from_decimal(text, digits, unit, time) : TIME_MALFORMED;
    return outcome == TIME_MALFORMED && digits < length ? sum_parts(text, text + length, time)
                                                        : outcome;
}

static size_t write_fraction(char *out, floe_time part, floe_time unit) {
    size_t length = 0;
    if (part) {
        /* Writing unit + part keeps the leading zeros; the point replaces the leading one. */
        length = text_of_number(out, unit + part);
        out[0] = '.';
        while (out[length - 1] == '0')
            length--;
    }
    out[length] = '\0';
    return length;
}

size_t time_to_decimal(char *out, floe_time time, floe_time unit) {
    size_t length = text_of_number(out, time / unit);
    return length + write_fraction(out + length, time % unit, unit);
}

size_t time_to_duration(char *out, floe_time time) {
    size_t i = 0;
    while (units[i].length > TIME_SECOND && (!time || time % units[i].length))
        i++;
    while (time && time < units[i].length)
        i++;
    size_t length = units[i].length > TIME_SECOND ? text_of_number(out, time / units[i].length)
                                                  : time_to_decimal(out, time, units[i].length);
    memcpy(out + length, units[i].name, sizeof units[i].name);
    return length + strlen(units[i].name);
}

size_t time_to_date(char *out, floe_time time) {
    time_t seconds = (time_t)(time / TIME_SECOND);
    struct tm parts;
    size_t length = strftime(out, TIME_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &parts));
    length += write_fraction(out + length, time % TIME_SECOND, TIME_SECOND);
    memcpy(out + length, "Z", 2);
    return length + 1;
}
