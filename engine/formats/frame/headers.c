#include "formats/frame/headers.h"

#include <stdio.h>

static size_t columns_size(const framer *framer) {
    return schema_key_count(framer->schema) * sizeof(uint32_t);
}

const csv_layout *header_keep(framer *framer, const csv_layout *copied) {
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
    for (uint32_t column = framer->layout->columns[framer->schema->roles[ROLE_TIME]];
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
           (framer->schema->time_key_count > 1 || has_time(framer, line));
}

/* Nearly every row is told from a header by the first byte of its timestamp. */
static const csv_layout *layout_if_header(framer *framer, slice line) {
    slice rest = from_time_cell(framer, line);
    size_t first = rest.length && rest.text[0] == '"';
    if (rest.length > first && is_digit(rest.text[first]))
        return NULL;
    if (!csv_may_name(line, names_at(&framer->schema->keys, framer->schema->roles[ROLE_TIME])))
        return NULL;
    const csv_layout *layout = header_layout(framer, line);
    return layout && csv_missing_column(framer->schema, layout) && header_fits(framer, line)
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
