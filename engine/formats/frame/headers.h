/* The headers of a CSV log or a table: its first, and those that come between its rows. */
#ifndef FLOE_FORMATS_FRAME_HEADERS_H
#define FLOE_FORMATS_FRAME_HEADERS_H

#include "formats/frame/pending.h"

/* The layout, if the line is a header; else NULL. Equal headers give the same one. */
const csv_layout *header_layout(framer *framer, slice line);
/* Makes a header the present one, and passes its line. One that lacks a column breaks the framer.
 */
void header_adopt(framer *framer, const csv_layout *layout, slice line);

/* Whether a line could be a row under the present header. */
bool header_fits(const framer *framer, slice line);
/* Hands on whole rows, and follows their headers. After one with another delimiter it stops, and
 * returns the rest, whose quotes must be followed anew; else it returns NULL. */
const char *emit_rows(framer *framer, slice rows);
/* The same for the whole lines of a table. */
void emit_table_lines(framer *framer, slice lines);

/* The layout that --columns gives a log with this first row, or NULL if that lacks the time. */
const csv_layout *header_of_columns(framer *framer, slice row, bool *fits);

#endif
