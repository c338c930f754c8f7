#include "formats/frame/headers.h"

#include <stdio.h>
#include <strings.h>

static size_t columns_size(const framer *framer) {
    return schema_key_count(framer->schema) * sizeof(uint32_t);
}

static const csv_layout *header_keep(framer *framer, const csv_layout *copied) {
    csv_layout *const *known = framer->layouts.items;
    for (size_t i = 0; i < framer->layouts.count; i++)
        if (slice_equal(known[i]->header, copied->header))
            return known[i];
    csv_layout *kept = heap_alloc(framer->heap, sizeof *kept);
    *kept = *copied;
    kept->header.text = heap_text(framer->heap, copied->header.text, copied->header.length);
    kept->columns = memcpy(heap_alloc(framer->heap, columns_size(framer)), copied->columns,
                           columns_size(framer));
    return *(csv_layout **)vector_push(framer->heap, &framer->layouts, sizeof(csv_layout *)) = kept;
}

const csv_layout *header_layout(framer *framer, slice line) {
    csv_layout read = {.header = line};
    if (!csv_read_header(framer->heap, framer->schema, line, &read))
        return NULL;
    const csv_layout *kept = header_keep(framer, &read);
    heap_free(framer->heap, read.columns, columns_size(framer));
    return kept;
}

void header_adopt(framer *framer, const csv_layout *layout, slice line) {
    const char *missing = csv_missing_column(framer->schema, layout);
    framer->layout = missing ? NULL : layout;
    if (!missing) {
        framer->line++;
        framer->offset += line.length + 1;
        return;
    }
    char cause[CAUSE_SIZE];
    (void)snprintf(cause, sizeof cause,
                   "the header has no column '%s': check the rules, --event-field and "
                   "--time-field; an event can also be chosen by `where`",
                   excerpt_of(slice_of(missing)).text);
    emit(framer, line, slice_of(""), cause);
    framer->is_broken = true;
}

/* From the timestamp's cell on. Quotes are not heeded, so this is only a hint. */
static slice from_time_cell(const framer *framer, slice line) {
    for (uint32_t column = framer->layout->columns[framer->layout->time->keys[0]];
         column && line.length; column--)
        slice_take(&line, framer->layout->delimiter);
    return line;
}

static bool has_time(const framer *framer, slice line) {
    slice rest = from_time_cell(framer, line);
    slice cell = slice_take(&rest, framer->layout->delimiter);
    for (size_t i = 0; i < cell.length; i++)
        if (is_digit(cell.text[i]))
            return true;
    return false;
}

bool header_fits(const framer *framer, slice line) {
    size_t cells = 1;
    bool has_digit = false;
    for (size_t i = 0; framer->layout && i < line.length; i++) {
        cells += line.text[i] == framer->layout->delimiter;
        has_digit |= is_digit(line.text[i]);
    }
    return has_digit && cells >= framer->layout->column_count &&
           (framer->layout->time->count > 1 || has_time(framer, line));
}

/* Nearly every row is told from a header by the first byte of its timestamp. */
static const csv_layout *layout_if_header(framer *framer, slice line) {
    slice rest = from_time_cell(framer, line);
    size_t first = rest.length && rest.text[0] == '"';
    if (rest.length > first && is_digit(rest.text[first]))
        return NULL;
    const schema *schema = framer->schema;
    bool may_name_time = false;
    for (size_t i = 0; i < schema->given_times; i++)
        may_name_time |=
            csv_may_name(line, names_at(&schema->keys, schema_time(schema, i)->keys[0]));
    if (!may_name_time)
        return NULL;
    const csv_layout *layout = header_layout(framer, line);
    return layout && (layout->is_table ||
                      (csv_missing_column(framer->schema, layout) && header_fits(framer, line)))
               ? NULL
               : layout;
}

const char *emit_rows(framer *framer, slice rows) {
    const char *start = rows.text;
    const char *framed = start;
    csv_frame quotes = {0};
    while (rows.length && !framer->is_broken) {
        slice line = slice_take(&rows, '\n');
        const csv_layout *layout = layout_if_header(framer, line);
        if (!layout)
            continue;
        csv_frame_last(&quotes, framer->layout->delimiter, framed, line.text);
        framed = line.text;
        if (quotes.in_quotes)
            continue;
        if (line.text > start)
            emit(framer, slice_between(start, line.text), slice_of(""), NULL);
        bool changes_delimiter = layout->delimiter != framer->layout->delimiter;
        header_adopt(framer, layout, line);
        if (changes_delimiter && !framer->is_broken)
            return rows.text;
        start = framed = rows.text;
    }
    if (rows.text > start && !framer->is_broken)
        emit(framer, slice_between(start, rows.text), slice_of(""), NULL);
    return NULL;
}

void emit_table_lines(framer *framer, slice lines) {
    const char *start = lines.text;
    while (lines.length && !framer->is_broken) {
        slice line = slice_take(&lines, '\n');
        if (line.length < 8 || line.text[0] != '#' || strncasecmp(line.text, "#fields", 7) != 0)
            continue;
        if (line.text > start)
            emit(framer, slice_between(start, line.text), slice_of(""), NULL);
        const csv_layout *layout = header_layout(framer, line);
        start = lines.text;
        if (layout && layout->is_table) {
            header_adopt(framer, layout, line);
            continue;
        }
        emit(framer, line, slice_of(""),
             "the table has no column for its time: name it with --time-field");
        framer->is_broken = true;
    }
    if (lines.text > start && !framer->is_broken)
        emit(framer, slice_between(start, lines.text), slice_of(""), NULL);
}

/* The delimiter is the first that gives the row as many cells, or else the one that gives it most.
 */
const csv_layout *header_of_columns(framer *framer, slice row, bool *fits) {
    slice names = slice_of(framer->schema->columns);
    header_cells split = {0};
    size_t wanted = 1;
    size_t most = 0;
    char delimiter = ',';
    for (size_t i = 0; i < names.length; i++)
        wanted += names.text[i] == ',';
    for (const char *each = CSV_DELIMITERS; *each && most != wanted; each++) {
        csv_split_header(framer->heap, row, *each, &split);
        if (split.cells.count > most || split.cells.count == wanted) {
            most = split.cells.count;
            delimiter = *each;
        }
    }
    *fits = most == wanted;
    split.padded.count = 0;
    for (size_t i = 0; i < names.length; i++)
        vector_append_bytes(framer->heap, &split.padded,
                            names.text[i] == ',' ? &delimiter : &names.text[i], 1);
    const csv_layout *layout =
        header_layout(framer, (slice){split.padded.items, split.padded.count});
    header_cells_free(framer->heap, &split);
    return layout;
}
