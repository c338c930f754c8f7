/* A command line: --name VALUE, --name=VALUE, and operands anywhere; after "--" only operands.
 * Mistakes end the program with a message. */
#ifndef FLOE_CLI_FLAGS_H
#define FLOE_CLI_FLAGS_H

#include "program/program.h"

typedef struct {
    const char *command; /* such as "floe check" */
    const char *help;
    char **rest;     /* ends with NULL */
    vector operands; /* const char * */
    const char *name, *attached;
} flags;

/* Moves to the next flag, collecting operands on the way. Shows the help and exits if asked to. */
bool flags_next(flags *flags);

static inline bool flag_is(const flags *flags, const char *name) {
    return strcmp(flags->name, name) == 0;
}

static inline const char *flags_operand(const flags *flags, size_t i) {
    return ((const char **)flags->operands.items)[i];
}

/* These take the current flag's value. */
const char *flag_text(flags *flags);
uint64_t flag_number(flags *flags, uint64_t least, uint64_t most);
double flag_real(flags *flags, double least, double most);
/* In seconds, unless it has a unit. */
floe_time flag_duration(flags *flags);
/* `choices` is like "text|jsonl". Returns the word's place. */
unsigned flag_choice(flags *flags, const char *choices);
/* Returns true. */
bool flag_switch(const flags *flags);

_Noreturn void flag_unknown(const flags *flags);
/* `wanted` names the operands, for the message. */
void flags_expect_operands(const flags *flags, size_t least, size_t most, const char *wanted);

#endif
