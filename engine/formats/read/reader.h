/* Whole messages as text -> messages. The readers of all formats fill the same arrays.
 *
 * A reader belongs to one batch, and so to one thread at a time. String values point into the text
 * or into the reader's own strings, and last until it is reset. */
#ifndef FLOE_FORMATS_READ_READER_H
#define FLOE_FORMATS_READ_READER_H

#include "eval/facts.h"
#include "eval/terms.h"
#include "formats/message.h"
#include "formats/read/name_cache.h"
#include "formats/records/csv.h"
#include "formats/records/json_shapes.h"
#include "formats/templates/templates.h"
#include "formats/time/habit.h"

/* The event with which a source says goodbye. No rule file can declare it. */
#define GOODBYE "!end"

/* Where text comes from. It does not change once it has text in a batch. */
typedef struct {
    const char *name;
    const char *source; /* of its messages that name none */
} origin;

/* How some text is to be read. */
typedef struct {
    origin *origin;
    const csv_layout *layout; /* NULL unless it is CSV or a table */
    log_format format;
    uint64_t line;    /* its first */
    time_habit habit; /* of raw lines */
} text_part;

/* The first text that was read by some guess. */
typedef struct {
    bool was_made;
    uint32_t offset;
    excerpt text;
} noted_guess;

/* What a field in a condition has been. */
enum { WAS_PRESENT = 1, WAS_NO_NUMBER = 2 };

typedef struct reader {
    heap *heap;
    const schema *schema;
    const name_set *sources; /* NULL to accept any, and collect them in `found` */
    name_set found;

    vector messages;    /* message */
    vector facts;       /* fact */
    vector values;      /* value */
    vector causes;      /* bytes */
    vector strings;     /* bytes; reserved in advance, so it never moves */
    uint16_t *kinds;    /* for each field of each event: a bit for each floe_kind that it had */
    uint64_t *matches;  /* for each event: its tuples so far */
    uint8_t *tested;    /* for each of the catalog's tested names */
    vector spare_rooms; /* vector of bytes: more strings */
    uint64_t other_lines;
    noted_guess guesses[GUESSES];
    noted_guess heartbeat;        /* the first that would have had an event */
    bool only_times;              /* it finds no events */
    bool admits;                  /* unknown sources are bad, but are collected in `found` too */
    bool needs_settling;          /* some timestamp is provisional, or some number doubtful */
    bool has_unnamed[ROLE_COUNT]; /* some record has the role's field, and no flag has named that */

    /* While reading. */
    const char *text;
    const origin *origin;
    const csv_layout *layout;
    /* Its records have a time in any of the usual fields, and a source only beside a number. */
    bool is_lenient;
    bool has_own_time; /* the format fixes how that is spelt */
    bool is_log_start; /* no record of the log has been read, as far as can be told */
    bool has_raw_cells;
    uint32_t default_source;
    slice line; /* the record's text, if patterns for whole lines are to see it */
    message *current;
    struct json_parser *json;
    size_t json_bytes; /* charged for it */

    json_shapes shapes;
    vector marks; /* json_mark: of the line that is being parsed, if its shape is to be learnt */

    time_habit habit;
    known_minute line_minute, minute; /* the first is of that habit */
    matcher *matcher;
    calculator calculator; /* for conditions */
    filter_room part_room, subject_room;
    slice coloured, uncoloured; /* the last subject with colour codes, and without them */
    vector chosen;              /* uint32_t: the events that the message may have */
    header_cells header;        /* for a listener */
    record_cell *cells;         /* by key */
    name_cache event_names, signature_names, key_names, source_names;
    vector row; /* slice */
} reader;

void reader_start(reader *reader, heap *heap, const schema *schema);
/* Forgets all messages, and makes room for strings of that many bytes. */
void reader_reset(reader *reader, size_t string_bytes);
/* Frees what is not on the heap. */
void reader_stop(reader *reader);

/* Gives a numbered message its digest. */
void reader_digest(const reader *parsed, size_t index);

/* A message that has just one tuple. */
typedef struct {
    uint32_t message, first_value;
} selected_tuple;

/* The same for such messages of one event. It also notes their tuples. */
void reader_digest_selection(const reader *parsed, uint32_t event, const selected_tuple *tuples,
                             size_t count);
/* For a message whose timestamp a calendar has just settled. */
void reader_note_settling(reader *reader, message *settled, slice text, date_outcome outcome);
/* Adds a bad message for text that could not be split into messages. */
void reader_reject(reader *reader, const char *text, slice part, const char *cause);

/* Notes so many tuples of the event, whose values are of the same kinds as this one's. */
static inline void reader_note_tuples(const reader *parsed, fact noted, size_t count) {
    const event_declaration *event = catalog_event(parsed->schema->catalog, noted.event);
    uint16_t *kinds = parsed->kinds + event->first_field;
    const value *tuple = (const value *)parsed->values.items + noted.first;
    parsed->matches[noted.event] += count;
    for (size_t i = 0, width = event->field_count; i < width; i++)
        kinds[i] |= (uint16_t)(1U << tuple[i].kind);
}

/* ---- For the readers of the formats ---- */

void reader_start_templates(reader *reader, template_set *set, size_t length);
/* What the message that has just been read says, but for its numbers. False if no template can
 * stand for it. */
