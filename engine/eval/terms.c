#include "eval/terms.h"

#include "eval/monpoly_numbers.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

void calculator_stop(calculator *stopped) {
    matcher_free(stopped->matcher);
    stopped->matcher = NULL;
    if (stopped->unicode)
        freelocale(stopped->unicode);
    stopped->unicode = NULL;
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
    size_t length = (size_t)snprintf(out, NUMBER_TEXT_SIZE, "%.12g", real);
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
                           ? write_as_monpoly(text, monpoly_real(&given))
                           : number_write(text, &given));
}

/* To MonPoly, a string that is no number is 0, and so is an infinite float as an integer. */
static value converted_as_monpoly(calculator *with, const term *call, value given,
                                  field_type type) {
    value number = given;
    if (given.kind == FLOE_STRING ? !monpoly_read_number(value_text(&given), type, &number)
                                  : type == TYPE_INT && monpoly_is_infinite(&given))
        number = value_int(0);
    number = type == TYPE_INT ? as_integer(number) : number;
    if (number.kind == FLOE_NULL && given.kind != FLOE_NULL)
        calculator_note_fault(with, (term_fault){call->place, FAULT_OVERFLOW});
    return number;
}

static value converted(calculator *with, const term *call, value given, field_type type) {
    value number = with->conventions.is_monpoly ? converted_as_monpoly(with, call, given, type)
                                                : as_number(given);
    if (type == TYPE_INT)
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
    if (subject->kind != FLOE_STRING ||
        (!regex_takes_bytes(call->regex) && !is_utf8(value_text(subject))))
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

static value in_case(calculator *with, value text, bool to_upper) {
    if (text.kind != FLOE_STRING || !text.length)
        return text;
    with->room.count = 0;
    text_change_case(with->heap, &with->room, value_text(&text), to_upper, &with->unicode);
    return made_string(with, with->room.items, with->room.count);
}

static value noting_overflow(calculator *with, const term *call, const value *operand,
                             value result) {
    if (result.kind == FLOE_NULL && value_is_number(operand))
        calculator_note_fault(with, (term_fault){call->place, FAULT_OVERFLOW});
    return result;
}

value term_call(calculator *with, const term *call, value operand, const value *second) {
    switch (call->function) {
    case FUNCTION_ABS:
        return noting_overflow(with, call, &operand, value_absolute(operand));
    case FUNCTION_ROUND:
        return noting_overflow(with, call, &operand,
                               value_rounded(operand, second ? *second : value_int(0)));
    case FUNCTION_LOWER:
    case FUNCTION_UPPER:
        return in_case(with, operand, call->function == FUNCTION_UPPER);
    case FUNCTION_LENGTH:
        return value_length(operand);
    case FUNCTION_POSITION:
        return value_position(&operand, second);
    case FUNCTION_IN:
        return value_int(member_set_has(call->set, &operand));
    case FUNCTION_INT:
        return converted(with, call, operand, TYPE_INT);
    case FUNCTION_FLOAT:
        return converted(with, call, operand, TYPE_FLOAT);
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

static inline value operand_value(calculator *with, const term *operand, const value *valuation) {
    return operand->kind == TERM_VARIABLE   ? valuation[operand->variable]
           : operand->kind == TERM_CONSTANT ? operand->constant
                                            : term_compute(with, operand, valuation);
}

value term_compute(calculator *with, const term *computed, const value *valuation) {
    value left = operand_value(with, computed->left, valuation);
    if (!computed->right)
        return term_call(with, computed, left, NULL);
    value right = operand_value(with, computed->right, valuation);
    if (computed->kind == TERM_CALL)
        return term_call(with, computed, left, &right);
    if (!value_is_number(&left) || !value_is_number(&right))
        return value_null();
    bool may_be_infinite =
        (left.kind == FLOE_FLOAT || right.kind == FLOE_FLOAT) && with->conventions.is_monpoly;
    value result =
        (may_be_infinite ? monpoly_compute : value_compute)(computed->operation, &left, &right);
    if (result.kind == FLOE_NULL)
        calculator_note_fault(
            with, (term_fault){computed->place, value_real(&right) == 0 && !may_be_infinite
                                                    ? FAULT_DIVISION
                                                    : FAULT_OVERFLOW});
    return result;
}

/* The mean of numbers of which one stands for infinity is above any that a log would have. */
value calculator_take_aggregate(calculator *with, measure_kind kind, const char *place,
                                value result) {
    if (kind == MEASURE_SUM && result.kind == FLOE_NULL)
        calculator_note_fault(with, (term_fault){place, FAULT_OVERFLOW});
    bool is_mean = kind == MEASURE_AVG || kind == MEASURE_MEDIAN;
    return with->conventions.is_monpoly && is_mean && result.kind == FLOE_FLOAT &&
                   fabs(result.as.real) > DBL_MAX / 0x1p40
               ? monpoly_float(copysign(INFINITY, result.as.real))
               : result;
}

void calculator_add_faults(calculator *into, const calculator *from) {
    for (size_t i = 0; i < from->fault_count; i++)
        calculator_note_fault(into, from->faults[i]);
}
