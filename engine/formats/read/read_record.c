/* Named cells -> a message: what JSON Lines, CSV and patterns with groups share. */
#include "formats/read/reader.h"
#include "formats/scan.h"

static slice text_of(const record_cell *cell) {
    return (slice){cell->text, cell->length};
}

static const record_cell *cell_for(const reader *reader, role wanted) {
    return &reader->cells[reader->schema->roles[wanted]];
}

static excerpt name_for(const reader *reader, role wanted) {
    return excerpt_of(names_at(&reader->schema->keys, reader->schema->roles[wanted]));
}

/* The length of a group mark at the start of the text: the other of point and comma, or a space. */
static size_t group_mark_length(slice text, char mark) {
    static const char spaces[][4] = {" ", "\xc2\xa0", "\xe2\x80\xaf"};
    for (size_t i = 0; i < sizeof spaces / sizeof *spaces; i++)
        if (text.length >= strlen(spaces[i]) &&
            memcmp(text.text, spaces[i], strlen(spaces[i])) == 0)
            return strlen(spaces[i]);
    return text.text[0] == (mark == ',' ? '.' : ',');
}

/* Copies a number such as 1.234.567,5 without its group marks. Returns how many there were. */
static size_t ungroup(slice text, char mark, char out[static 64], slice *plain) {
    size_t groups = 0;
    size_t digits = 0;
    size_t at = text.length && text.text[0] == '-';
    size_t length = at;
    if (text.length >= 64 || at == text.length || text.text[at] == '0')
        return 0;
    out[0] = '-';
    while (at < text.length && text.text[at] != mark) {
        size_t skipped = group_mark_length((slice){text.text + at, text.length - at}, mark);
        if (skipped ? !(groups++ ? digits == 3 : digits && digits <= 3)
                    : !is_digit(out[length++] = text.text[at]))
            return 0;
        digits = skipped ? 0 : digits + 1;
        at += skipped ? skipped : 1;
    }
    memcpy(out + length, text.text + at, text.length - at);
    *plain = (slice){out, length + text.length - at};
    return digits == 3 ? groups : 0;
}

/* Without --decimal-mark, a file with semicolons has commas and any other has points. One group
 * mark alone is then no proof: 2.500 and "2,500" could each be two numbers. */
static bool read_spelt(reader *reader, slice text, field_type type, value *read) {
    char given = reader->schema->decimal_mark;
    char delimiter = reader->origin->csv.delimiter;
    char mark = (char)(given ? given : delimiter == ';' ? ',' : '.');
    *read = value_from_spelling(text, mark);
    if (read->kind != FLOE_STRING || type == TYPE_STRING || !(delimiter || given))
        return true;
    char room[64];
    slice plain = {0};
    size_t groups = ungroup(text, mark, room, &plain);
    value number = groups ? value_from_spelling(plain, mark) : *read;
    if (number.kind == FLOE_INT && groups == 1 && !given &&
        memchr(text.text, mark == ',' ? '.' : ',', text.length))
        return reader_fail(
            reader,
            "the number '%s' is ambiguous: say whether the decimal mark is a point or a "
            "comma with --decimal-mark, or declare the field a string",
            excerpt_of(text).text);
    /* Untyped, 192.168.100.200 stays the address that it probably is. */
    if (number.kind == FLOE_INT && type == TYPE_ANY && groups == 3 && mark == ',')
        return true;
    if (!groups && !given && delimiter != ',')
        number = value_from_spelling(text, mark == ',' ? '.' : ',');
    if (number.kind != FLOE_STRING)
        *read = number;
    return true;
}

static bool read_cell_slowly(reader *reader, const record_cell *cell, field_type type,
                             value *read) {
    int64_t integer = 0;
    double real = 0;
    slice text = text_of(cell);
    *read = cell->kind == CELL_ABSENT ? value_null() : value_string(text);
    if (cell->kind == CELL_SPELT)
        return read_spelt(reader, text, type, read);
    if (cell->kind != CELL_NUMBER)
        return true;
    /* An integer beyond 64 bits keeps its digits. */
    bool is_whole = strspn(text.text, "-0123456789") >= text.length;
    if (is_whole && number_read_int(text, &integer))
        *read = value_int(integer);
    else if (!is_whole && number_read_float(text, '.', &real))
        *read = value_float(real);
    return true;
}

static inline bool read_cell(reader *reader, uint32_t event, size_t field, const record_cell *cell,
                             value *read) {
    field_type type = catalog_event(reader->schema->catalog, event)->fields[field].type;
    bool is_natural = (cell->kind == CELL_SPELT || cell->kind == CELL_NUMBER) && cell->length &&
                      scan_natural(cell->text, read) == cell->text + cell->length;
    return (is_natural || read_cell_slowly(reader, cell, type, read)) &&
           (type == TYPE_ANY || reader_convert(reader, event, field, text_of(cell), read));
}

