/* Writing HTML and SVG to a vector of bytes. */
#ifndef FLOE_WHY_PAGE_MARKUP_H
#define FLOE_WHY_PAGE_MARKUP_H

#include "program/program.h"

/* The format is markup. Pass any text from outside through `escaped`. */
__attribute__((format(printf, 2, 3))) void markup(vector *out, const char *format, ...);
/* Printable, cut to a few hundred bytes, and safe in an element or an attribute. */
const char *escaped(const char *text);

#endif
