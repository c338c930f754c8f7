/* JSON records -> cells. */
#include "formats/read/cells.h"
#include "formats/readers/formats.h"
#include "formats/records/json_text.h"
#include "tuning/tuning.h"

enum { KEPT_PARSER = 4 << 20 };

/* There is room for the marks, since nothing may be allocated while the parser runs. */
static void note_mark(reader *reader, uint32_t key, json_kind kind, slice text) {
    size_t quotes = kind != JSON_CONTAINER && text.text[-1] == '"';
    if ((kind != JSON_CONTAINER || key != NO_NAME) && reader->marks.count <= MOST_SHAPE_MARKS)
        ((json_mark *)reader->marks.items)[reader->marks.count++] = (json_mark){
            {text.text - quotes, text.length + 2 * quotes}, key, kind == JSON_CONTAINER};
}

static void take_member(void *context, const char *path, size_t path_length, json_kind kind,
                        const char *text, size_t length) {
    reader *reader = context;
    slice written = {text, length};
    uint32_t key =
        path ? reader_set_cell(reader, (slice){path, path_length}, cell_of_json(kind, written))
             : NO_NAME;
    reader->has_raw_cells |= key != NO_NAME && kind >= JSON_ESCAPED;
    note_mark(reader, key, kind, written);
}

