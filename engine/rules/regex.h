/* PCRE2 with its JIT, on floe's budget and under a match limit. */
#ifndef FLOE_RULES_REGEX_H
#define FLOE_RULES_REGEX_H

#include "base/text.h"

/* Compiled once; any thread may match with it. */
typedef struct regex regex;
/* One thread's room for matching. */
typedef struct matcher matcher;

typedef struct {
    size_t offset; /* in the pattern */
    char cause[160];
} regex_fault;

typedef struct {
    bool takes_bytes, ignores_case;
} regex_flags;

/* Returns NULL for a bad pattern, which must outlast the result. Free that with regex_free before
 * its heap. */
regex *regex_compile(heap *heap, slice pattern, regex_flags flags, regex_fault *fault);
slice regex_source(const regex *regex);
bool regex_ignores_case(const regex *regex);
/* Whether each byte is a character to it. */
bool regex_takes_bytes(const regex *regex);
void regex_free(regex *regex);
uint32_t regex_group_count(const regex *regex);
/* 0 if there is no such group. */
uint32_t regex_group_named(const regex *regex, const char *name);
/* The names of its groups, each once; NULL after the last. `*place` starts at 0. */
const char *regex_next_name(const regex *regex, size_t *place);

/* Holds up to `groups` groups. Free it with matcher_free before its heap. */
matcher *matcher_new(heap *heap, uint32_t groups);
void matcher_free(matcher *matcher);

typedef enum { REGEX_MISS, REGEX_MATCH, REGEX_TOO_COSTLY } regex_outcome;

/* Unless it takes bytes, the subject must be valid UTF-8. (PCRE2 10.42 can accept other text, but
 * its JIT then fails to match \S, \D and \W beyond ASCII.) A long one costs no more than a fixed
 * amount of work and a little for each byte. */
regex_outcome regex_match(const regex *regex, matcher *matcher, slice subject);
/* A group of the last match; its text is NULL if it took no part. */
slice matcher_group(const matcher *matcher, uint32_t group);

#endif
