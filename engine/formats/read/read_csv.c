/* Rows of CSV and TSV. */
#include "formats/read/reader.h"
#include "formats/records/csv.h"

static size_t filled_count(const vector *row) {
    size_t count = row->count;
    while (count && !((const slice *)row->items)[count - 1].length)
        count--;
    return count;
}

static void take_row(reader *reader, size_t filled) {
    const csv_layout *layout = reader->layout;
    const slice *row = reader->row.items;
    if (reader->row.count < layout->column_count || filled > layout->column_count) {
        reader_fail(reader, "the row has %zu cell%s, but the header has %u: %s", reader->row.count,
                    reader->row.count == 1 ? "" : "s", layout->column_count,
                    filled > layout->column_count ? "quote cells that hold the delimiter"
                                                  : "it may be cut off");
        return;
    }
    for (size_t key = 0; key < names_count(&reader->schema->keys); key++) {
        uint32_t column = layout->columns[key];
        slice cell = column == NO_COLUMN ? (slice){0} : row[column];
        reader->cells[key] =
            (record_cell){cell.text, (uint32_t)cell.length, cell.length ? CELL_SPELT : CELL_ABSENT};
    }
    reader_take_record(reader);
}

void read_csv(reader *reader, slice part) {
    row_reader rows = {reader->heap, reader->layout->delimiter, &reader->row, &reader->strings};
    while (part.length) {
        const char *start = part.text;
        row_outcome outcome = csv_take_row(&rows, &part);
        size_t filled = outcome == ROW_READ ? filled_count(&reader->row) : 0;
        if (outcome == ROW_READ && !filled)
            continue;
        reader_begin(reader, start);
        if (outcome == ROW_UNCLOSED_QUOTE)
            reader_fail(reader, CSV_UNCLOSED_QUOTE);
        else if (outcome == ROW_TEXT_AFTER_QUOTE)
            reader_fail(reader,
                        "text follows a cell's closing quote: write a quote inside a cell as \"\"");
        else
            take_row(reader, filled);
        reader_end(reader, part.text);
    }
}
