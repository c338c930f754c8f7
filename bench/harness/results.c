#include "bench/harness/results.h"

#include "base/number.h"
#include "bench/harness/raw_data.h"
#include "bench/harness/setup.h"
#include "formats/read/reader.h"
#include "formats/records/csv.h"

#include <stdio.h>

static void add_cell(results *to, slice cell) {
    *(const char **)vector_push(program_heap(), &to->cells, sizeof(char *)) =
        heap_text(program_heap(), cell.text, cell.length);
}

static const char *cell_at(const results *of, size_t row, size_t column) {
    return ((const char **)of->cells.items)[row * of->width + column];
}

results results_start(const char *header) {
    results made = {0};
    for (slice rest = slice_of(header); rest.length; made.width++)
        add_cell(&made, slice_take(&rest, '\t'));
    return made;
}

void results_add(results *to, const char *format, ...) {
    vector line = {0};
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), &line, format, arguments);
    va_end(arguments);
    slice rest = {line.items, line.count};
    for (size_t i = 0; i < to->width; i++) {
        slice cell = slice_take(&rest, '\t');
        add_cell(to, text_is(cell.text, cell.length, "nan") ? slice_of("") : cell);
    }
}

size_t results_rows(const results *of) {
    return of->cells.count / of->width - 1;
}

/* The width, if there is none. */
static size_t find_column(const results *of, slice name) {
    size_t column = 0;
    while (column < of->width && !slice_equal(slice_of(cell_at(of, 0, column)), name))
        column++;
    return column;
}

static size_t column_named(const results *of, slice name) {
    if (find_column(of, name) == of->width)
        die("the table has no column '%s'", excerpt_of(name).text);
    return find_column(of, name);
}

bool results_has(const results *of, const char *column) {
    return find_column(of, slice_of(column)) < of->width;
}

const char *results_cell(const results *of, size_t row, const char *column) {
    return cell_at(of, row, column_named(of, slice_of(column)));
}

/* An apostrophe keeps a spreadsheet from running a name as a formula. */
static void write_cell(vector *out, const char *cell) {
    double number = 0;
    const char *quote = strpbrk(cell, ",\"") ? "\"" : "";
    bool looks_active =
        *cell && strchr("=+-@", *cell) && !number_read_float(slice_of(cell), '.', &number);
    text_append(program_heap(), out, "%s%s", quote, looks_active ? "'" : "");
    for (; *cell; cell++)
        text_append(program_heap(), out, "%s%c", *cell == '"' ? "\"" : "", *cell);
    text_append(program_heap(), out, "%s", quote);
}

void results_write(const results *written, const char *path) {
    vector out = {0};
    for (size_t i = 0; i < written->cells.count; i++) {
        write_cell(&out, cell_at(written, 0, i));
        text_append(program_heap(), &out, (i + 1) % written->width ? "," : "\n");
    }
    write_whole_file(path, (slice){out.items, out.count});
}

void results_publish(const harness *on, const results *published, const char *name) {
    vector out = {0};
    if (on->out) {
        results setup = setup_here(on);
        results_write(published, result_path(on, formatted("%s.csv", name)));
        raw_write(&setup, result_path(on, formatted("%s.json", name)));
    }
    results_markdown(&out, published, NULL);
    printf("%s\n%s\n", name, (const char *)out.items);
    (void)fflush(stdout);
}

bool results_read(const char *path, results *read) {
    vector text = {0};
    vector row = {0};
    vector strings = {0};
    if (!read_whole_file(path, &text))
        return false;
    text_append(program_heap(), &text, "\n%*s", TEXT_PADDING, "");
    vector_reserve(program_heap(), &strings, 1, text.count);
    *read = (results){0};
    for (slice rest = {text.items, text.count - TEXT_PADDING}; rest.length;) {
        row_outcome outcome =
            csv_take_row(&(row_reader){program_heap(), ',', &row, &strings}, &rest);
        if (outcome == ROW_READ && row.count == 1 && !((slice *)row.items)->length)
            continue;
        read->width = read->width ? read->width : row.count;
        if (outcome != ROW_READ || row.count != read->width)
            die("%s: row %zu does not fit the header", shown(path),
                read->cells.count / read->width + 1);
        for (size_t i = 0; i < row.count; i++)
            add_cell(read, ((slice *)row.items)[i]);
    }
    if (!read->width)
        die("%s is empty", shown(path));
    return true;
}

static void write_markdown_cell(vector *out, const results *of, size_t row, size_t column) {
    int width = 3;
    for (size_t other = 0; other <= results_rows(of); other++)
        width = (int)strlen(cell_at(of, other, column)) > width
                    ? (int)strlen(cell_at(of, other, column))
                    : width;
    const char *cell = row == SIZE_MAX ? "---" : cell_at(of, row, column);
    text_append(program_heap(), out, "| ");
    for (const char *at = cell; *at; at++)
        text_append(program_heap(), out, "%s%c", strchr("|<[`*\\", *at) ? "\\" : "", *at);
    text_append(program_heap(), out, "%*s ", width - (int)strlen(cell), "");
}

static void write_markdown_row(vector *out, const results *of, size_t row, const char *columns) {
    for (size_t column = 0; !columns && column < of->width; column++)
        write_markdown_cell(out, of, row, column);
    for (slice rest = slice_of(columns ? columns : ""); rest.length;)
        write_markdown_cell(out, of, row, column_named(of, slice_take(&rest, '\t')));
    text_append(program_heap(), out, "|\n");
}

void results_markdown(vector *out, const results *of, const char *columns) {
    write_markdown_row(out, of, 0, columns);
    write_markdown_row(out, of, SIZE_MAX, columns);
    for (size_t row = 1; row <= results_rows(of); row++)
        write_markdown_row(out, of, row, columns);
}
