/* The words that name logs: files, directories and patterns. */
#ifndef FLOE_CLI_LOGS_OPERANDS_H
#define FLOE_CLI_LOGS_OPERANDS_H

#include "program/program.h"

/* Which files of a pattern are one source, in the order of --source-per's words. */
typedef enum { PER_NAME, PER_FILE, PER_PATTERN } grouping;

/* Directories end with a slash, or are empty. */
typedef struct {
    const char *given;
    bool is_pattern;
    const char *shown_root, *root; /* the directories before any wildcard: as given, and absolute */
    const char *below;             /* the pattern for further directories */
    const char *name;              /* of the file, or the pattern for that */
    const char *path;              /* the last three together */
} log_operand;

/* A directory; or a word with wildcards, unless some file has just that name. */
bool is_log_pattern(const char *word);
/* Ends the program if its directory is not there. */
log_operand operand_read(const char *word);
/* With its directory resolved, if that can be done. */
const char *absolute_path(const char *path);

#endif
