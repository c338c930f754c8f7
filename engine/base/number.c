#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { EXACT_DIGITS = 17, LONGEST_FLOAT = 400 };

/* The parts of -12.50e+3. */
typedef struct {
    bool negative, has_plus, has_mark;
    slice whole, fraction, exponent;
} numeral;

static slice take_digits(const char **at, const char *end) {
    const char *first = *at;
    while (*at < end && is_digit(**at))
        ++*at;
    return slice_between(first, *at);
}

static bool take_char(const char **at, const char *end, char wanted) {
    bool found = *at < end && to_lower(**at) == wanted;
    *at += found;
    return found;
}

static bool split_numeral(slice text, char mark, numeral *parts) {
    if (!text.length)
        return false;
    const char *at = text.text;
    const char *end = at + text.length;
    *parts = (numeral){.negative = take_char(&at, end, '-')};
    parts->has_plus = !parts->negative && take_char(&at, end, '+');
    parts->whole = take_digits(&at, end);
    parts->has_mark = take_char(&at, end, mark);
    parts->fraction = take_digits(&at, end);
    if (take_char(&at, end, 'e')) {
        const char *first = at;
        (void)(take_char(&at, end, '-') || take_char(&at, end, '+'));
        if (!take_digits(&at, end).length)
            return false;
        parts->exponent = slice_between(first, at);
    }
    return at == end && parts->whole.length + parts->fraction.length > 0;
}

static bool integer_of(const numeral *parts, int64_t *integer) {
    uint64_t magnitude = 0;
    if (!slice_to_number(parts->whole, &magnitude) ||
        magnitude > (uint64_t)INT64_MAX + parts->negative)
        return false;
    *integer = (int64_t)(parts->negative ? 0 - magnitude : magnitude);
    return true;
}

static long exponent_of(const numeral *parts) {
    long exponent = 0;
    for (size_t i = 0; i < parts->exponent.length; i++)
        if (is_digit(parts->exponent.text[i]) && exponent < 1000000)
            exponent = exponent * 10 + (parts->exponent.text[i] - '0');
    return parts->exponent.length && parts->exponent.text[0] == '-' ? -exponent : exponent;
}

/* Up to 15 digits and their power of ten are exact doubles, so one division rounds correctly. */
static double short_real(const numeral *parts) {
    double digits = 0;
    double scale = 1;
    for (size_t i = 0; i < parts->whole.length; i++)
        digits = digits * 10 + (parts->whole.text[i] - '0');
    for (size_t i = 0; i < parts->fraction.length; i++) {
        digits = digits * 10 + (parts->fraction.text[i] - '0');
        scale *= 10;
    }
    return digits / scale;
}

static bool real_of(const numeral *parts, double *real) {
    size_t digits = parts->whole.length + parts->fraction.length;
    if (digits > LONGEST_FLOAT)
        return false;
    if (digits <= 15 && !parts->exponent.length) {
        *real = short_real(parts);
    } else {
        /* Without a decimal mark, strtod reads alike in every locale. */
        char plain[LONGEST_FLOAT + 32];
        (void)snprintf(plain, sizeof plain, "%.*s%.*se%ld", (int)parts->whole.length,
                       parts->whole.text, (int)parts->fraction.length, parts->fraction.text,
                       exponent_of(parts) - (long)parts->fraction.length);
        *real = strtod(plain, NULL);
    }
    *real = parts->negative ? -*real : *real;
    return isfinite(*real);
}

bool number_read_float(slice text, char mark, double *real) {
    numeral parts;
    return split_numeral(text, mark, &parts) && real_of(&parts, real);
}

bool number_read_int(slice text, int64_t *integer) {
    numeral parts;
    return split_numeral(text, '.', &parts) && !parts.has_mark && !parts.exponent.length &&
           integer_of(&parts, integer);
}

static bool is_unmistakable(const numeral *parts) {
    if (parts->has_plus || (parts->whole.length > 1 && parts->whole.text[0] == '0'))
        return false;
    if (parts->has_mark)
        return parts->fraction.length && parts->whole.length <= EXACT_DIGITS;
    /* Programs write 1e-05 and 1E+20; 1e5 is as likely a hexadecimal identifier. */
    return !parts->exponent.length || !is_digit(parts->exponent.text[0]);
}

value value_from_spelling(slice text, char mark) {
    numeral parts;
    int64_t integer = 0;
    double real = 0;
    if (!split_numeral(text, mark, &parts) || !is_unmistakable(&parts))
        return value_string(text);
    if (!parts.has_mark && !parts.exponent.length)
        return integer_of(&parts, &integer) ? value_int(integer) : value_string(text);
    return real_of(&parts, &real) ? value_float(real) : value_string(text);
}

static bool convert_to_int(value *converted, char mark) {
    int64_t integer = 0;
    double real = converted->as.real;
    if (converted->kind == FLOE_STRING) {
        if (number_read_int(value_text(converted), &integer)) {
            *converted = value_int(integer);
            return true;
        }
        if (!number_read_float(value_text(converted), mark, &real))
            return false;
    }
    /* Spreadsheets write 42.0. Beyond 2^53 a float no longer names one integer. */
    if (fabs(real) >= 0x1p53 || real != trunc(real))
        return false;
    *converted = value_int((int64_t)real);
    return true;
}

bool value_convert(value *converted, field_type type, char mark) {
    if (type == TYPE_ANY || converted->kind == FLOE_NULL || (int)converted->kind == (int)type)
        return true;
    if (type != TYPE_FLOAT)
        return type == TYPE_INT && convert_to_int(converted, mark);
    double real = (double)converted->as.integer;
    if (converted->kind == FLOE_STRING && !number_read_float(value_text(converted), mark, &real))
        return false;
    *converted = value_float(real);
    return true;
}

/* Replaces the locale's decimal mark, which may be several bytes, by a point. */
static size_t with_point(char *out, const char *printed) {
    size_t length = 0;
    for (; *printed; printed++) {
        if (is_digit(*printed) || strchr("+-e", *printed))
            out[length++] = *printed;
        else if (!length || out[length - 1] != '.')
            out[length++] = '.';
    }
    out[length] = '\0';
    return length;
}

static size_t write_real(char *out, double real) {
    size_t length = 0;
    double reread = 0;
    for (int digits = 15; digits <= EXACT_DIGITS; digits++) {
        char printed[NUMBER_TEXT_SIZE];
        (void)snprintf(printed, sizeof printed, "%.*g", digits, real);
        length = with_point(out, printed);
        if (number_read_float((slice){out, length}, '.', &reread) && reread == real)
            break;
    }
    if (strpbrk(out, ".e"))
        return length;
    memcpy(out + length, ".0", sizeof ".0");
    return length + 2;
}

size_t number_write(char *out, const value *number) {
    if (number->kind == FLOE_FLOAT)
        return write_real(out, number->as.real);
    bool negative = number->as.integer < 0;
    uint64_t magnitude = (uint64_t)number->as.integer;
    out[0] = '-';
    size_t length = negative + text_of_number(out + negative, negative ? 0 - magnitude : magnitude);
    out[length] = '\0';
    return length;
}
