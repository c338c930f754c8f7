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

bool cell_value_slowly(reader *reader, const record_cell *cell, field_type type, value *read);

/* What the cell says by itself; it is not yet converted to the type. */
static inline bool cell_value(reader *reader, const record_cell *cell, field_type type,
                              value *read) {
    bool is_natural = (cell->kind == CELL_SPELT || cell->kind == CELL_NUMBER) && cell->length &&
                      scan_natural(cell->text, read) == cell->text + cell->length;
    return is_natural || cell_value_slowly(reader, cell, type, read);
}

#endif
