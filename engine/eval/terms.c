#include "eval/terms.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

void calculator_stop(calculator *stopped) {
    matcher_free(stopped->matcher);
    stopped->matcher = NULL;
}

void calculator_note_fault(calculator *own, term_fault noted) {
    size_t at = 0;
    while (at < own->fault_count &&
           (own->faults[at].place < noted.place ||
            (own->faults[at].place == noted.place && own->faults[at].kind < noted.kind)))
        at++;
    if (at == MOST_FAULTS || (at < own->fault_count && own->faults[at].place == noted.place &&
                              own->faults[at].kind == noted.kind))
        return;
    own->fault_count += own->fault_count < MOST_FAULTS;
    memmove(own->faults + at + 1, own->faults + at, (own->fault_count - at - 1) * sizeof noted);
    own->faults[at] = noted;
}

value value_of_time(const conventions *log, floe_time time) {
    if (time % log->unit == 0 && time / log->unit <= INT64_MAX)
        return value_int((int64_t)(time / log->unit));
    /* Up to 2^53 both are exact doubles, and one division rounds correctly. */
    return value_float(time >> 53 ? (double)((long double)time / (long double)log->unit)
                                  : (double)time / (double)log->unit);
}

static value as_number(value given) {
    int64_t integer = 0;
    double real = 0;
    if (given.kind != FLOE_STRING)
        return given;
    if (number_read_int(value_text(&given), &integer))
        return value_int(integer);
    return number_read_float(value_text(&given), '.', &real) ? value_float(real) : value_null();
}

static value as_integer(value number) {
    if (number.kind != FLOE_FLOAT)
        return number;
    return number.as.real >= -0x1p63 && number.as.real < 0x1p63 ? value_int((int64_t)number.as.real)
                                                                : value_null();
}

static value made_string(calculator *with, const char *text, size_t length) {
    return value_string((slice){text_pool_copy(with->heap, &with->texts, text, length), length});
}

/* Only the commands use this, and they keep the C locale. */
static size_t write_as_monpoly(char *out, double real) {
    size_t length =
        (size_t)snprintf(out, NUMBER_TEXT_SIZE, "%.12g", fabs(real) == DBL_MAX ? 2 * real : real);
    if (strspn(out, "-0123456789") == length)
        out[length++] = '.';
    return length;
}

static value as_string(calculator *with, value given) {
    char text[NUMBER_TEXT_SIZE];
    if (!value_is_number(&given))
        return given;
    return made_string(with, text,
                       given.kind == FLOE_FLOAT && with->conventions.is_monpoly
                           ? write_as_monpoly(text, given.as.real)
                           : number_write(text, &given));
}

static bool has_fraction(slice number) {
    return memchr(number.text, '.', number.length) || memchr(number.text, 'e', number.length) ||
           memchr(number.text, 'E', number.length);
}

/* To MonPoly's policies, the greatest float is infinity. */
static bool is_infinite(const value *checked) {
    return checked->kind == FLOE_FLOAT && fabs(checked->as.real) == DBL_MAX;
}

static value converted(const conventions *log, value given, floe_kind wanted) {
    value number = as_number(given);
    if (log->is_monpoly && wanted == FLOE_INT && is_infinite(&number))
        return value_int(0);
    if (log->is_monpoly && given.kind == FLOE_STRING &&
        (number.kind == FLOE_NULL || (wanted == FLOE_INT && has_fraction(value_text(&given)))))
        number = value_int(0);
    if (wanted == FLOE_INT)
        return as_integer(number);
    return number.kind == FLOE_INT ? value_float(value_real(&number)) : number;
}

/* What the clocks show at a timestamp. False for one that is no number, or lies far off. */
static bool read_clock(const conventions *log, const value *stamp, struct tm *reading) {
    int64_t per_second = log->is_monpoly ? 1 : (int64_t)(TIME_SECOND / log->unit);
    if (!value_is_number(stamp) || fabs(value_real(stamp)) / (double)per_second > 0x1p40)
        return false;
    time_t seconds = stamp->kind == FLOE_FLOAT
                         ? (time_t)floor(stamp->as.real / (double)per_second)
                         : stamp->as.integer / per_second - (stamp->as.integer % per_second < 0);
    seconds = log->zone ? zone_reading(log->zone, seconds) : seconds;
    return gmtime_r(&seconds, reading);
}

