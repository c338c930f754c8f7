#include "eval/monpoly_numbers.h"

#include <stdlib.h>

value monpoly_float(double real) {
    return value_float(isinf(real) ? copysign(DBL_MAX, real) : real);
}

double monpoly_real(const value *number) {
    return monpoly_is_infinite(number) ? copysign(INFINITY, number->as.real) : value_real(number);
}

static unsigned digit_value(char digit) {
    return is_digit(digit)    ? (unsigned)(digit - '0')
           : is_letter(digit) ? (unsigned)((digit | ('a' - 'A')) - 'a') + 10
                              : UINT8_MAX;
}

/* Takes a prefix such as 0x from the text. */
static unsigned take_base(const char **at, const char *end) {
    char letter = (char)(end - *at > 2 && **at == '0' ? (*at)[1] | ('a' - 'A') : 0);
    unsigned base = letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 10;
    *at += base == 10 ? 0 : 2;
    return base;
}

static bool read_integer(const char *at, const char *end, value *number) {
    bool is_negative = *at == '-';
    bool overflows = false;
    uint64_t magnitude = 0;
    at += is_negative || *at == '+';
    unsigned base = take_base(&at, end);
    if (at == end || *at == '_')
        return false;
    for (; at < end; at++) {
        if (*at == '_')
            continue;
        if (digit_value(*at) >= base)
            return false;
        overflows |= __builtin_mul_overflow(magnitude, base, &magnitude) ||
                     __builtin_add_overflow(magnitude, digit_value(*at), &magnitude);
    }
    *number = overflows || magnitude > (uint64_t)INT64_MAX + is_negative
                  ? value_null()
                  : value_int((int64_t)(is_negative ? -magnitude : magnitude));
    return true;
}

/* OCaml leaves out the underscores, and then asks strtod. */
static bool read_float(slice text, value *number) {
    char plain[512];
    size_t length = 0;
    double real = 0;
    if (number_read_float(text, '.', &real)) {
        *number = value_float(real);
        return true;
    }
    for (size_t i = 0; i < text.length; i++) {
        if (length + 1 == sizeof plain)
            return false;
        if (text.text[i] != '_')
            plain[length++] = text.text[i];
    }
    char *end = NULL;
    plain[length] = '\0';
    *number = monpoly_float(strtod(plain, &end));
    return length && end == plain + length;
}

bool monpoly_read_number(slice text, field_type type, value *number) {
    return text.length &&
           (type == TYPE_INT ? read_integer(text.text, text.text + text.length, number)
                             : read_float(text, number));
}

value monpoly_compute(arithmetic operation, const value *a, const value *b) {
    double left = monpoly_real(a);
    double right = monpoly_real(b);
    return monpoly_float(operation == PLUS     ? left + right
                         : operation == MINUS  ? left - right
                         : operation == TIMES  ? left * right
                         : operation == DIVIDE ? left / right
                                               : fmod(left, right));
}
