/* The functions of numbers and of text that depend on no conventions. */
#ifndef FLOE_EVAL_FUNCTIONS_H
#define FLOE_EVAL_FUNCTIONS_H

#include "base/value.h"

#include <locale.h>

/* These two give NULL for what is no number, and after an overflow. */
value value_absolute(value number);
/* To so many decimal places; a half goes away from zero. */
value value_rounded(value number, value digits);

/* The characters of a string, or of a number as STRING writes it. */
value value_length(value text);
/* NULL unless both are strings. */
value value_position(const value *part, const value *text);

/* Appends the text with Unicode's simple mapping of each letter. `unicode` is opened when it is
 * first needed; free it with freelocale. */
void text_change_case(heap *heap, vector *out, slice text, bool to_upper, locale_t *unicode);

#endif
