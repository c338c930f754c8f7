/* The directories in which an operand's files are sought, and what a name there stands for. */
#ifndef FLOE_CLI_LOGS_PLACES_H
#define FLOE_CLI_LOGS_PLACES_H

#include "cli/logs/logs.h"
#include "cli/logs/operands.h"

/* How surely a name makes a file a log's. */
typedef enum {
    IS_UNRELATED,
    MAY_BE_KNOWN,   /* only if its content says so */
    MAY_BE_ROTATED, /* also if it has come with a rotation of the log */
    IS_ROTATED,
    IS_MATCHED, /* by a pattern */
    IS_GIVEN
} standing;

typedef struct {
    const log_operand *operand;
    const char *directory, *shown; /* absolute, and for the user; see operands.h */
    enum {
        HAS_MATCHES,   /* of the pattern */
        HAS_GIVEN,     /* the operand's file */
        HAS_TARGET,    /* that which the operand is a link to */
        HAS_OLD_FILES, /* of one log */
        MAY_HAVE_OLD_FILES,
        HAS_DIRECTORIES /* that the pattern may match */
    } kind;
    const char *name, *key; /* of the log, unless any number may be there */
    grouping grouping;
    const known_logs *known;
    int watch;
} log_place;

typedef struct {
    standing standing;
    const char *key; /* of the log; it may lie on the heap that was given */
    bool is_current; /* it is not the name of a rotated file */
    bool is_main;    /* nor has it a date: each of the log's files may have it in turn */
} name_meaning;

name_meaning meaning_of_name(heap *heap, const log_place *in, const char *name);

/* As `formatted`, on any heap. */
__attribute__((format(printf, 2, 3))) const char *text_on(heap *heap, const char *format, ...);

#endif
