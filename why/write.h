/* Explanations as text and as JSON. These append to a vector of bytes. */
#ifndef FLOE_WHY_WRITE_H
#define FLOE_WHY_WRITE_H

#include "why/inquiry.h"

/* A few lines, of which the first is the verdict's own. */
void explanation_write_text(vector *out, const explanation *of, time_style style, bool in_colour);
/* One line: the verdict's object, with one more field. */
void explanation_write_json(vector *out, const explanation *of, time_style style);

/* FILE:LINE, and the start of the line; both are printable. */
const char *cited_place(const time_point *cited);
const char *cited_line(const time_point *cited);

#endif
