/* What the names of log files say: which are rotated from which, and which follow one another. */
#ifndef FLOE_CLI_LOGS_FILE_NAMES_H
#define FLOE_CLI_LOGS_FILE_NAMES_H

#include "base/text.h"

/* Both point into the path. The directory ends with its slash, or is empty. */
const char *base_name(const char *path);
slice directory_of(const char *path);

/* Without an ending such as .gz. */
slice without_packing(slice name);
/* Without that, and without what rotation appends: a.log for a.log.1, a.log-20250101, a.log.old. */
slice without_rotation(slice name);
/* Whether a program is likely to give the file another name once it is complete. */
bool is_temporary_name(slice name);
/* The N of a.log.N or a.N.log, which rises with age; or 0. */
uint64_t rotation_count(slice name);

/* Whether it is the log's name with such an appendix. */
bool is_rotated_name(slice name, slice log);
/* Whether it has a number or a date inside the log's name, as a.1.log and a-2025-01-01.log have.
 * Another log may be called that too. */
bool is_numbered_name(slice name, slice log);
/* Whether either holds, by a number or a date, for a log whose name has no date of its own. */
bool is_rotated_from(slice name, slice log);
bool differ_only_in_digits(slice a, slice b);

/* These append to a vector of bytes, and leave a zero byte after it. A *serial* is a date, with or
 * without a time, or a long counter. The second takes the N out of a.N.log, if there is one. */
void put_without_serials(heap *heap, vector *out, slice path);
void put_without_inner_count(heap *heap, vector *out, slice path);

#endif
