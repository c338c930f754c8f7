/* MonPoly's regular expressions, which are those of OCaml's Str, as PCRE2's. */
#ifndef FLOE_MONPOLY_PATTERN_H
#define FLOE_MONPOLY_PATTERN_H

#include "base/text.h"

/* Appends the pattern between slashes. `names` has a name or NULL for the first groups. Returns
 * the number of groups. */
size_t pattern_translate(heap *heap, vector *out, slice pattern, const vector *names);

#endif
