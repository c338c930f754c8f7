/* The fields of a log of records, with some of their values, and events for its kinds of record. */
#include "base/quote.h"
#include "cli/parse/parse.h"

enum {
    MOST_FIELDS = 500,
    MOST_VALUES = 100,
    MOST_KINDS = 24,
    SHOWN_VALUES = 3,
    LONGEST_SHOWN = 40,
    LONGEST_KEPT = 200
};

typedef struct {
    tally values;
    bool has_more, has_text, is_list_of_objects;
} counted_field;

static counted_field *field_at(const field_census *in, size_t number) {
    return (counted_field *)in->fields.items + number;
}

static void end_record(field_census *own) {
    while (own->fields_of_kinds.count < own->kinds.counts.count)
        *(bool **)vector_push(program_heap(), &own->fields_of_kinds, sizeof(bool *)) =
            heap_alloc(program_heap(), MOST_FIELDS);
    for (size_t i = 0; own->kind && i < own->present.count; i++)
        ((bool **)own->fields_of_kinds.items)[own->kind - 1][((uint32_t *)own->present.items)[i]] =
            true;
    own->present.count = own->kind = 0;
}

void fields_take(void *census, slice name, record_cell cell) {
    field_census *own = census;
    slice text = {cell.text, size_min(cell.length, LONGEST_KEPT)};
    if (!name.text)
        end_record(own);
    if (!name.length || cell.kind == CELL_ABSENT ||
        (cell.kind == CELL_CONTAINER && *cell.text == '{'))
        return;
    uint32_t number = tally_add(&own->names, name, 1, MOST_FIELDS);
    if (number == NO_NAME)
        return;
    if (number == own->fields.count)
        *(counted_field *)vector_push(program_heap(), &own->fields, sizeof(counted_field)) =
            (counted_field){0};
    *(uint32_t *)vector_push(program_heap(), &own->present, sizeof number) = number;
    counted_field *field = field_at(own, number);
    field->has_more |= tally_add(&field->values, text, 1, MOST_VALUES) == NO_NAME;
    field->has_text |= cell.kind == CELL_SPELT ? value_from_spelling(text, '.').kind == FLOE_STRING
                                               : cell.kind != CELL_NUMBER;
    field->is_list_of_objects |= cell.kind == CELL_CONTAINER && memchr(text.text, '{', text.length);
    if (slice_equal(name, own->kind_field) && cell.kind != CELL_ESCAPED &&
        cell.length == text.length)
        own->kind = tally_add(&own->kinds, text, 1, MOST_KINDS) + 1;
}

static uint32_t find_loosely(const field_census *in, slice name) {
    for (uint32_t i = 0; i < in->fields.count; i++)
        if (names_match_loosely(names_at(&in->names.texts, i), name))
            return i;
    return NO_NAME;
}

slice fields_guess_kind(const field_census *of, slice event_field) {
    slice usual =
        slice_of("eventName msg message body action type level severity severityText method");
    uint32_t found = find_loosely(of, event_field);
    while (found == NO_NAME && usual.length) {
        found = find_loosely(of, slice_take(&usual, ' '));
        if (found != NO_NAME && (!field_at(of, found)->has_text ||
                                 field_at(of, found)->values.counts.count > MOST_KINDS))
            found = NO_NAME;
    }
    return found == NO_NAME ? (slice){0} : names_at(&of->names.texts, found);
}

static slice first_value(const field_census *in, size_t field) {
    return names_at(&field_at(in, field)->values.texts, 0);
}

static bool is_date(slice text) {
    timestamp read;
    timestamp_outcome outcome = timestamp_read(&(timestamp_style){.unit = 1}, text, &read);
    return outcome == TIMESTAMP_READ ? read.is_dated
                                     : outcome != TIMESTAMP_NONE && outcome != TIMESTAMP_TOO_LARGE;
}

/* A date, with the next field if the time of day is there; or else a number with a telling name. */
const char *fields_guess_time(const field_census *of) {
    for (size_t i = 0; i < of->fields.count; i++) {
        const char *name = names_at(&of->names.texts, i).text;
        if (i + 1 < of->fields.count &&
            is_date(slice_of(
                formatted("%s %s", first_value(of, i).text, first_value(of, i + 1).text))) &&
            strchr(first_value(of, i + 1).text, ':'))
            return formatted("%s,%s", name, names_at(&of->names.texts, i + 1).text);
        if (is_date(first_value(of, i)))
            return name;
    }
    for (size_t i = 0; i < of->fields.count; i++) {
        const char *name = names_at(&of->names.texts, i).text;
        if (is_digit(*first_value(of, i).text) &&
            (strcasestr(name, "time") || strcmp(name, "t") == 0))
            return name;
    }
    return NULL;
}

