/* Whole messages as text -> messages. The readers of all formats fill the same arrays.
 *
 * A reader belongs to one batch, and so to one thread at a time. String values point into the text
 * or into the reader's own strings, and last until it is reset. */
#ifndef FLOE_FORMATS_READ_READER_H
#define FLOE_FORMATS_READ_READER_H

#include "eval/facts.h"
#include "formats/message.h"
#include "formats/read/name_cache.h"
#include "formats/schema.h"
#include "formats/templates/templates.h"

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
    const csv_layout *layout; /* NULL unless it is CSV */
    log_format format;
    uint64_t line; /* its first */
} text_part;

/* The first timestamp that was read by some guess. */
typedef struct {
    bool was_made;
    uint32_t offset;
    excerpt text;
} noted_guess;

typedef struct {
    const origin *origin;
    floe_time time;
    size_t words; /* before its timestamp */
} dated_line;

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
    bool *occurs;       /* for each event */
    uint8_t *tested;    /* for each of the catalog's tested names */
    vector spare_rooms; /* vector of bytes: more strings */
    uint64_t other_lines;
    noted_guess guesses[GUESSES];
    bool admits;                  /* unknown sources are bad, but are collected in `found` too */
    bool needs_settling;          /* some timestamp is provisional, or some number doubtful */
    bool has_unnamed[ROLE_COUNT]; /* some record has the role's field, and no flag has named that */

    /* While reading. */
    const char *text;
    const origin *origin;
    const csv_layout *layout;
    bool is_log_start; /* no record of the log has been read, as far as can be told */
    bool has_raw_cells;
    uint32_t default_source;
    message *current;
    struct json_parser *json;
    size_t json_bytes; /* charged for it */

    dated_line last_dated;
    matcher *matcher;
    record_cell *cells; /* by key */
    name_cache event_names, signature_names, key_names, source_names;
    vector row; /* slice */
} reader;

void reader_start(reader *reader, heap *heap, const schema *schema);
/* Forgets all messages, and makes room for strings of that many bytes. */
void reader_reset(reader *reader, size_t string_bytes);
/* Frees what is not on the heap. */
void reader_stop(reader *reader);

/* Reads whole messages. `part` lies in `text` and ends with a line feed. */
void reader_read(reader *reader, const text_part *how, const char *text, slice part);
/* Gives a numbered message its digest. */
void reader_digest(const reader *parsed, size_t index);

/* A message that has just one tuple. */
typedef struct {
    uint32_t message, first_value;
} selected_tuple;

/* The same for such messages of one event. It also notes their tuples. */
void reader_digest_selection(const reader *parsed, uint32_t event, const selected_tuple *tuples,
                             size_t count);
/* Adds a bad message for text that could not be split into messages. */
void reader_reject(reader *reader, const char *text, slice part, const char *cause);

/* Notes that the event occurs, and the kinds of its values. */
static inline void reader_note_tuple(const reader *parsed, fact noted) {
    const event_declaration *event = catalog_event(parsed->schema->catalog, noted.event);
    uint16_t *kinds = parsed->kinds + event->first_field;
    const value *tuple = (const value *)parsed->values.items + noted.first;
    parsed->occurs[noted.event] = true;
    for (size_t i = 0, width = event->field_count; i < width; i++)
        kinds[i] |= (uint16_t)(1U << tuple[i].kind);
}

/* ---- For the readers of the formats ---- */

void read_text(reader *reader, slice part);
void read_json(reader *reader, slice part);
void read_json_lines(reader *reader, slice part);
void read_csv(reader *reader, slice part);
void read_raw_lines(reader *reader, slice part);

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
bool reader_set_time(reader *reader, slice text);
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

/* Turns the cells of a JSON or CSV record into the current message. */
void reader_take_record(reader *reader);
/* Adds an event if its pattern matches. Fields without a group come from the cells. */
bool reader_match_event(reader *reader, uint32_t event, slice subject);
/* Puts each element of the event's array into the cells, and calls `take` until that fails. */
bool reader_each_element(reader *reader, uint32_t event,
                         bool (*take)(struct reader *reader, uint32_t event));
/* Applies the timestamp's pattern, if there is one. The result's text is NULL without a match. */
bool reader_match_time(reader *reader, slice *subject);

#endif
