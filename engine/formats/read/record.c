/* Named cells -> a message: what the formats of records, and patterns with groups, share. */
#include "formats/read/conditions.h"

static const record_cell *cell_for(const reader *reader, role wanted) {
    return &reader->cells[reader->schema->roles[wanted]];
}

static bool add_tuple(reader *reader, uint32_t event) {
    const event_declaration *declared = catalog_event(reader->schema->catalog, event);
    if (declared->condition && !record_meets_condition(reader, declared))
        return !reader->current->fault;
    value *values = reader_add_fact(reader, event, declared->field_count);
    for (size_t i = 0; i < declared->field_count; i++) {
        const field_declaration *field = &declared->fields[i];
        record_cell cell = cell_of_field(reader, field, field->id);
        if (!cell_value(reader, &cell, field->type, &values[i]) ||
            (field->type != TYPE_ANY &&
             !reader_convert(reader, event, i, cell_text(&cell), &values[i])))
            return false;
    }
    return true;
}

bool reader_add_event(reader *reader, uint32_t event) {
    return catalog_event(reader->schema->catalog, event)->array
               ? reader_each_element(reader, event, add_tuple)
               : add_tuple(reader, event);
}

bool reader_refuse_costly(reader *reader, const char *owner) {
    return reader_fail(reader, "the pattern of %s reached its match limit: make it backtrack less",
                       owner);
}

bool reader_match_time(reader *reader, slice *subject) {
    const regex *pattern = reader->schema->catalog->timestamp.regex;
    if (!pattern)
        return true;
    regex_outcome outcome = regex_match(pattern, reader->matcher, *subject);
    uint32_t group = regex_group_count(pattern) > 1 ? regex_group_named(pattern, "ts") : 0;
    *subject = outcome == REGEX_MATCH
                   ? matcher_group(reader->matcher, group ? group : regex_group_count(pattern) > 0)
                   : (slice){0};
    return outcome != REGEX_TOO_COSTLY || reader_refuse_costly(reader, "the timestamp");
}

static bool refuse_untimed(reader *reader, uint32_t key) {
    bool may_be_envelope = !reader->layout && !reader->is_lenient && !reader->schema->records_path;
    return reader_fail(reader,
                       "the record has no timestamp in '%s': name its field with --time-field%s",
                       excerpt_of(names_at(&reader->schema->keys, key)).text,
                       may_be_envelope ? ", or an array of records in it with --records" : "");
}

enum { JOINED_SIZE = 160 };

static bool join_time(reader *reader, const time_fields *from, char *joined, slice *text) {
    size_t length = 0;
    for (size_t i = 0; i < from->count; i++) {
        slice part = cell_text(&reader->cells[from->keys[i]]);
        if (!part.length || length + part.length >= JOINED_SIZE)
            return refuse_untimed(reader, from->keys[i]);
        memcpy(joined + length, part.text, part.length);
        length += part.length;
        joined[length++] = ' ';
    }
    memset(joined + length, 0, TEXT_PADDING);
    *text = (slice){joined, length - 1};
    return true;
}

static bool take_other_time(reader *reader, const time_fields *from, slice text) {
    char joined[JOINED_SIZE + TEXT_PADDING];
    if (from->count > 1 && !join_time(reader, from, joined, &text))
        return false;
    slice matched = text;
    if (!reader->has_own_time && !reader_match_time(reader, &matched))
        return false;
    if (!matched.text && !reader->is_lenient)
        return reader_fail(reader, "the timestamp's pattern does not match '%s'",
                           excerpt_of(text).text);
    return reader_set_time(reader, matched.text ? matched : text);
}

const time_fields *reader_time_fields(const reader *reader) {
    const schema *schema = reader->schema;
    for (size_t i = 0; i < (reader->is_lenient ? schema->times.count : schema->given_times); i++) {
        const time_fields *each = schema_time(schema, i);
        if (reader->cells[each->keys[0]].length &&
            reader->cells[each->keys[each->count - 1]].length)
            return each;
    }
    return NULL;
}

bool reader_take_time(reader *reader, const time_fields *from) {
    const record_cell *cell = &reader->cells[from->keys[0]];
    const schema *schema = reader->schema;
    stamp *stamp = &reader->current->stamp;
    if (!cell->length)
        return refuse_untimed(reader, from->keys[0]);
    bool is_plain =
        !schema->time_style.format && !schema->catalog->timestamp.regex && from->count == 1 &&
        scan_time(cell->text, schema->time_style.unit, &stamp->time) == cell->text + cell->length;
    if (!is_plain && !take_other_time(reader, from, cell_text(cell)))
        return false;
    if (reader->is_log_start && !stamp->is_dated && !schema->catalog->timestamp.regex)
        reader_note_guess(reader, timestamp_doubt_number(cell_text(cell), reader->layout),
                          cell_text(cell));
    reader->is_log_start = false;
    return true;
}

