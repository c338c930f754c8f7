#include "formats/records/csv.h"

#include "formats/bytes/decoder.h"
#include "formats/bytes/scan.h"

static inline const char *end_of_cell(const char *at, char delimiter) {
    for (;; at += 8) {
        uint64_t word = scan_word(at);
        uint64_t found = bytes_equal(word, delimiter) | bytes_equal(word, '\n');
        if (found)
            return at + __builtin_ctzll(found) / 8;
    }
}

static inline const char *skip_padding(const char *at, char delimiter) {
    while (is_blank(*at) && *at != delimiter)
        at++;
    return at;
}

/* Undoubles quotes, and makes line breaks the same however the file was saved. */
static slice unquoted(vector *strings, slice inner) {
    if (!memchr(inner.text, '"', inner.length) && !memchr(inner.text, '\r', inner.length))
        return inner;
    char *out = (char *)strings->items + strings->count;
    size_t length = 0;
    for (size_t i = 0; i < inner.length; i++) {
        i += inner.text[i] == '"' || (inner.text[i] == '\r' && inner.text[i + 1] == '\n');
        out[length++] = inner.text[i];
    }
    out[length] = '\0';
    strings->count += length + 1;
    return (slice){out, length};
}

static const char *closing_quote(const char *at, const char *end) {
    while ((at = memchr(at, '"', (size_t)(end - at))) && at[1] == '"')
        at += 2;
    return at;
}

static row_outcome skip_row(slice *rest, const char *at, row_outcome outcome) {
    *rest = slice_between(at, rest->text + rest->length);
    slice_take(rest, '\n');
    return outcome;
}

static inline slice trimmed(const char *first, const char *end) {
    bool is_clean = first == end || ((signed char)*first > ' ' && (signed char)end[-1] > ' ');
    return is_clean ? slice_between(first, end) : slice_trim(slice_between(first, end));
}

row_outcome csv_take_row(const row_reader *in, slice *rest) {
    const char *end = rest->text + rest->length;
    const char *at = rest->text;
    in->cells->count = 0;
    do {
        slice *cell = vector_push(in->heap, in->cells, sizeof *cell);
        const char *first = skip_padding(at, in->delimiter);
        if (*first != '"') {
            at = end_of_cell(first, in->delimiter);
            *cell = trimmed(first, at);
            continue;
        }
        const char *close = closing_quote(first + 1, end);
        if (!close)
            return skip_row(rest, first, ROW_UNCLOSED_QUOTE);
        at = skip_padding(close + 1, in->delimiter);
        if (*at != in->delimiter && *at != '\n')
            return skip_row(rest, first,
                            memchr(first, '\n', (size_t)(close - first)) ? ROW_UNCLOSED_QUOTE
                                                                         : ROW_TEXT_AFTER_QUOTE);
        *cell = unquoted(in->strings, slice_between(first + 1, close));
    } while (*at++ != '\n');
    *rest = slice_between(at, end);
    return ROW_READ;
}

/* Reads text without quotes that lies outside them. */
static void pass_plain(csv_frame *frame, char delimiter, const char *at, const char *end,
                       const char **last) {
    const char *line_feed = memrchr(at, '\n', (size_t)(end - at));
    *last = line_feed ? line_feed + 1 : *last;
    frame->after_quote &= at == end;
    while (end > at && is_blank(end[-1]) && end[-1] != delimiter)
        end--;
    if (end > at)
        frame->mid_cell = end[-1] != delimiter && end[-1] != '\n';
}

const char *csv_frame_last(csv_frame *frame, char delimiter, const char *at, const char *end) {
    const char *last = NULL;
    for (;;) {
        const char *quote = memchr(at, '"', (size_t)(end - at));
        if (!frame->in_quotes)
            pass_plain(frame, delimiter, at, quote ? quote : end, &last);
        if (!quote)
            return last;
        bool opens = !frame->in_quotes && (!frame->mid_cell || frame->after_quote);
        *frame = (csv_frame){.in_quotes = opens, .mid_cell = true, .after_quote = frame->in_quotes};
        at = quote + 1;
    }
}

