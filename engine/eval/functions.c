#include "eval/functions.h"

#include "base/number.h"

#include <math.h>
#include <wctype.h>

value value_absolute(value number) {
    if (number.kind == FLOE_FLOAT)
        return value_float(fabs(number.as.real));
    if (number.kind != FLOE_INT || number.as.integer == INT64_MIN)
        return value_null();
    return value_int(number.as.integer < 0 ? -number.as.integer : number.as.integer);
}

static value rounded_integer(int64_t number, int64_t digits) {
    enum { MOST_DIGITS = 20 };
    __int128 step = 1;
    for (int64_t i = 0; i > digits && i > -MOST_DIGITS; i--)
        step *= 10;
    __int128 rounded = (number + (number < 0 ? -step : step) / 2) / step * step;
    return rounded < INT64_MIN || rounded > INT64_MAX ? value_null() : value_int((int64_t)rounded);
}

/* Up to 22 digits both operands are exact, so the result is the float that its decimal reads as. */
static double shifted(double whole, int digits) {
    return digits < 0 ? whole * pow(10, -digits) : whole / pow(10, digits);
}

/* 2.675 is stored as a little less. It counts as the half that was written. */
static value rounded_float(double number, int64_t digits) {
    enum { MOST_DIGITS = 308 };
    if (digits < -MOST_DIGITS || digits > MOST_DIGITS)
        return value_float(digits < 0 ? 0 : number);
    double below = floor(shifted(fabs(number), (int)-digits));
    if (below >= 0x1p52)
        return value_float(number);
    double whole = below + (fabs(number) >= shifted(below + 0.5, (int)digits));
    return value_float(whole ? copysign(shifted(whole, (int)digits), number) : 0);
}

value value_rounded(value number, value digits) {
    if (!value_is_number(&number) || !value_is_number(&digits) ||
        !value_convert(&digits, TYPE_INT, '.'))
        return value_null();
    return number.kind == FLOE_INT ? rounded_integer(number.as.integer, digits.as.integer)
                                   : rounded_float(number.as.real, digits.as.integer);
}

value value_length(value text) {
    char written[NUMBER_TEXT_SIZE];
    if (text.kind == FLOE_NULL)
        return text;
    return value_int((int64_t)(text.kind == FLOE_STRING ? count_characters(value_text(&text))
                                                        : number_write(written, &text)));
}

value value_position(const value *part, const value *text) {
    if (part->kind != FLOE_STRING || text->kind != FLOE_STRING)
        return value_null();
    const char *found = part->length && text->length
                            ? memmem(text->as.text, text->length, part->as.text, part->length)
                            : NULL;
    return value_int(found ? found - text->as.text + 1 : !part->length);
}

/* Of a valid character beyond ASCII. */
static wint_t code_point(const char *text, size_t length) {
    wint_t code = (uint8_t)*text & 0x7fU >> length;
    for (size_t i = 1; i < length; i++)
        code = code << 6 | ((uint8_t)text[i] & 0x3fU);
    return code;
}

static void append_code_point(heap *heap, vector *out, wint_t code) {
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    uint8_t *bytes = vector_extend(heap, out, 1, length);
    for (size_t i = length; --i; code >>= 6)
        bytes[i] = (uint8_t)(0x80 | (code & 0x3f));
    bytes[0] = (uint8_t)(length == 1 ? code : 0xff00U >> length | code);
}

void text_change_case(heap *heap, vector *out, slice text, bool to_upper, locale_t *unicode) {
    for (size_t at = 0; at < text.length;) {
        char byte = text.text[at];
        size_t length = byte & 0x80 ? utf8_length(text.text + at, text.length - at) : 0;
        if (!length) {
            *(char *)vector_push(heap, out, 1) =
                (char)(to_upper && is_letter(byte) ? byte & ~0x20 : to_lower(byte));
            at++;
            continue;
        }
        if (!*unicode && !(*unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL)))
            heap_fail(heap);
        append_code_point(
            heap, out,
            (to_upper ? towupper_l : towlower_l)(code_point(text.text + at, length), *unicode));
        at += length;
    }
}
