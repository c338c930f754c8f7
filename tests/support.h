/* cmocka, and running a monitor on text. */
#ifndef FLOE_TESTS_SUPPORT_H
#define FLOE_TESTS_SUPPORT_H

#include "program/program.h"

#include <cmocka.h>

typedef struct {
    floe_status status;
    const char
        *verdicts; /* lines such as "r:false:2@4 x=1": rule, truth, number, message, values */
    const char *problems; /* lines such as "3: cause", or "warning: cause" */
} report;

/* `flags` is like "end=closed strict-time". */
floe_options *options_from(const char *flags);
/* Writes the log in pieces of `piece` bytes. The texts last as long as the program. */
report check_bytes(const char *rules, slice log, const char *flags, size_t piece);
report check(const char *rules, const char *log, const char *flags);

#define assert_contains(text, part) assert_contains_at(text, part, __FILE__, __LINE__)
void assert_contains_at(const char *text, const char *part, const char *file, int line);

#endif
