/* A condition has no declarations to say what its fields are, and services write numbers in quotes
 * and codes without. So each field is read as what it is compared with. */
#include "formats/read/conditions.h"

typedef struct {
    reader *reader;
    const field_declaration *fields;
} tester;

typedef enum { AS_WRITTEN, AS_NUMBER, AS_TEXT } reading;

static value field_value(const tester *on, variable place, reading how) {
    const field_declaration *field = &on->fields[place];
    reader *reader = on->reader;
    record_cell cell = cell_of_field(reader, field, reader->schema->tested_keys[field->id]);
    value read = cell.kind == CELL_ABSENT ? value_null() : value_string(cell_text(&cell));
    if (cell.kind == CELL_ABSENT || how == AS_TEXT || field->type == TYPE_STRING)
        return read;
    cell_value(reader, &cell, field->type, &read);
    if (read.kind == FLOE_STRING && how == AS_WRITTEN && field->type == TYPE_ANY)
        return value_from_spelling(cell_text(&cell), '.');
    value integer = read;
    value real = read;
    if (read.kind == FLOE_STRING)
        read = value_convert(&integer, TYPE_INT, '.')  ? integer
               : value_convert(&real, TYPE_FLOAT, '.') ? real
                                                       : read;
    reader->tested[field->id] |= read.kind == FLOE_STRING ? WAS_NO_NUMBER : 0;
    return read;
}

static value value_of(const tester *on, const term *of, reading how) {
    if (of->kind == TERM_CONSTANT)
        return of->constant;
    if (of->kind == TERM_VARIABLE)
        return field_value(on, of->variable, how);
    value left = value_of(on, of->left, AS_NUMBER);
    value right = value_of(on, of->right, AS_NUMBER);
    return value_compute(of->operation, &left, &right);
}

static reading reading_beside(const term *other) {
    if (other->kind == TERM_VARIABLE)
        return AS_WRITTEN;
    return other->kind == TERM_CONSTANT && !value_is_number(&other->constant) ? AS_TEXT : AS_NUMBER;
}

/* Spreadsheets write TRUE, and Python True. */
static void fold_truth(value *folded) {
    static const char words[][6] = {"true", "false"};
    for (size_t i = 0; folded->kind == FLOE_STRING && i < 2; i++)
        if (slice_equal_ignoring_case(value_text(folded), slice_of(words[i])))
            *folded = value_string(slice_of(words[i]));
}

static bool compares(const tester *on, const syntax *compare) {
    value sides[2];
    for (size_t i = 0; i < 2; i++) {
        sides[i] =
            value_of(on, syntax_term(compare, i), reading_beside(syntax_term(compare, 1 - i)));
        fold_truth(&sides[i]);
    }
    return value_compare(compare->comparison, &sides[0], &sides[1]);
}

static bool holds(const tester *on, const syntax *condition) {
    if (condition->kind == SYNTAX_COMPARE)
        return compares(on, condition);
    bool first = holds(on, syntax_part(condition, 0));
    if (condition->kind == SYNTAX_NOT)
        return !first;
    if (condition->kind == SYNTAX_IMPLIES)
        return !first || holds(on, syntax_part(condition, 1));
    if (condition->kind == SYNTAX_EQUIV)
        return first == holds(on, syntax_part(condition, 1));
    bool whole = first;
    for (size_t i = 1; i < condition->parts.count && whole == (condition->kind == SYNTAX_AND); i++)
        whole = holds(on, syntax_part(condition, i));
    return whole;
}

bool record_meets_condition(reader *reader, const event_declaration *event) {
    tester on = {reader, event->tested.items};
    for (size_t i = 0; i < event->tested.count; i++) {
        const field_declaration *field = &on.fields[i];
        if (cell_of_field(reader, field, reader->schema->tested_keys[field->id]).kind !=
            CELL_ABSENT)
            reader->tested[field->id] |= WAS_PRESENT;
    }
    return holds(&on, event->condition);
}
