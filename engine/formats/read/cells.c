#include "formats/read/cells.h"

#include "formats/bytes/decoder.h"
#include "formats/records/json_text.h"

#include <ctype.h>
#include <stdlib.h>

void unescape_cell(reader *reader, record_cell *cell) {
    if (cell->kind != CELL_ESCAPED)
        return;
    char *room = reader_spare_room(reader, cell->length);
    *cell = (record_cell){room, (uint32_t)json_unescape(room, cell_text(cell)), CELL_STRING};
    room[cell->length] = '\0';
}

static size_t hex_digits(slice text, size_t from) {
    size_t count = 0;
    while (from + count < text.length && isxdigit((unsigned char)text.text[from + count]))
        count++;
    return count;
}

/* Returns the length of the escape that the text starts with, or 0. */
static size_t take_escape(slice text, char **out) {
    if (text.length < 2 || *text.text != '\\')
        return 0;
    if (text.text[1] == 'x' && hex_digits(text, 2) >= 2) {
        *(*out)++ = (char)strtoul((char[]){text.text[2], text.text[3], '\0'}, NULL, 16);
        return 4;
    }
    size_t length = text.text[1] && strchr("\\\"nrt", text.text[1])   ? 2
                    : text.text[1] == 'u' && hex_digits(text, 2) >= 4 ? 6
                                                                      : 0;
    bool is_pair = length == 6 && text.length >= 12 && to_lower(text.text[2]) == 'd' &&
                   memcmp(text.text + 6, "\\u", 2) == 0 && hex_digits(text, 8) >= 4;
    length *= 1 + is_pair;
    *out += json_unescape(*out, (slice){text.text, length});
    return length;
}

void repair_cell(reader *reader, record_cell *cell, slice bytes) {
    vector repaired = {0};
    utf8_repair(reader->heap, &repaired, bytes);
    cell->text = memcpy(reader_spare_room(reader, repaired.count), repaired.items, repaired.count);
    cell->length = (uint32_t)repaired.count;
    cell->kind = CELL_STRING;
    vector_free(reader->heap, &repaired, 1);
}

void resolve_backslashes(reader *reader, record_cell *cell) {
    if (!memchr(cell->text, '\\', cell->length))
        return;
    char *first = reader_spare_room(reader, cell->length);
    char *out = first;
    for (size_t at = 0; at < cell->length;) {
        size_t length = take_escape((slice){cell->text + at, cell->length - at}, &out);
        if (!length)
            *out++ = cell->text[at];
        at += length ? length : 1;
    }
    repair_cell(reader, cell, slice_between(first, out));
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
    char delimiter = (char)(reader->layout ? reader->layout->delimiter : 0);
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

bool cell_value_slowly(reader *reader, const record_cell *cell, field_type type, value *read) {
    int64_t integer = 0;
    double real = 0;
    slice text = cell_text(cell);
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
