/* CSV and TSV as in RFC 4180: rows, where they end, and the header; also that of a table. */
#ifndef FLOE_FORMATS_RECORDS_CSV_H
#define FLOE_FORMATS_RECORDS_CSV_H

#include "formats/schema.h"

#define CSV_UNCLOSED_QUOTE "the row is cut off: a quoted cell has no closing quote"

#define CSV_DELIMITERS ",;\t|"

typedef enum { ROW_READ, ROW_UNCLOSED_QUOTE, ROW_TEXT_AFTER_QUOTE } row_outcome;

typedef struct {
    heap *heap;
    char delimiter;
    vector *cells;   /* slice */
    vector *strings; /* has room for as many bytes as the text, and a few more */
} row_reader;

/* Takes a row off the front of padded text that ends with a line feed. A bad row ends with the
 * line in which its bad cell starts. Cells are trimmed, unless quoted. */
row_outcome csv_take_row(const row_reader *in, slice *rest);

/* Follows quotes across pieces of text. A quote opens only at the start of a cell. */
typedef struct {
    bool in_quotes, mid_cell;
    bool after_quote; /* the last byte closed quotes, so another reopens them */
} csv_frame;

/* Returns the end of the last row that ends in the text, or NULL. */
const char *csv_frame_last(csv_frame *frame, char delimiter, const char *at, const char *end);

/* Whether the name could be a cell of the line; a quick test before csv_read_header. */
bool csv_may_name(slice line, slice name);

/* All zero at the start. */
typedef struct {
    vector cells; /* slice, each padded */
    vector padded, strings;
} header_cells;

/* A #fields line has its own delimiter. Returns false if the line is no row. */
bool csv_split_header(heap *heap, slice line, char delimiter, header_cells *out);
void header_cells_free(heap *heap, header_cells *freed);

/* Reads a line as a header, with whichever delimiter gives it the timestamp's column. */
bool csv_read_header(heap *heap, const schema *schema, slice line, csv_layout *layout);
/* Returns NULL, or the name of a column that the rules need and the header lacks. */
const char *csv_missing_column(const schema *schema, const csv_layout *layout);

#endif