bool reader_last_meaning(const reader *reader, line_meaning *meaning);

static inline void reader_begin(reader *reader, const char *start) {
    reader->current = vector_push(reader->heap, &reader->messages, sizeof(message));
    *reader->current = (message){.stamp.seq = FLOE_UNNUMBERED,
                                 .first_fact = (uint32_t)reader->facts.count,
                                 .offset = (uint32_t)(start - reader->text)};
}

/* Marks the current message as bad, unless it is already. Returns false. */
__attribute__((format(printf, 2, 3))) bool reader_fail(reader *reader, const char *format, ...);
/* Gives a message that the sequencer refused its cause. */
void reader_blame(reader *reader, message *bad, const char *cause);

static inline void reader_end(reader *reader, const char *end) {
    message *ended = reader->current;
    ended->fact_count = (uint32_t)reader->facts.count - ended->first_fact;
    ended->length = (uint32_t)(end - reader->text) - ended->offset;
    if (ended->length > MAX_MESSAGE_SIZE)
        reader_fail(reader, MESSAGE_TOO_LONG);
}

/* Adds a tuple and returns its values, to be filled in before the next is added. */
static inline value *reader_add_fact(reader *reader, uint32_t event, size_t width) {
    *(fact *)vector_push(reader->heap, &reader->facts, sizeof(fact)) =
        (fact){event, (uint32_t)reader->values.count};
    return vector_extend(reader->heap, &reader->values, sizeof(value), width);
}

/* Room for a string that is no longer than the text it is made from. */
static inline char *reader_string_room(const reader *reader) {
    return (char *)reader->strings.items + reader->strings.count;
}

/* Padded room for a string that is made from no text of its own. */
char *reader_spare_room(reader *reader, size_t length);
void reader_free_parser(reader *reader, bool if_large);
void reader_note_guess(reader *reader, guess made, slice text);

/* Without success, the number is FLOE_UNNUMBERED. */
bool seq_from_text(slice text, uint64_t *seq);

/* These return false after marking the message as bad. */
bool reader_name_source(reader *reader, slice name);
bool reader_refuse_arity(reader *reader, const event_declaration *declared, size_t count);
bool reader_take_timestamp(reader *reader, timestamp_outcome outcome, const timestamp *read);
bool reader_set_time(reader *reader, slice text); /* it must be padded */
bool reader_set_seq(reader *reader, slice text);
/* Makes a value fit its field's type. `spelling` is how the log wrote it. */
bool reader_convert(reader *reader, uint32_t event, size_t field, slice spelling, value *converted);

/* An empty name stands for the origin's source. Any other must be padded. */
static inline bool reader_set_source(reader *reader, slice name) {
    uint32_t named = name.length && reader->sources
                         ? name_cache_find(&reader->source_names, reader->sources, name)
                         : NO_NAME;
    if (name.length && named == NO_NAME)
        return reader_name_source(reader, name);
    if (!name.length && reader->default_source == NO_NAME) {
        if (!reader_name_source(reader, slice_of(reader->origin->source)))
            return false;
        reader->default_source = reader->current->stamp.source;
    }
    reader->current->stamp.source = (uint16_t)(name.length ? named : reader->default_source);
    return true;
}

/* Takes over a timestamp of a known minute. */
static inline void reader_take_minute(reader *reader, const known_minute *minute, slice text,
                                      floe_time time) {
    reader->current->stamp.time = time;
    reader->current->stamp.is_dated = true;
    reader->current->open = minute->start.open;
    reader->needs_settling |= minute->start.open.flags != 0;
    if (minute->start.guess)
        reader_note_guess(reader, minute->start.guess, text);
}

static inline void reader_clear_cells(reader *reader) {
    memset(reader->cells, 0, schema_key_count(reader->schema) * sizeof *reader->cells);
}

/* Sixteen bytes of the name can be read. Returns its key, or NO_NAME. */
static inline uint32_t reader_set_cell(reader *reader, slice name, record_cell cell) {
    const schema *schema = reader->schema;
    uint32_t key = name_cache_find(&reader->key_names, &schema->keys, name);
    if (key != NO_NAME)
        reader->cells[key] = cell;
    if (schema->on_field)
        schema->on_field(schema->field_context, name, cell);
    return key;
}

/* Turns a record's cells into the current message. The other three are its steps. */
void reader_take_record(reader *reader);
/* The time's fields that the record has, or NULL. */
const time_fields *reader_time_fields(const reader *reader);
bool reader_take_time(reader *reader, const time_fields *from);
void reader_take_timed_record(reader *reader);

/* These add the events that patterns and conditions find: in a record's cells and its `line`; or in
 * the next raw line of the text that `part_room` has scanned. */
void reader_choose_events(reader *reader);
void reader_choose_in_line(reader *reader, slice line, bool may_be_coloured);
/* Adds an event's tuples from the cells and the last match, if they meet its condition. */
bool reader_add_event(reader *reader, uint32_t event);
bool reader_refuse_costly(reader *reader, const char *owner);
/* Puts each element of the event's array into the cells, and calls `take` until that fails. */
bool reader_each_element(reader *reader, uint32_t event,
                         bool (*take)(struct reader *reader, uint32_t event));
/* Applies the timestamp's pattern, if there is one. The result's text is NULL without a match. */
bool reader_match_time(reader *reader, slice *subject);

#endif
