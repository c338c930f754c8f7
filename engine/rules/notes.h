/* A rule's notes, such as @summary("{ip} failed"), and their texts for one verdict. */
#ifndef FLOE_RULES_NOTES_H
#define FLOE_RULES_NOTES_H

#include "rules/syntax.h"

/* Fails if a note or @per names a variable that is not among those of a violation. */
void notes_check(tokens *in, const written_rule *rule, const char *const *names, size_t count);

/* Gives the verdict its notes, which last until the two vectors are used again. */
void notes_fill(heap *heap, const written_rule *rule, floe_verdict *verdict, vector *notes,
                vector *texts);

/* Appends a string as it is, and any other value as a rule would spell it. */
void value_append_plain(heap *heap, vector *out, const value *appended);

#endif
