/* What the readers look for in a log: the rules' events, and the names of a record's fields.
 * Made once for a monitor, and only read once that has had its first message. */
#ifndef FLOE_FORMATS_SCHEMA_H
#define FLOE_FORMATS_SCHEMA_H

#include "formats/select/condition_index.h"
#include "formats/select/pattern_filter.h"
#include "formats/time/timestamp.h"

#define SEQ_MAY_BE_DATA "; if the field 'seq' is data, say so with --seq-field none"
#define MESSAGE_TOO_LONG "the message is longer than the limit of 64 MiB"

/* Saved state has these numbers. See readers/formats.h. */
typedef enum {
    FORMAT_UNKNOWN,
    FORMAT_TEXT,
    FORMAT_JSONL,
    FORMAT_CSV,
    FORMAT_LINES,
    FORMAT_JSON, /* whose records are not one to a line */
    FORMAT_LOGFMT,
    FORMAT_COMBINED,
    FORMAT_OTEL,
    FORMAT_TABLE, /* with a #fields line */
    FORMAT_COUNT
} log_format;

/* What a record's field can say about its message. Flags name the first four. */
typedef enum { ROLE_TIME, ROLE_EVENT, ROLE_SOURCE, ROLE_SEQ, ROLE_ALIVE, ROLE_COUNT } role;

enum { NAMED_ROLES = ROLE_ALIVE };

/* Keys, or NO_NAME. */
typedef struct {
    uint32_t subject; /* of its pattern */
    uint32_t array, element;
} event_keys;

typedef enum {
    CELL_ABSENT,
    CELL_SPELT, /* its spelling says what it is */
    CELL_STRING,
    CELL_NUMBER,
    CELL_CONTAINER, /* the text of a JSON array or object */
    CELL_ESCAPED    /* a JSON string, until it is decoded */
} cell_kind;

typedef struct {
    const char *text;
    uint32_t length;
    uint32_t kind;
} record_cell;

/* The fields that give a timestamp, with spaces between them. */
typedef struct {
    const uint32_t *keys;
    size_t count;
} time_fields;

typedef struct {
    uint32_t key; /* of their subject */
    vector events;
    pattern_filter *filter;
} field_patterns;

/* Gets every field of every record, on the thread that reads it; and after each record, a name
 * whose text is NULL. */
typedef void (*field_listener)(void *context, slice name, record_cell cell);

/* A key is a field or column that is read. A field's id is its key, and the last key stands for
 * those not in use: its cell is always absent. */
typedef struct {
    /* These are set before it is started. */
    log_format format; /* if it is given */
    timestamp_style time_style;
    const char *encoding, *records_path, *columns; /* NULL if not given */
    char decimal_mark;                             /* 0 if not given */

    /* With MonPoly's conventions, the events that a text log may have; else NULL. A backslash is
     * then kept, and NULL is a string. */
    const name_set *signature;

    field_listener on_field; /* or NULL */
    void *field_context;

    const catalog *catalog;
    /* Some events are found in whole lines and others in records, so each line may be either. */
    bool mixes_formats;
    name_set keys;
    uint32_t declared_keys; /* so many come first, and are fields that the rules speak of */
    uint32_t roles[ROLE_COUNT];
    bool is_named[ROLE_COUNT];    /* by a flag */
    bool is_doubtful[ROLE_COUNT]; /* no flag names its field, and the rules take that for data */
    /* time_fields, the preferred first. The first `given_times` serve all formats, and the others
     * those that are `lenient`. */
    vector times;
    size_t given_times;
    uint32_t *tested_keys; /* by the catalog's tested names */
    event_keys *events;
    uint32_t group_count; /* the most of any pattern */
    bool has_chosen_events, has_named_events;
    pattern_filter *line_patterns; /* or NULL */
    vector field_patterns;
    condition_index conditions; /* of the events without a pattern */
} schema;

/* `names` has the flags' values, or NULL for the usual ones; that of the time has a line for each
 * time that its flag was given. Stop the schema before its heap is freed, even if this fails. */
void schema_start(schema *made, heap *heap, const catalog *catalog,
                  const char *const names[NAMED_ROLES]);
void schema_stop(schema *stopped);
/* Makes the role's field plain data. No reader may be at work. */
void schema_drop_role(schema *of, role dropped);
bool schema_is_array(const schema *of, uint32_t key);
/* What to do about raw lines in which no timestamp is found. */
const char *schema_advice_on_time(const schema *of);

static inline bool schema_has_role(const schema *of, role wanted) {
    return of->roles[wanted] < names_count(&of->keys);
}

static inline const time_fields *schema_time(const schema *of, size_t place) {
    return (const time_fields *)of->times.items + place;
}

/* Compares as a header is written: whatever the case, spaces, hyphens and underscores. */
bool names_match_loosely(slice a, slice b);

static inline size_t schema_key_count(const schema *of) {
    return names_count(&of->keys) + 1;
}

#define NO_COLUMN UINT32_MAX

typedef struct {
    slice header;
    char delimiter;
    bool is_table; /* its header is a #fields line, and it has no quotes that span lines */
    const time_fields *time;
    uint32_t column_count;
    uint32_t *columns; /* by key, or NO_COLUMN */
} csv_layout;

#endif
