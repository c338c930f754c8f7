/* What the readers look for in a log: the rules' events, and the names of a record's fields.
 * Made once for a monitor, then only read. */
#ifndef FLOE_FORMATS_SCHEMA_H
#define FLOE_FORMATS_SCHEMA_H

#include "formats/timestamp.h"
#include "rules/catalog.h"

#define MESSAGE_TOO_LONG "the message is longer than the limit of 64 MiB"

typedef enum { FORMAT_UNKNOWN, FORMAT_TEXT, FORMAT_JSONL, FORMAT_CSV, FORMAT_LINES } log_format;

typedef enum {
    ROLE_TIME,
    ROLE_TIME_OF_DAY, /* the second of two columns */
    ROLE_EVENT,
    ROLE_SOURCE,
    ROLE_SEQ,
    ROLE_ALIVE,
    ROLE_COUNT
} role;

/* A key is a field or column that is read. A field's id is its key, and the last key stands for
 * those not in use: its cell is always absent. */
typedef struct {
    const catalog *catalog;
    name_set keys;
    uint32_t roles[ROLE_COUNT];
    uint32_t *clause_keys; /* by event: the field that its pattern reads, or NO_NAME for the line */
    uint32_t group_count;  /* the most of any pattern */
    bool has_clauses, has_named_events;
    floe_time unit;
    char decimal_mark; /* 0 if not given */
} schema;

/* `names` has the flags' values for time, event, source and seq, or NULL for the usual ones. */
void schema_start(schema *made, heap *heap, const catalog *catalog, const char *const names[4]);

static inline size_t schema_key_count(const schema *of) {
    return names_count(&of->keys) + 1;
}

typedef enum {
    CELL_ABSENT,
    CELL_SPELT, /* its spelling says what it is */
    CELL_STRING,
    CELL_NUMBER
} cell_kind;

typedef struct {
    const char *text;
    uint32_t length;
    uint32_t kind;
} record_cell;

#define NO_COLUMN UINT32_MAX

typedef struct {
    char delimiter;
    uint32_t column_count;
    uint32_t *columns; /* by key, or NO_COLUMN */
} csv_layout;

#endif