static bool add_event(reader *reader, uint32_t event) {
    const event_declaration *declared = catalog_event(reader->schema->catalog, event);
    value *values = reader_add_fact(reader, event, declared->field_count);
    for (size_t i = 0; i < declared->field_count; i++) {
        record_cell cell = reader->cells[declared->fields[i].id];
        if (declared->fields[i].group) {
            slice group = matcher_group(reader->matcher, declared->fields[i].group);
            cell = (record_cell){group.text, (uint32_t)group.length,
                                 group.text ? CELL_SPELT : CELL_ABSENT};
        }
        if (!read_cell(reader, event, i, &cell, &values[i]))
            return false;
    }
    return true;
}

static bool refuse_costly(reader *reader, const char *owner) {
    return reader_fail(reader, "the pattern of %s reached its match limit: make it backtrack less",
                       owner);
}

bool reader_match_event(reader *reader, uint32_t event, slice subject) {
    const event_declaration *declared = catalog_event(reader->schema->catalog, event);
    regex_outcome outcome = regex_match(declared->clause.regex, reader->matcher, subject);
    if (outcome == REGEX_TOO_COSTLY)
        return refuse_costly(reader, excerpt_of(declared->name).text);
    return outcome == REGEX_MISS || add_event(reader, event);
}

bool reader_match_time(reader *reader, slice *subject) {
    const regex *pattern = reader->schema->catalog->timestamp.regex;
    if (!pattern)
        return true;
    regex_outcome outcome = regex_match(pattern, reader->matcher, *subject);
    uint32_t group = regex_group_count(pattern) > 1 ? regex_group_named(pattern, "ts") : 0;
    *subject = outcome == REGEX_MATCH
                   ? matcher_group(reader->matcher, group ? group : regex_group_count(pattern) > 0)
                   : (slice){0};
    return outcome != REGEX_TOO_COSTLY || refuse_costly(reader, "the timestamp");
}

static bool take_other_time(reader *reader, slice text) {
    const record_cell *time_of_day = cell_for(reader, ROLE_TIME_OF_DAY);
    char joined[160];
    if (time_of_day->kind != CELL_ABSENT && text.length + time_of_day->length < sizeof joined) {
        memcpy(joined, text.text, text.length);
        joined[text.length] = ' ';
        memcpy(joined + text.length + 1, time_of_day->text, time_of_day->length);
        text = (slice){joined, text.length + 1 + time_of_day->length};
    } else if (reader->schema->roles[ROLE_TIME_OF_DAY] < names_count(&reader->schema->keys)) {
        return reader_fail(reader, "the record has no time of day in '%s'",
                           name_for(reader, ROLE_TIME_OF_DAY).text);
    }
    slice matched = text;
    if (!reader_match_time(reader, &matched))
        return false;
    if (!matched.text)
        return reader_fail(reader, "the timestamp's pattern does not match '%s'",
                           excerpt_of(text).text);
    return reader_set_time(reader, matched);
}

static inline bool take_time(reader *reader) {
    const record_cell *cell = cell_for(reader, ROLE_TIME);
    const catalog *catalog = reader->schema->catalog;
    if (cell->kind == CELL_ABSENT || !cell->length)
        return reader_fail(reader,
                           "the record has no timestamp in '%s': name its field with --time-field",
                           name_for(reader, ROLE_TIME).text);
    bool is_plain = !catalog->time_format && !catalog->timestamp.regex &&
                    cell_for(reader, ROLE_TIME_OF_DAY)->kind == CELL_ABSENT &&
                    scan_time(cell->text, reader->schema->unit, &reader->current->stamp.time) ==
                        cell->text + cell->length;
    return is_plain || take_other_time(reader, text_of(cell));
}

static inline bool take_seq(reader *reader) {
    const record_cell *cell = cell_for(reader, ROLE_SEQ);
    return cell->kind == CELL_ABSENT ||
           (cell->length && scan_digits(cell->text, &reader->current->stamp.seq) == cell->length) ||
           reader_set_seq(reader, text_of(cell));
}

static void take_matching_events(reader *reader) {
    const schema *schema = reader->schema;
    for (uint32_t event = 0; event < schema->catalog->events.count; event++) {
        uint32_t key = schema->clause_keys[event];
        if (key != NO_NAME && reader->cells[key].kind != CELL_ABSENT &&
            !reader_match_event(reader, event, text_of(&reader->cells[key])))
            return;
    }
}

void reader_take_record(reader *reader) {
    const schema *schema = reader->schema;
    if (!take_time(reader) || !take_seq(reader) ||
        !reader_set_source(reader, text_of(cell_for(reader, ROLE_SOURCE))))
        return;
    const record_cell *alive = cell_for(reader, ROLE_ALIVE);
    uint32_t event = name_cache_find(&reader->event_names, &schema->catalog->event_names,
                                     text_of(cell_for(reader, ROLE_EVENT)));
    /* An event may have a field of its own named alive. */
    bool is_own =
        event != NO_NAME && schema->roles[ROLE_ALIVE] < names_count(&schema->catalog->field_names);
    if (alive->length && !is_own && slice_equal_ignoring_case(text_of(alive), slice_of("true"))) {
        reader->current->stamp.is_heartbeat = true;
        return;
    }
    if (event != NO_NAME && !catalog_event(schema->catalog, event)->clause.regex &&
        !add_event(reader, event))
        return;
    if (schema->has_clauses)
        take_matching_events(reader);
}
