/* JSON Lines. */
#include "formats/read/json.h"
#include "formats/read/reader.h"

static void take_member(void *context, const char *path, size_t path_length, json_kind kind,
                        const char *text, size_t length) {
    reader *reader = context;
    uint32_t key =
        name_cache_find(&reader->key_names, &reader->schema->keys, (slice){path, path_length});
    if (key == NO_NAME)
        return;
    if (kind == JSON_UNESCAPED) {
        text = memcpy(reader_string_room(reader), text, length);
        reader->strings.count += length;
        ((char *)reader->strings.items)[reader->strings.count++] = '\0';
    }
    reader->cells[key] = kind == JSON_NULL
                             ? (record_cell){0}
                             : (record_cell){text, (uint32_t)length,
                                             kind == JSON_NUMBER ? CELL_NUMBER : CELL_STRING};
}

static void read_record(reader *reader, slice line) {
    const char *cause = NULL;
    if (line.length > MAX_MESSAGE_SIZE)
        return;
    memset(reader->cells, 0, schema_key_count(reader->schema) * sizeof *reader->cells);
    json_outcome outcome =
        json_read(reader->json, line.text, line.length, take_member, reader, &cause);
    if (outcome == JSON_NO_MEMORY)
        heap_fail(reader->heap);
    if (outcome == JSON_MALFORMED)
        reader_fail(reader, "bad JSON record: %s", cause);
    else
        reader_take_record(reader);
}

void read_json_lines(reader *reader, slice part) {
    if (!reader->json)
        reader->json = json_parser_new();
    if (!reader->json)
        heap_fail(reader->heap);
    while (part.length) {
        slice line = slice_take(&part, '\n');
        if (!line.length || (line.text[0] != '{' && !slice_trim(line).length))
            continue;
        reader_begin(reader, line.text);
        read_record(reader, line);
        reader_end(reader, part.text);
    }
}