/* An object or an array is data, unless a flag names its field. */
static inline bool has_role(reader *reader, role wanted) {
    uint32_t kind = cell_for(reader, wanted)->kind;
    if (kind == CELL_ABSENT || reader->schema->is_named[wanted])
        return kind != CELL_ABSENT;
    reader->has_unnamed[wanted] |= kind != CELL_CONTAINER;
    return kind != CELL_CONTAINER;
}

static inline bool take_seq(reader *reader) {
    const record_cell *cell = cell_for(reader, ROLE_SEQ);
    stamp *stamp = &reader->current->stamp;
    if (!has_role(reader, ROLE_SEQ))
        return true;
    if (reader->schema->is_doubtful[ROLE_SEQ]) {
        stamp->is_number_doubtful = seq_from_text(cell_text(cell), &stamp->seq);
        reader->needs_settling = true;
        return true;
    }
    return (cell->length && scan_digits(cell->text, &stamp->seq) == cell->length) ||
           reader_set_seq(reader, cell_text(cell));
}

/* A field that the rules declare names a source only beside a number. */
static inline bool take_source(reader *reader) {
    const schema *schema = reader->schema;
    bool is_data = (schema->is_doubtful[ROLE_SOURCE] ||
                    (reader->is_lenient && !schema->is_named[ROLE_SOURCE])) &&
                   reader->current->stamp.seq == FLOE_UNNUMBERED;
    return reader_set_source(reader, !is_data && has_role(reader, ROLE_SOURCE)
                                         ? cell_text(cell_for(reader, ROLE_SOURCE))
                                         : (slice){0});
}

static void take_events(reader *reader, uint32_t named) {
    const schema *schema = reader->schema;
    if (reader->only_times ||
        (named != NO_NAME && event_is_named(catalog_event(schema->catalog, named)) &&
         !reader_add_event(reader, named)))
        return;
    if (schema->has_chosen_events)
        reader_choose_events(reader);
}

static bool has_data(const reader *reader) {
    const schema *schema = reader->schema;
    for (uint32_t key = 0; key < schema->declared_keys; key++)
        if (reader->cells[key].length && key != schema->roles[ROLE_TIME] &&
            key != schema->roles[ROLE_SOURCE] && key != schema->roles[ROLE_SEQ])
            return true;
    return false;
}

/* A table of health checks may well have a column Alive. */
static void take_heartbeat(reader *reader, uint32_t named) {
    message *beat = reader->current;
    size_t values = reader->values.count;
    beat->stamp.is_heartbeat = true;
    if (reader->heartbeat.was_made || (named == NO_NAME && !has_data(reader)))
        return;
    take_events(reader, named);
    if (reader->facts.count > beat->first_fact) {
        uint32_t event = ((const fact *)reader->facts.items)[beat->first_fact].event;
        reader->heartbeat = (noted_guess){
            true, beat->offset, excerpt_of(catalog_event(reader->schema->catalog, event)->name)};
    }
    reader->facts.count = beat->first_fact;
    reader->values.count = values;
    beat->fault = 0;
}

void reader_take_record(reader *reader) {
    if (reader->schema->on_field)
        reader->schema->on_field(reader->schema->field_context, (slice){0}, (record_cell){0});
    const time_fields *time = reader->layout ? reader->layout->time : reader_time_fields(reader);
    if (reader_take_time(reader, time ? time : schema_time(reader->schema, 0)))
        reader_take_timed_record(reader);
}

void reader_take_timed_record(reader *reader) {
    const schema *schema = reader->schema;
    if (!take_seq(reader) || !take_source(reader))
        return;
    const record_cell *alive = cell_for(reader, ROLE_ALIVE);
    uint32_t event = name_cache_find(&reader->event_names, &schema->catalog->event_names,
                                     cell_text(cell_for(reader, ROLE_EVENT)));
    if (event == NO_NAME &&
        slice_equal(cell_text(cell_for(reader, ROLE_EVENT)), slice_of(GOODBYE))) {
        reader->current->stamp.is_heartbeat = reader->current->stamp.is_goodbye = true;
        return;
    }
    /* An event may have a field of its own named alive. */
    bool is_own =
        schema->is_doubtful[ROLE_ALIVE] && (event != NO_NAME || !schema->has_named_events);
    if (alive->length && !is_own && slice_equal_ignoring_case(cell_text(alive), slice_of("true")))
        take_heartbeat(reader, event);
    else
        take_events(reader, event);
}
