/* Verdicts -> bytes. These append one line to a vector of bytes. */
#ifndef FLOE_FORMATS_VERDICT_WRITER_H
#define FLOE_FORMATS_VERDICT_WRITER_H

#include "base/value.h"

void verdict_write_json(heap *heap, vector *out, const floe_verdict *verdict, floe_time unit);
void verdict_write_text(heap *heap, vector *out, const floe_verdict *verdict, floe_time unit,
                        bool in_colour);
/* Appends words such as "api:4-6, db:9 onward", and no line feed. */
void missing_write_text(heap *heap, vector *out, const floe_missing *missing, size_t count);

/* Appends a comma and the field "missing". */
void missing_write_json(heap *heap, vector *out, const floe_missing *all, size_t count);

#endif
