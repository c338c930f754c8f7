/* Values as literals that are valid JSON and safe on a terminal, whatever their bytes. */
#ifndef FLOE_BASE_QUOTE_H
#define FLOE_BASE_QUOTE_H

#include "base/value.h"

/* These append to a vector of bytes. */
void quote_text(heap *heap, vector *out, slice text);
void quote_value(heap *heap, vector *out, const value *quoted, const char *null_word);

#endif
