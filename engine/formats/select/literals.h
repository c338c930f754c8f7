/* What any text that a PCRE2 pattern matches must contain.
 *
 *   /^(?<ip>\S+) .*"(GET|HEAD) \/admin[^"]*" 500/      needs   "GET /admin  or  "HEAD /admin
 *                                                      and     " 500
 *
 * Literals are to be sought whatever the case of their ASCII letters. What the reading of a pattern
 * does not understand only makes it need less. */
#ifndef FLOE_FORMATS_SELECT_LITERALS_H
#define FLOE_FORMATS_SELECT_LITERALS_H

#include "base/text.h"

/* A text must have one of these. */
typedef struct {
    size_t count;
    const slice *literals;
} literal_set;

/* Returns a vector of literal_set, for a pattern that PCRE2 has compiled. None has a literal of
 * under two bytes, or with a line feed. What it allocates is not freed. */
vector pattern_needs(heap *heap, slice pattern, bool ignores_case);
size_t shortest_literal(literal_set in);

#endif
