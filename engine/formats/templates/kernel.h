/* The part of reading by templates that needs AVX2. */
#ifndef FLOE_FORMATS_TEMPLATES_KERNEL_H
#define FLOE_FORMATS_TEMPLATES_KERNEL_H

#include "formats/templates/templates.h"

enum { LINES_AT_ONCE = 64 };

bool kernel_is_supported(void);
/* Reads some lines, moves `*text` past them, and returns how many. `most` is LINES_AT_ONCE or less.
 */
size_t kernel_read(template_set *set, const char **text, const char *end, size_t most);

#endif