static slice without_mark(slice line) {
    size_t length = line.length >= 3 && memcmp(line.text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    return (slice){line.text + length, line.length - length};
}

bool csv_may_name(slice line, slice name) {
    line = without_mark(line);
    for (size_t first = 0, at = 0; at <= line.length; at++) {
        char c = (char)(at < line.length ? line.text[at] : ',');
        if (c != ',' && c != ';' && c != '\t' && c != '|' && c != '"')
            continue;
        if (names_match_loosely(slice_trim((slice){line.text + first, at - first}), name))
            return true;
        first = at + 1;
    }
    return false;
}

/* An exact match wins over a loose one. */
static uint32_t column_of(const vector *header, slice key) {
    const slice *names = header->items;
    uint32_t loose = NO_COLUMN;
    for (uint32_t i = 0; i < header->count; i++) {
        if (slice_equal(names[i], key))
            return i;
        if (loose == NO_COLUMN && names_match_loosely(slice_trim(names[i]), key))
            loose = i;
    }
    return loose;
}

static void lay_out(heap *heap, const schema *schema, vector *header, csv_layout *layout) {
    while (!((slice *)header->items)[header->count - 1].length && header->count > 1)
        header->count--;
    layout->column_count = (uint32_t)header->count;
    layout->columns = heap_alloc(heap, schema_key_count(schema) * sizeof *layout->columns);
    for (size_t key = 0; key < schema_key_count(schema); key++)
        layout->columns[key] = key < names_count(&schema->keys)
                                   ? column_of(header, names_at(&schema->keys, key))
                                   : NO_COLUMN;
}

static const time_fields *time_in(const schema *schema, const vector *header, size_t choices) {
    for (size_t i = 0; i < choices; i++) {
        const time_fields *each = schema_time(schema, i);
        size_t needed = i < schema->given_times ? 1 : each->count;
        while (needed &&
               column_of(header, names_at(&schema->keys, each->keys[needed - 1])) != NO_COLUMN)
            needed--;
        if (!needed)
            return each;
    }
    return NULL;
}

/* Zeek writes #fields and a tab, and the W3C's format #Fields: and a space. */
static slice table_names(slice line, char *delimiter) {
    size_t length =
        line.length > 8 && memcmp(line.text, "#Fields:", 8) == 0 ? 8
        : line.length > 8 && memcmp(line.text, "#fields", 7) == 0 && strchr("\t ,;|", line.text[7])
            ? 7
            : 0;
    if (!length)
        return (slice){0};
    *delimiter = (char)(length == 7                                    ? line.text[7]
                        : memchr(line.text + 9, '\t', line.length - 9) ? '\t'
                                                                       : ' ');
    line = (slice){line.text + 8, line.length - 8};
    return slice_trim(line);
}

bool csv_split_header(heap *heap, slice line, char delimiter, header_cells *out) {
    slice names = table_names(without_mark(line), &delimiter);
    out->padded.count = out->strings.count = 0;
    utf8_repair(heap, &out->padded, names.text ? names : without_mark(line));
    vector_append_bytes(heap, &out->padded, "\n", 1);
    memset(vector_reserve(heap, &out->padded, 1, TEXT_PADDING), 0, TEXT_PADDING);
    vector_reserve(heap, &out->strings, 1, out->padded.count + TEXT_PADDING);
    slice rest = {out->padded.items, out->padded.count};
    return csv_take_row(&(row_reader){heap, delimiter, &out->cells, &out->strings}, &rest) ==
           ROW_READ;
}

void header_cells_free(heap *heap, header_cells *freed) {
    vector_free(heap, &freed->cells, sizeof(slice));
    vector_free(heap, &freed->strings, 1);
    vector_free(heap, &freed->padded, 1);
}

bool csv_read_header(heap *heap, const schema *schema, slice line, csv_layout *layout) {
    header_cells header = {0};
    char delimiters[] = CSV_DELIMITERS;
    layout->is_table = table_names(without_mark(line), &delimiters[0]).text;
    delimiters[1] = (char)(layout->is_table ? '\0' : delimiters[1]);
    for (const char *delimiter = delimiters; *delimiter && !layout->columns; delimiter++) {
        if (!csv_split_header(heap, line, *delimiter, &header) || header.cells.count < 2)
            continue;
        layout->delimiter = *delimiter;
        layout->time = time_in(schema, &header.cells,
                               layout->is_table ? schema->times.count : schema->given_times);
        if (layout->time)
            lay_out(heap, schema, &header.cells, layout);
    }
    header_cells_free(heap, &header);
    return layout->columns;
}

const char *csv_missing_column(const schema *schema, const csv_layout *layout) {
    size_t times = layout->time->count;
    for (size_t i = 0; i <= times + schema->catalog->events.count; i++) {
        uint32_t key = i < times                  ? layout->time->keys[i]
                       : i > times                ? schema->events[i - times - 1].subject
                       : schema->has_named_events ? schema->roles[ROLE_EVENT]
                                                  : NO_NAME;
        if (key != NO_NAME && layout->columns[key] == NO_COLUMN)
            return names_at(&schema->keys, key).text;
    }
    return NULL;
}
