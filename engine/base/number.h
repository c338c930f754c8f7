/* Numbers: read and written the same way in every locale, and sorted. */
#ifndef FLOE_BASE_NUMBER_H
#define FLOE_BASE_NUMBER_H

#include "base/value.h"

typedef enum { TYPE_ANY, TYPE_INT, TYPE_FLOAT, TYPE_STRING } field_type;

/* Reads a decimal number with the given decimal mark. False unless all the text is one. */
bool number_read_float(slice text, char mark, double *real);
bool number_read_int(slice text, int64_t *integer);

/* What the spelling says. Only an unmistakable number is one, so that identifiers such as 007,
 * 1e5 and those of 20 digits stay strings. */
value value_from_spelling(slice text, char mark);

/* Makes a value fit a field's type. A number becomes a string only through its spelling, so that
 * is left to the caller. False if it does not fit. */
bool value_convert(value *converted, field_type type, char mark);

enum { NUMBER_TEXT_SIZE = 40 };

/* The shortest text that reads back as the same number and kind. Returns the length. */
size_t number_write(char *out, const value *number);

#endif