const char *fields_guess_records(const field_census *of) {
    for (size_t i = 0; i < of->fields.count; i++)
        if (field_at(of, i)->is_list_of_objects)
            return names_at(&of->names.texts, i).text;
    return NULL;
}

/* ---- Writing ---- */

static bool is_plain_path(slice name) {
    for (slice rest = name; rest.length;) {
        slice part = slice_take(&rest, '.');
        for (size_t i = 0; i < part.length; i++)
            if (!is_letter(part.text[i]) && part.text[i] != '_' && (!i || !is_digit(part.text[i])))
                return false;
        if (!part.length || word_is_keyword(part))
            return false;
    }
    return name.text[name.length - 1] != '.';
}

/* A rule file has fewer escapes than JSON. */
static bool is_writable(slice text) {
    for (size_t at = 0, length = 0; at < text.length; at += length)
        if (!(length = utf8_length(text.text + at, text.length - at)) ||
            utf8_is_control(text.text + at, length))
            return false;
    return true;
}

static void put_field(vector *out, slice name, const char *before_quotes) {
    if (is_plain_path(name)) {
        put(out, "%s", name.text);
        return;
    }
    put(out, "%s", before_quotes);
    quote_text(program_heap(), out, name);
}

static void put_values(vector *out, const counted_field *of) {
    const uint32_t *ranked = tally_ranking(&of->values);
    size_t count = of->values.counts.count;
    for (size_t i = 0; i < size_min(count, SHOWN_VALUES); i++) {
        char text[LONGEST_SHOWN];
        text_printable(text, sizeof text, names_at(&of->values.texts, ranked[i]));
        put(out, "%s%s%s%s", i ? ", " : "", of->has_text ? "\"" : "", text,
            of->has_text ? "\"" : "");
    }
    if (count > SHOWN_VALUES)
        put(out, ", ... (%s%zu values)", of->has_more ? "over " : "", count);
}

/* `has` is NULL for all fields. */
static void put_event(vector *out, const field_census *of, const char *name, const bool *has) {
    size_t listed = 0;
    put(out, "event %s", name);
    for (size_t i = 0; i < of->fields.count; i++) {
        slice field = names_at(&of->names.texts, i);
        if ((has && (!has[i] || slice_equal(field, of->kind_field))) || !is_writable(field) ||
            names_match_loosely(field, slice_of("ts")) ||
            names_match_loosely(field, slice_of("seq")) ||
            names_match_loosely(field, slice_of("alive")))
            continue;
        put(out, listed++ ? ", " : "(");
        put_field(out, field, "");
    }
    put(out, "%s", listed ? ")" : "");
}

static void put_kinds(vector *out, const field_census *of, bool names_events) {
    const uint32_t *ranked = tally_ranking(&of->kinds);
    name_set taken = {0};
    new_name(&taken, slice_of("record"), "");
    for (size_t i = 0; i < of->fields_of_kinds.count; i++) {
        slice kind = names_at(&of->kinds.texts, ranked[i]);
        bool is_name = names_events && kind.length && is_plain_path(kind) &&
                       !strchr(kind.text, '.') && names_find(&taken, kind) == NO_NAME;
        if (!is_writable(kind))
            continue;
        const char *name = is_name ? names_at(&taken, names_add(program_heap(), &taken, kind)).text
                                   : new_name(&taken, kind, "kind");
        put_event(out, of, name, ((bool **)of->fields_of_kinds.items)[ranked[i]]);
        if (!is_name) {
            put(out, " where ");
            put_field(out, of->kind_field, ".");
            put(out, " = ");
            quote_text(program_heap(), out, kind);
        }
        put(out, "  # %s\n", grouped(tally_count(&of->kinds, ranked[i])));
    }
}

void fields_write(vector *out, const field_census *of, slice event_field) {
    int width = (int)strlen("field");
    for (size_t i = 0; i < of->fields.count; i++)
        width = (int)size_max((size_t)width,
                              size_min(names_at(&of->names.texts, i).length, LONGEST_SHOWN));
    put(out, "#\n# %-*s %11s  commonest values\n", width, "field", "records");
    for (size_t i = 0; i < of->fields.count; i++) {
        put(out, "# %-*s %11s  ", width, excerpt_of(names_at(&of->names.texts, i)).text,
            grouped(tally_count(&of->names, i)));
        put_values(out, field_at(of, i));
        put(out, "\n");
    }
    if (of->fields.count == MOST_FIELDS)
        put(out, "# Only the first %d fields are listed.\n", MOST_FIELDS);
    put(out, "\n");
    put_event(out, of, "record", NULL);
    put(out, " where true\n");
    put_kinds(out, of, of->kind_field.length && names_match_loosely(of->kind_field, event_field));
}
