/* A condition has no declarations to say what its fields are, and services write numbers in quotes
 * and codes without. So each field is read as what it is compared with. */
#include "formats/read/conditions.h"

#include "formats/records/json_text.h"

typedef struct {
    reader *reader;
    const field_declaration *fields;
} tester;

typedef enum { AS_WRITTEN, AS_NUMBER, AS_TEXT } reading;

static record_cell tested_cell(const reader *reader, const field_declaration *field) {
    return cell_of_field(reader, field, reader->schema->tested_keys[field->id]);
}

static bool is_array(record_cell cell) {
    return cell.kind == CELL_CONTAINER && cell.text[0] == '[';
}

static value cell_as(reader *reader, const field_declaration *field, record_cell cell,
                     reading how) {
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

static bool takes_text(const term *of) {
    return of->kind == TERM_CALL &&
           (of->function == FUNCTION_STRING || of->function >= FUNCTION_LOWER);
}

static bool gives_text(const term *of) {
    return of->kind == TERM_CALL &&
           (of->function == FUNCTION_STRING || of->function == FUNCTION_DATE ||
            of->function == FUNCTION_LOWER || of->function == FUNCTION_UPPER);
}

static value value_of(const tester *on, const term *of, reading how) {
    if (of->kind == TERM_CONSTANT)
        return of->constant;
    if (of->kind == TERM_VARIABLE)
        return cell_as(on->reader, &on->fields[of->variable],
                       tested_cell(on->reader, &on->fields[of->variable]), how);
    reading operands = takes_text(of) ? AS_TEXT : AS_NUMBER;
    value left = value_of(on, of->left, operands);
    value right = of->right ? value_of(on, of->right, operands) : value_null();
    return of->kind == TERM_CALL
               ? term_call(&on->reader->calculator, of, left, of->right ? &right : NULL)
               : value_compute(of->operation, &left, &right);
}

static reading reading_beside(const term *other) {
    if (other->kind == TERM_VARIABLE)
        return AS_WRITTEN;
    return (other->kind == TERM_CONSTANT ? !value_is_number(&other->constant) : gives_text(other))
               ? AS_TEXT
               : AS_NUMBER;
}

static bool compare_folded(comparison how, value left, value right) {
    fold_truth(&left);
    fold_truth(&right);
    return value_compare(how, &left, &right);
}

/* Some shippers write a field as an array, even of one value. It then compares as any of its
 * elements does; it also equals its own text. `side` is the field's. */
static bool array_compares(const tester *on, const syntax *compare, size_t side) {
    const field_declaration *field = &on->fields[syntax_term(compare, side)->variable];
    const term *other = syntax_term(compare, 1 - side);
    record_cell array = tested_cell(on->reader, field);
    comparison how = compare->comparison == NOT_EQUAL ? EQUAL : compare->comparison;
    value sides[2] = {other->constant, other->constant};
    bool has_one =
        how == EQUAL && compare_folded(how, value_string(cell_text(&array)), other->constant);
    json_kind kind = JSON_NULL;
    slice text;
    for (slice rest = json_elements(cell_text(&array));
         !has_one && json_take_element(&rest, &kind, &text);) {
        record_cell element = cell_of_json(kind, text);
        unescape_cell(on->reader, &element);
        sides[side] = cell_as(on->reader, field, element, reading_beside(other));
        has_one = compare_folded(how, sides[0], sides[1]);
    }
    return has_one != (compare->comparison == NOT_EQUAL);
}

static bool compares(const tester *on, const syntax *compare) {
    const term *sides[] = {syntax_term(compare, 0), syntax_term(compare, 1)};
    for (size_t i = 0; i < 2; i++)
        if (sides[i]->kind == TERM_VARIABLE && sides[1 - i]->kind == TERM_CONSTANT &&
            sides[1 - i]->constant.kind != FLOE_NULL &&
            is_array(tested_cell(on->reader, &on->fields[sides[i]->variable])))
            return array_compares(on, compare, i);
    value left = value_of(on, sides[0], reading_beside(sides[1]));
    return compare_folded(compare->comparison, left,
                          value_of(on, sides[1], reading_beside(sides[0])));
}

static bool passes(const tester *on, const term *test, value subject) {
    return term_call(&on->reader->calculator, test, subject, NULL).as.integer;
}

/* A set may have numbers beside strings, so a cell is tried as both. */
static bool cell_passes(const tester *on, const term *test, record_cell cell) {
    const field_declaration *field = &on->fields[test->left->variable];
    const member_set *set = test->set;
    value text = cell_as(on->reader, field, cell, AS_TEXT);
    if (!set)
        return passes(on, test, text);
    value folded = text;
    fold_truth(&folded);
    if ((set->has_strings || text.kind == FLOE_NULL) &&
        (passes(on, test, text) || (folded.as.text != text.as.text && passes(on, test, folded))))
        return true;
    return set->has_numbers && !is_array(cell) &&
           passes(on, test,
                  cell_as(on->reader, field, cell, set->has_strings ? AS_WRITTEN : AS_NUMBER));
}

/* For IN and MATCHES. An array passes if any of its elements does. */
static bool is_member_or_matches(const tester *on, const term *test) {
    if (test->left->kind != TERM_VARIABLE)
        return passes(on, test, value_of(on, test->left, AS_TEXT));
    record_cell cell = tested_cell(on->reader, &on->fields[test->left->variable]);
    bool has_one = cell_passes(on, test, cell);
    json_kind kind = JSON_NULL;
    slice text;
    for (slice rest = is_array(cell) ? json_elements(cell_text(&cell)) : (slice){0};
         !has_one && rest.length && json_take_element(&rest, &kind, &text);) {
        record_cell element = cell_of_json(kind, text);
        unescape_cell(on->reader, &element);
        has_one = cell_passes(on, test, element);
    }
    return has_one;
}

static bool holds(const tester *on, const syntax *condition) {
    if (condition->kind == SYNTAX_MATCHES)
        return is_member_or_matches(on, syntax_term(condition, 0));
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
        if (tested_cell(reader, &on.fields[i]).kind != CELL_ABSENT)
            reader->tested[on.fields[i].id] |= WAS_PRESENT;
    }
    return holds(&on, event->condition);
}

static void choose_all(reader *reader, const vector *events) {
    if (events->count)
        memcpy(vector_extend(reader->heap, &reader->chosen, sizeof(uint32_t), events->count),
               events->items, events->count * sizeof(uint32_t));
}

static void select_by_field(reader *reader, const indexed_field *index) {
    record_cell cell = tested_cell(reader, index->field);
    if (is_array(cell)) {
        choose_all(reader, &index->events);
    } else if (cell.kind != CELL_ABSENT) {
        value read = cell_as(reader, index->field, cell, index->is_numeric ? AS_NUMBER : AS_TEXT);
        table_probe probe = table_start(&index->by_constant, compared_hash(read));
        for (uint32_t item = 0; (item = table_next(&index->by_constant, &probe));)
            *(uint32_t *)vector_push(reader->heap, &reader->chosen, sizeof item) = item - 1;
    }
}

void select_by_conditions(reader *reader) {
    const schema *schema = reader->schema;
    for (size_t id = 0; id < names_count(&schema->catalog->tested_names); id++)
        reader->tested[id] |= reader->cells[schema->tested_keys[id]].kind ? WAS_PRESENT : 0;
    choose_all(reader, &schema->conditions.always);
    for (size_t i = 0; i < schema->conditions.fields.count; i++)
        select_by_field(reader, (const indexed_field *)schema->conditions.fields.items + i);
}
