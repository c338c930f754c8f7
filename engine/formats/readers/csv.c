/* Rows of CSV and TSV. */
#include "formats/readers/formats.h"

static size_t filled_count(const vector *row) {
    size_t count = row->count;
    while (count && !((const slice *)row->items)[count - 1].length)
        count--;
    return count;
}

static void tell_listener(reader *reader) {
    const slice *row = reader->row.items;
    csv_split_header(reader->heap, reader->layout->header, reader->layout->delimiter,
                     &reader->header);
    for (uint32_t i = 0; i < reader->layout->column_count; i++)
        reader->schema->on_field(reader->schema->field_context,
                                 ((const slice *)reader->header.cells.items)[i],
                                 (record_cell){row[i].text, (uint32_t)row[i].length,
                                               row[i].length ? CELL_SPELT : CELL_ABSENT});
}

bool take_row_cells(reader *reader, size_t filled) {
    const csv_layout *layout = reader->layout;
    const slice *row = reader->row.items;
    if (reader->row.count < layout->column_count || filled > layout->column_count) {
        reader_fail(reader, "the row has %zu cell%s, but the header has %u: %s", reader->row.count,
                    reader->row.count == 1 ? "" : "s", layout->column_count,
                    filled > layout->column_count ? "quote cells that hold the delimiter"
                                                  : "it may be cut off");
        return false;
    }
    for (size_t key = 0; key < names_count(&reader->schema->keys); key++) {
        uint32_t column = layout->columns[key];
        slice cell = column == NO_COLUMN ? (slice){0} : row[column];
        reader->cells[key] =
            (record_cell){cell.text, (uint32_t)cell.length, cell.length ? CELL_SPELT : CELL_ABSENT};
    }
    if (reader->schema->on_field)
        tell_listener(reader);
    return true;
}

/* Returns false for a row without a filled cell, which is no message. */
static bool read_row(reader *reader, slice *rest) {
    row_reader rows = {reader->heap, reader->layout->delimiter, &reader->row, &reader->strings};
    const char *start = rest->text;
    row_outcome outcome = csv_take_row(&rows, rest);
    size_t filled = outcome == ROW_READ ? filled_count(&reader->row) : 0;
    if (outcome == ROW_READ && !filled)
        return false;
    reader_begin(reader, start);
    if (reader->schema->mixes_formats)
        reader->line = slice_trim(slice_between(start, rest->text - 1));
    if (outcome == ROW_UNCLOSED_QUOTE)
        reader_fail(reader, CSV_UNCLOSED_QUOTE);
    else if (outcome == ROW_TEXT_AFTER_QUOTE)
        reader_fail(reader,
                    "text follows a cell's closing quote: write a quote inside a cell as \"\"");
    else if (take_row_cells(reader, filled))
        reader_take_record(reader);
    reader_end(reader, rest->text);
    return true;
}

/* ---- Templates ---- */

/* Whether a number in a cell can mean only itself. */
static bool allows_templates(const reader *reader) {
    const schema *schema = reader->schema;
    return !schema->time_style.format && !schema->catalog->timestamp.regex &&
           reader->layout->time->count == 1 && !schema->on_field && !reader->only_times &&
           !schema->has_chosen_events && !schema->is_doubtful[ROLE_SEQ];
}

/* Of a skeleton without quotes. */
static slice cell_of_key(const reader *reader, const skeleton *row, uint32_t key) {
    uint32_t column = reader->layout->columns[key];
    slice rest = {row->text, row->length - 1};
    slice cell = {0};
    for (uint32_t i = 0; column != NO_COLUMN && i <= column; i++)
        cell = slice_take(&rest, reader->layout->delimiter);
    return cell.length ? slice_trim(cell) : cell;
}

/* For a cell that is empty, or just one number. */
static bool find_number(const skeleton *row, slice cell, uint8_t *number) {
    *number = cell.length ? numbers_before(row, cell.text) : (uint8_t)NO_NUMBER;
    return !cell.length || text_is(cell.text, cell.length, "0");
}

static bool find_values(const reader *reader, const skeleton *row, line_meaning *meaning) {
    const event_declaration *declared =
        catalog_event(reader->schema->catalog, meaning->facts->event);
    for (size_t i = 0; i < meaning->width; i++) {
        const field_declaration *field = &declared->fields[i];
        if ((field->type != TYPE_ANY && field->type != TYPE_INT) ||
            !find_number(row, cell_of_key(reader, row, field->id), &meaning->values[i]))
            return false;
    }
    return !declared->array && meaning->fact_count == 1;
}

/* For a row that has just been read. */
static void add_template(const reader *reader, template_set *set) {
    const skeleton *row = &set->missed;
    const uint32_t *roles = reader->schema->roles;
    line_meaning meaning;
    if (!reader_last_meaning(reader, &meaning) || memchr(row->text, '"', row->length) ||
        has_numbers(row, cell_of_key(reader, row, roles[ROLE_EVENT])) ||
        has_numbers(row, cell_of_key(reader, row, roles[ROLE_SOURCE])) ||
        !find_number(row, cell_of_key(reader, row, roles[ROLE_SEQ]), &meaning.seq) ||
        (meaning.fact_count && !find_values(reader, row, &meaning)))
        return;
    slice time = cell_of_key(reader, row, reader->layout->time->keys[0]);
    bool has_fraction = text_is(time.text, time.length, "0.0");
    if (!has_fraction && !text_is(time.text, time.length, "0"))
        return;
    meaning.whole = numbers_before(row, time.text);
    meaning.fraction = has_fraction ? meaning.whole + 1 : NO_NUMBER;
    templates_add(set, &meaning);
}

static void read_csv(reader *reader, slice part) {
    const char *end = part.text + part.length;
    template_set set;
    reader_start_templates(reader, &set, allows_templates(reader) ? part.length : 0);
    while (part.length) {
        bool has_tried = templates_pay(&set);
        if (has_tried)
            part = slice_between(templates_read(&set, part.text, end), end);
        if (part.length && read_row(reader, &part) && has_tried && set.missed.length)
            add_template(reader, &set);
    }
}

const input_format csv_format = {
    "csv", "CSV", BY_ROWS, .has_records = true, .read = read_csv, .skim = read_csv};