static value date_of(calculator *with, const struct tm *reading) {
    char text[NUMBER_TEXT_SIZE];
    int length = snprintf(text, sizeof text, "%04d-%02d-%02d", reading->tm_year + 1900,
                          reading->tm_mon + 1, reading->tm_mday);
    return made_string(with, text, (size_t)length);
}

static value calendar_field(calculator *with, function field, value stamp) {
    static const int64_t year_2100 = 4102444800;
    struct tm reading;
    if (with->conventions.is_monpoly && value_is_number(&stamp) &&
        value_real(&stamp) > (double)year_2100)
        stamp = value_int(year_2100);
    if (!read_clock(&with->conventions, &stamp, &reading))
        return value_null();
    switch (field) {
    case FUNCTION_DATE:
        return date_of(with, &reading);
    case FUNCTION_HOUR:
        return value_int(reading.tm_hour);
    case FUNCTION_WEEKDAY:
        return value_int(reading.tm_wday ? reading.tm_wday : 7);
    case FUNCTION_DAY:
        return value_int(reading.tm_mday);
    case FUNCTION_MONTH:
        return value_int(reading.tm_mon + 1);
    default:
        return value_int(reading.tm_year + 1900);
    }
}

static bool is_utf8(slice text) {
    for (size_t at = 0, length = 0; at < text.length; at += length) {
        length = text.text[at] & 0x80 ? utf8_length(text.text + at, text.length - at) : 1;
        if (!length)
            return false;
    }
    return true;
}

static bool matches(calculator *with, const term *call, const value *subject) {
    if (subject->kind != FLOE_STRING || !is_utf8(value_text(subject)))
        return false;
    if (!with->matcher)
        with->matcher = matcher_new(with->heap, with->most_groups);
    regex_outcome outcome = regex_match(call->regex, with->matcher, value_text(subject));
    if (outcome == REGEX_TOO_COSTLY)
        calculator_note_fault(with, (term_fault){call->place, FAULT_COSTLY_MATCH});
    return outcome == REGEX_MATCH;
}

static value matched_group(calculator *with, const term *call, const value *subject) {
    slice group =
        matches(with, call, subject) ? matcher_group(with->matcher, call->group) : (slice){0};
    return group.text ? value_string(group) : value_null();
}

static value apply(calculator *with, const term *call, value operand) {
    switch (call->function) {
    case FUNCTION_INT:
        return converted(&with->conventions, operand, FLOE_INT);
    case FUNCTION_FLOAT:
        return converted(&with->conventions, operand, FLOE_FLOAT);
    case FUNCTION_STRING:
        return as_string(with, operand);
    case FUNCTION_MATCHES:
        return value_int(matches(with, call, &operand));
    case FUNCTION_GROUP:
        return matched_group(with, call, &operand);
    default:
        return calendar_field(with, call->function, operand);
    }
}

static value position_in(const value *part, const value *text) {
    if (part->kind != FLOE_STRING || text->kind != FLOE_STRING)
        return value_null();
    const char *found = part->length && text->length
                            ? memmem(text->as.text, text->length, part->as.text, part->length)
                            : NULL;
    return value_int(found ? found - text->as.text + 1 : !part->length);
}

static inline value operand_value(calculator *with, const term *operand, const value *valuation) {
    return operand->kind == TERM_VARIABLE   ? valuation[operand->variable]
           : operand->kind == TERM_CONSTANT ? operand->constant
                                            : term_compute(with, operand, valuation);
}

value term_compute(calculator *with, const term *computed, const value *valuation) {
    value left = operand_value(with, computed->left, valuation);
    if (!computed->right)
        return apply(with, computed, left);
    value right = operand_value(with, computed->right, valuation);
    if (computed->kind == TERM_CALL)
        return position_in(&left, &right);
    value result = value_compute(computed->operation, &left, &right);
    if (result.kind == FLOE_NULL && value_is_number(&left) && value_is_number(&right))
        calculator_note_fault(with, (term_fault){computed->place, value_real(&right) == 0
                                                                      ? FAULT_DIVISION
                                                                      : FAULT_OVERFLOW});
    return result;
}

void calculator_add_faults(calculator *into, const calculator *from) {
    for (size_t i = 0; i < from->fault_count; i++)
        calculator_note_fault(into, from->faults[i]);
}