static bool is_journal_name(slice name) {
    return strspn(name.text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") == name.length;
}

/* journald writes text that has control characters, or is not UTF-8, as an array of its bytes. */
static void decode_bytes(reader *reader, record_cell *cell) {
    char *bytes = reader_spare_room(reader, cell->length);
    size_t count = 0;
    json_kind kind = JSON_NULL;
    slice text;
    for (slice rest = json_elements(cell_text(cell)); json_take_element(&rest, &kind, &text);) {
        uint64_t byte = 0;
        if (kind != JSON_NUMBER || !slice_to_number(text, &byte) || byte > UINT8_MAX)
            return;
        bytes[count++] = (char)byte;
    }
    if (count)
        repair_cell(reader, cell, (slice){bytes, count});
}

/* This may allocate, and so waits until the parser has returned. */
static void decode_cells(reader *reader) {
    const schema *schema = reader->schema;
    for (uint32_t key = 0; reader->has_raw_cells && key < names_count(&schema->keys); key++) {
        record_cell *cell = &reader->cells[key];
        unescape_cell(reader, cell);
        if (cell->kind == CELL_CONTAINER && cell->text[0] == '[' &&
            is_journal_name(names_at(&schema->keys, key)) && !schema_is_array(schema, key))
            decode_bytes(reader, cell);
    }
    reader->has_raw_cells = false;
}

void reader_free_parser(reader *reader, bool if_large) {
    if (if_large && reader->json_bytes <= KEPT_PARSER)
        return;
    json_parser_free(reader->json);
    if (reader->json_bytes)
        budget_refund(reader->heap->budget, reader->json_bytes);
    reader->json = NULL;
    reader->json_bytes = 0;
}

/* The parser allocates by itself, so what it will take is charged beforehand. */
static void prepare_parser(reader *reader, size_t length) {
    size_t bytes = json_memory_for(length);
    if (bytes > reader->json_bytes) {
        if (!budget_charge(reader->heap->budget, bytes - reader->json_bytes))
            heap_fail(reader->heap);
        reader->json_bytes = bytes;
    }
    if (!reader->json)
        reader->json = json_parser_new();
    if (!reader->json)
        heap_fail(reader->heap);
    reader->marks.count = 0;
    vector_reserve(reader->heap, &reader->marks, sizeof(json_mark), MOST_SHAPE_MARKS + 1);
}

static bool read_object(reader *reader, slice text, const char *path) {
    const char *cause = NULL;
    prepare_parser(reader, text.length);
    json_outcome outcome =
        json_read(reader->json, text.text, text.length, path, take_member, reader, &cause);
    if (outcome == JSON_NO_MEMORY)
        heap_fail(reader->heap);
    if (outcome == JSON_MALFORMED)
        return reader_fail(reader, "bad JSON record: %s", cause);
    decode_cells(reader);
    return true;
}

static void clear_elements(reader *reader, const event_declaration *event) {
    const field_declaration *tested = event->tested.items;
    for (size_t i = 0; i < event->field_count; i++)
        if (event->fields[i].is_element)
            reader->cells[event->fields[i].id] = (record_cell){0};
    for (size_t i = 0; i < event->tested.count; i++)
        if (tested[i].is_element)
            reader->cells[reader->schema->tested_keys[tested[i].id]] = (record_cell){0};
}

static void set_element(reader *reader, uint32_t event, record_cell element) {
    uint32_t key = reader->schema->events[event].element;
    clear_elements(reader, catalog_event(reader->schema->catalog, event));
    reader->cells[key] = element;
    reader->has_raw_cells = element.kind == CELL_ESCAPED;
    if (element.kind == CELL_CONTAINER && element.text[0] == '{')
        read_object(reader, cell_text(&element), names_at(&reader->schema->keys, key).text);
    decode_cells(reader);
}

bool reader_each_element(reader *reader, uint32_t event,
                         bool (*take)(struct reader *reader, uint32_t event)) {
    record_cell array = reader->cells[reader->schema->events[event].array];
    if (array.kind != CELL_CONTAINER || array.text[0] != '[') {
        set_element(reader, event, array);
        return array.kind == CELL_ABSENT || take(reader, event);
    }
    json_kind kind = JSON_NULL;
    slice text;
    for (slice rest = json_elements(cell_text(&array)); json_take_element(&rest, &kind, &text);) {
        set_element(reader, event, cell_of_json(kind, text));
        if (!take(reader, event))
            return false;
    }
    return true;
}

static bool take_cells(reader *reader, slice text) {
    return text.length <= MAX_MESSAGE_SIZE && read_object(reader, text, NULL);
}

static void take_record(reader *reader, slice text) {
    reader->line = reader->schema->mixes_formats ? text : (slice){0};
    reader_take_record(reader);
}

static void read_record(reader *reader, slice text, const char *end) {
    reader_begin(reader, text.text);
    reader_clear_cells(reader);
    if (take_cells(reader, text))
        take_record(reader, text);
    reader_end(reader, end);
}

static void read_json(reader *reader, slice part) {
    read_record(reader, part, part.text + part.length);
}

/* Takes the first of several objects off a line. The text is NULL if there are not several. */
static slice take_adjoining_object(slice *line) {
    slice first = slice_trim(*line);
    const char *end = json_object_end(first);
    slice rest = end ? slice_trim(slice_between(end, line->text + line->length)) : slice_of("");
    if (!rest.length || *rest.text != '{')
        return (slice){0};
    *line = rest;
    return slice_between(first.text, end);
}

/* `end` follows the line's end. */
static void parse_line(reader *reader, slice line, const char *end) {
    reader_begin(reader, line.text);
    reader_clear_cells(reader);
    if (take_cells(reader, line)) {
        if (reader->marks.count <= MOST_SHAPE_MARKS && !reader->schema->on_field &&
            is_on(JSON_SHAPES))
            json_shapes_learn(reader->heap, &reader->shapes, slice_between(line.text, end),
                              reader->marks.items, reader->marks.count);
        take_record(reader, line);
        reader_end(reader, end);
        return;
    }
    slice first = take_adjoining_object(&line);
    if (!first.text) {
        reader_end(reader, end);
        return;
    }
    reader->messages.count--;
    for (; first.text; first = take_adjoining_object(&line))
        read_record(reader, first, first.text + first.length);
    read_record(reader, line, end);
}

static void read_line(reader *reader, slice *part) {
    shape_reading into = {reader->cells, NO_NAME, false};
    reader_clear_cells(reader);
    const char *end = json_shapes_read(&reader->shapes, part->text, &into);
    if (!end) {
        slice line = take_line(part);
        if (line.length && (line.text[0] == '{' || slice_trim(line).length))
            parse_line(reader, line, part->text);
        return;
    }
    note_use(JSON_SHAPES);
    reader_begin(reader, part->text);
    reader->has_raw_cells = into.has_raw_cells;
    decode_cells(reader);
    take_record(reader, slice_between(part->text, end - 1));
    reader_end(reader, end);
    *part = slice_between(end, part->text + part->length);
}

static void read_json_lines(reader *reader, slice part) {
    while (part.length)
        read_line(reader, &part);
}

/* It reads a line of a known shape only up to its time, so it sees neither its source nor its
 * number. Nor would it see a second object in the line. */
static void skim_json_lines(reader *reader, slice part) {
    const time_fields *time = schema_time(reader->schema, 0);
    const record_cell *cell = &reader->cells[time->keys[0]];
    while (part.length) {
        shape_reading into = {reader->cells, time->keys[0], false};
        const char *end = json_shapes_read(&reader->shapes, part.text, &into);
        if (!end || end[-1] == '\n' || time->count > 1 || !cell->length ||
            cell->kind == CELL_ESCAPED) {
            read_line(reader, &part);
            continue;
        }
        reader_begin(reader, part.text);
        reader_take_time(reader, time);
        part = slice_between(end, part.text + part.length);
        take_line(&part);
        reader_end(reader, part.text);
    }
}

static bool claims(const schema *schema, slice line) {
    (void)schema;
    return line.length > 1 && line.text[0] == '{' && (line.text[1] == '"' || line.text[1] == ' ');
}

const input_format json_lines_format = {"jsonl",
                                        "JSON Lines",
                                        BY_LINES,
                                        .has_records = true,
                                        .claims = claims,
                                        .take_cells = take_cells,
                                        .read = read_json_lines,
                                        .skim = skim_json_lines};
const input_format json_format = {NULL, "JSON", BY_BRACKETS, .has_records = true,
                                  .read = read_json};
/* The framer has made its records flat. */
const input_format otel_format = {"otel",
                                  "OpenTelemetry's JSON",
                                  BY_BRACKETS,
                                  .has_records = true,
                                  .is_lenient = true,
                                  .has_own_time = true,
                                  .read = read_json};
