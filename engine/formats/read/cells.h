/* A record's cells -> values. Those that return false have marked the message as bad. */
#ifndef FLOE_FORMATS_READ_CELLS_H
#define FLOE_FORMATS_READ_CELLS_H

#include "formats/read/reader.h"

static inline slice cell_text(const record_cell *cell) {
    return (slice){cell->text, cell->length};
}

/* The field's group in the last match, if it has one; else the cell of the key. */
static inline record_cell cell_of_field(const reader *reader, const field_declaration *field,
                                        uint32_t key) {
    if (!field->group)
        return reader->cells[key];
    slice group = matcher_group(reader->matcher, field->group);
    return (record_cell){group.text, (uint32_t)group.length, group.text ? CELL_SPELT : CELL_ABSENT};
}

static inline record_cell cell_of_json(json_kind kind, slice text) {
    static const uint8_t kinds[] = {[JSON_NUMBER] = CELL_NUMBER,
                                    [JSON_TEXT] = CELL_STRING,
                                    [JSON_ESCAPED] = CELL_ESCAPED,
                                    [JSON_CONTAINER] = CELL_CONTAINER};
    return kind == JSON_NULL ? (record_cell){0}
                             : (record_cell){text.text, (uint32_t)text.length, kinds[kind]};
}

/* Makes a string of a cell that is CELL_ESCAPED. */
void unescape_cell(reader *reader, record_cell *cell);

/* Makes the cell a string of some bytes, not none, which need not be UTF-8. */
void repair_cell(reader *reader, record_cell *cell, slice bytes);
/* Resolves \\ \" \n \r \t \xNN and \uNNNN. Any other backslash stays, and bytes that are no UTF-8
 * are read as in the rest of a log. */
void resolve_backslashes(reader *reader, record_cell *cell);

bool cell_value_slowly(reader *reader, const record_cell *cell, field_type type, value *read);

/* What the cell says by itself; it is not yet converted to the type. */
static inline bool cell_value(reader *reader, const record_cell *cell, field_type type,
                              value *read) {
    bool is_natural = (cell->kind == CELL_SPELT || cell->kind == CELL_NUMBER) && cell->length &&
                      scan_natural(cell->text, read) == cell->text + cell->length;
    return is_natural || cell_value_slowly(reader, cell, type, read);
}

#endif
