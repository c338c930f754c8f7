/* One HTML page on a run. It has no script, and loads nothing. */
#ifndef FLOE_WHY_PAGE_PAGE_H
#define FLOE_WHY_PAGE_PAGE_H

#include "why/inquiry.h"

/* For an inquiry with statistics, once it has ended. Appends to a vector of bytes. */
void page_write(vector *out, const inquiry *of, const char *title);

#endif
