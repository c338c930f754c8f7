/* Tables whose columns a #fields line names: Zeek's logs, and the W3C's extended format. A row is
 * one line, and a dash is no value. */
#include "formats/read/cells.h"
#include "formats/readers/formats.h"

/* Only the W3C's format has quotes. Some servers that write it leave a client's quotes as they are,
 * so those count only if they close before a space. */
static slice take_cell(slice *rest, char delimiter) {
    const char *end = rest->text + rest->length;
    for (const char *at = rest->text + 1; delimiter == ' ' && at < end && *rest->text == '"';
         at++) {
        bool is_doubled = *at == '"' && at + 1 < end && at[1] == '"';
        at += is_doubled;
        if (is_doubled || *at != '"' || (at + 1 < end && at[1] != ' '))
            continue;
        slice quoted = slice_between(rest->text, at + 1);
        *rest = slice_between(at + 1 + (at + 1 < end), end);
        return quoted;
    }
    return slice_take(rest, delimiter);
}

static void split(reader *reader, slice line, char delimiter, bool heeds_quotes) {
    bool ends_empty = line.text[line.length - 1] == delimiter;
    reader->row.count = 0;
    while (line.length || (ends_empty && reader->row.count + 1 == reader->layout->column_count)) {
        slice cell = heeds_quotes ? take_cell(&line, delimiter) : slice_take(&line, delimiter);
        *(slice *)vector_push(reader->heap, &reader->row, sizeof cell) =
            (slice){cell.text, cell.length == 1 && *cell.text == '-' ? 0 : cell.length};
    }
}

static void unquote(reader *reader, record_cell *cell) {
    char *room = reader_spare_room(reader, cell->length);
    uint32_t length = 0;
    for (uint32_t at = 1; at + 1 < cell->length; at++) {
        room[length++] = cell->text[at];
        at += cell->text[at] == '"' && cell->text[at + 1] == '"';
    }
    room[length] = '\0';
    *cell = (record_cell){room, length, CELL_STRING};
}

/* CloudFront has spaces between its names, and tabs between its values. */
static bool take_cells(reader *reader, slice line) {
    const csv_layout *layout = reader->layout;
    bool is_zeek = memmem(layout->header.text, size_min(layout->header.length, 10), "#fields", 7);
    char delimiter =
        (char)(!is_zeek && memchr(line.text, '\t', line.length) ? '\t' : layout->delimiter);
    split(reader, line, delimiter, false);
    if (!is_zeek && reader->row.count > layout->column_count)
        split(reader, line, delimiter, true);
    if (!take_row_cells(reader, reader->row.count))
        return false;
    for (size_t key = 0; key < names_count(&reader->schema->keys); key++) {
        record_cell *cell = &reader->cells[key];
        if (is_zeek && text_is(cell->text, cell->length, "(empty)"))
            *cell = (record_cell){cell->text, 0, CELL_STRING};
        else if (is_zeek && cell->length)
            resolve_backslashes(reader, cell);
        else if (cell->length >= 2 && *cell->text == '"' && cell->text[cell->length - 1] == '"')
            unquote(reader, cell);
    }
    return true;
}

static void read_table(reader *reader, slice part) {
    read_record_lines(reader, part, take_cells);
}

const input_format table_format = {NULL,
                                   "a table with a #fields line",
                                   BY_TABLE_LINES,
                                   .has_records = true,
                                   .is_lenient = true,
                                   .read = read_table};
