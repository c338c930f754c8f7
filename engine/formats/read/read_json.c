/* JSON records -> cells. */
#include "formats/bytes/decoder.h"
#include "formats/read/cells.h"
#include "formats/records/json_text.h"

enum { KEPT_PARSER = 4 << 20 };

static record_cell cell_of(json_kind kind, slice text) {
    static const uint8_t kinds[] = {[JSON_NUMBER] = CELL_NUMBER,
                                    [JSON_TEXT] = CELL_STRING,
                                    [JSON_ESCAPED] = CELL_ESCAPED,
                                    [JSON_CONTAINER] = CELL_CONTAINER};
    return kind == JSON_NULL ? (record_cell){0}
                             : (record_cell){text.text, (uint32_t)text.length, kinds[kind]};
}

static void take_member(void *context, const char *path, size_t path_length, json_kind kind,
                        const char *text, size_t length) {
    reader *reader = context;
    uint32_t key =
        name_cache_find(&reader->key_names, &reader->schema->keys, (slice){path, path_length});
    if (key == NO_NAME)
        return;
    reader->cells[key] = cell_of(kind, (slice){text, length});
    reader->has_raw_cells |= kind >= JSON_ESCAPED;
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
    vector repaired = {0};
    utf8_repair(reader->heap, &repaired, (slice){bytes, count});
    if (count)
        *cell = (record_cell){
            memcpy(reader_spare_room(reader, repaired.count), repaired.items, repaired.count),
            (uint32_t)repaired.count, CELL_STRING};
    vector_free(reader->heap, &repaired, 1);
}

/* This may allocate, and so waits until the parser has returned. */
static void decode_cells(reader *reader) {
    const schema *schema = reader->schema;
    for (uint32_t key = 0; reader->has_raw_cells && key < names_count(&schema->keys); key++) {
        record_cell *cell = &reader->cells[key];
        if (cell->kind == CELL_ESCAPED) {
            char *room = reader_spare_room(reader, cell->length);
            *cell =
                (record_cell){room, (uint32_t)json_unescape(room, cell_text(cell)), CELL_STRING};
            room[cell->length] = '\0';
        } else if (cell->kind == CELL_CONTAINER && cell->text[0] == '[' &&
                   is_journal_name(names_at(&schema->keys, key)) && !schema_is_array(schema, key)) {
            decode_bytes(reader, cell);
        }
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
        set_element(reader, event, cell_of(kind, text));
        if (!take(reader, event))
            return false;
    }
    return true;
}

static void read_record(reader *reader, slice text, const char *end) {
    reader_begin(reader, text.text);
    memset(reader->cells, 0, schema_key_count(reader->schema) * sizeof *reader->cells);
    if (text.length <= MAX_MESSAGE_SIZE && read_object(reader, text, NULL))
        reader_take_record(reader);
    reader_end(reader, end);
}

void read_json(reader *reader, slice part) {
    read_record(reader, part, part.text + part.length);
}

void read_json_lines(reader *reader, slice part) {
    while (part.length) {
        slice line = slice_take(&part, '\n');
        if (line.length && (line.text[0] == '{' || slice_trim(line).length))
            read_record(reader, line, part.text);
    }
}
