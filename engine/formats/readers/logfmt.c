/* logfmt: a record is a line of name=value pairs, with quotes around values that need them. */
#include "formats/bytes/colours.h"
#include "formats/read/cells.h"
#include "formats/readers/formats.h"

typedef struct {
    slice name, text;
    enum { IS_ALONE, IS_BARE, IS_QUOTED, IS_CUT_OFF } form;
} pair;

static const char *closing_quote(const char *at, const char *end) {
    while (at < end && *at != '"')
        at += 1 + (*at == '\\');
    return at < end ? at : NULL;
}

/* Some loggers put no quotes around 2025-01-01 10:00:00. */
static bool is_date_before_time(const char *first, const char *at, const char *end) {
    return at - first == 10 && end - at > 5 && is_digit(*first) && first[4] == first[7] &&
           !is_digit(first[4]) && is_digit(at[1]) && at[3] == ':';
}

static bool take_pair(slice *rest, pair *taken) {
    const char *at = rest->text;
    const char *end = at + rest->length;
    while (at < end && is_blank(*at))
        at++;
    *taken = (pair){{at, 0}, slice_of("true"), IS_ALONE};
    while (at < end && !is_blank(*at) && *at != '=')
        at++;
    taken->name = slice_between(taken->name.text, at);
    if (at < end && *at == '=') {
        bool is_quoted = ++at < end && *at == '"';
        const char *first = at += is_quoted;
        const char *quote = is_quoted ? closing_quote(at, end) : NULL;
        while (!quote && at < end &&
               (is_quoted || !is_blank(*at) || is_date_before_time(first, at, end)))
            at++;
        taken->text = slice_between(first, quote ? quote : at);
        taken->form = quote ? IS_QUOTED : is_quoted ? IS_CUT_OFF : IS_BARE;
        at = quote ? quote + 1 : at;
    }
    *rest = slice_between(at, end);
    return taken->name.length || taken->form != IS_ALONE;
}

static bool is_plain_name(slice name) {
    for (size_t i = 0; i < name.length; i++)
        if (!is_letter(name.text[i]) && !is_digit(name.text[i]) && !strchr("_.-@/:", name.text[i]))
            return false;
    return name.length;
}

/* It starts with two pairs, and has a field for its time. */
static bool claims(const schema *schema, slice line) {
    pair each;
    bool has_time = false;
    size_t count = 0;
    for (; take_pair(&line, &each); count++) {
        if (count < 2 && (each.form == IS_ALONE || !is_plain_name(each.name)))
            return false;
        for (size_t i = 0; each.form != IS_ALONE && i < schema->times.count; i++)
            has_time |=
                slice_equal(each.name, names_at(&schema->keys, schema_time(schema, i)->keys[0]));
    }
    return has_time && count >= 2;
}

static bool take_cells(reader *reader, slice line) {
    static const char present[TEXT_PADDING] = "true";
    if (has_colour_codes(line)) {
        char *room = reader_spare_room(reader, line.length);
        line = (slice){room, strip_colour_codes(room, line)};
        room[line.length] = '\0';
    }
    for (pair each; take_pair(&line, &each);) {
        if (each.form == IS_CUT_OFF)
            return reader_fail(reader, "the value of '%s' is cut off: it has no closing quote",
                               excerpt_of(each.name).text);
        record_cell cell = {each.form == IS_ALONE ? present : each.text.text,
                            (uint32_t)each.text.length,
                            each.form == IS_QUOTED ? CELL_STRING : CELL_SPELT};
        if (each.form == IS_QUOTED)
            resolve_backslashes(reader, &cell);
        reader_set_cell(reader, each.name,
                        cell.length || each.form == IS_QUOTED ? cell : (record_cell){0});
    }
    return true;
}

static void read_logfmt(reader *reader, slice part) {
    read_record_lines(reader, part, take_cells);
}

const input_format logfmt_format = {"logfmt",
                                    "logfmt",
                                    BY_LINES,
                                    .has_records = true,
                                    .is_lenient = true,
                                    .claims = claims,
                                    .take_cells = take_cells,
                                    .read = read_logfmt,
                                    .skim = read_logfmt};
