/* The text format: MonPoly's, with an optional header. Functions return NULL after an error. */
#include "formats/bytes/scan.h"
#include "formats/readers/formats.h"
#include "formats/readers/plain.h"
#include "formats/records/text_frame.h"

typedef struct {
    reader *reader;
    const char *end;
    bool is_numbered;
} text_scan;

static inline const char *end_of_bare(const char *at) {
    while (is_bare(*at))
        at++;
    return at;
}

static const char *end_of_line(const text_scan *scan, const char *at) {
    return memchr(at, '\n', (size_t)(scan->end - at));
}

/* Stops at a line feed that ends the message. */
static const char *skip_other_space(const text_scan *scan, const char *at) {
    for (; (unsigned char)*at <= '#'; at++) {
        if (*at == '#')
            at = end_of_line(scan, at);
        if (*at == '\n' ? scan->is_numbered || at + 1 == scan->end || at[1] == '@' : !is_blank(*at))
            break;
    }
    return at;
}

static inline const char *skip_space(const text_scan *scan, const char *at) {
    at += *at == ' ';
    return (unsigned char)*at > '#' || (*at == '\n' && at[1] == '@') ? at
                                                                     : skip_other_space(scan, at);
}

static const char *refuse(const text_scan *scan, const char *at, const char *expected) {
    if (*at == '\n' || *at == ';' || *at == '@')
        reader_fail(scan->reader, "the message is cut off: expected %s", expected);
    else
        reader_fail(scan->reader, "expected %s, found '%s'", expected,
                    excerpt_of(slice_trim(slice_between(at, end_of_line(scan, at)))).text);
    return NULL;
}

static const char *read_string(const text_scan *scan, const char *at, slice *text) {
    const char *first = ++at;
    bool has_escapes = false;
    for (; *at != '"'; at++) {
        has_escapes |= *at == '\\';
        at += *at == '\\';
        if (*at == '\n' && (scan->is_numbered || at + 1 == scan->end || at[1] == '@'))
            return refuse(scan, at, "the string's closing quote");
    }
    *text = slice_between(first, at);
    if (has_escapes && !scan->reader->schema->signature) {
        char *room = reader_string_room(scan->reader);
        *text = (slice){room, text_unescape(room, *text)};
        scan->reader->strings.count += text->length;
    }
    return at + 1;
}

static const char *read_other_value(const text_scan *scan, const char *at, value *read,
                                    slice *spelling) {
    if (*at == '"') {
        at = read_string(scan, at, spelling);
        *read = value_string(*spelling);
        return at;
    }
    *spelling = slice_between(at, end_of_bare(at));
    if (!spelling->length)
        return refuse(scan, at, "a value");
    bool is_null = text_is(at, spelling->length, "NULL") && !scan->reader->schema->signature;
    *read = is_null ? value_null() : value_from_spelling(*spelling, '.');
    return at + spelling->length;
}

static inline const char *read_value(const text_scan *scan, const char *at, value *read,
                                     slice *spelling) {
    const char *end = scan_natural(at, read);
    *spelling = slice_between(at, end);
    if (end > at && (*end == ',' || *end == ')'))
        return end;
    at = read_other_value(scan, skip_space(scan, at), read, spelling);
    return at ? skip_space(scan, at) : NULL;
}

static const char *refuse_arity(const text_scan *scan, const event_declaration *declared,
                                size_t count) {
    reader_refuse_arity(scan->reader, declared, count);
    return NULL;
}

/* `at` follows the opening bracket. The values of an undeclared event are read and dropped. */
static const char *read_tuple(const text_scan *scan, const char *at, uint32_t event) {
    reader *reader = scan->reader;
    const event_declaration *declared =
        event == NO_NAME ? NULL : catalog_event(reader->schema->catalog, event);
    size_t width = declared ? declared->field_count : 0;
    value *values = declared ? reader_add_fact(reader, event, width) : NULL;
    size_t count = 0;
    at = skip_space(scan, at);
    for (bool more = *at != ')'; more; at += more, count++) {
        value spare;
        value *read = count < width ? &values[count] : &spare;
        slice spelling;
        at = read_value(scan, at, read, &spelling);
        if (!at)
            return NULL;
        if (count < width && declared->fields[count].type != TYPE_ANY &&
            !reader_convert(reader, event, count, spelling, read))
            return NULL;
        more = *at == ',';
    }
    if (*at != ')')
        return refuse(scan, at, "',' or ')'");
    return declared && count != width ? refuse_arity(scan, declared, count) : at + 1;
}

static const char *read_bare_event(const text_scan *scan, const char *at, slice name,
                                   uint32_t event) {
    reader *reader = scan->reader;
    stamp *stamp = &reader->current->stamp;
    stamp->is_goodbye |= text_is(name.text, name.length, GOODBYE);
    stamp->is_heartbeat |= stamp->is_goodbye || text_is(name.text, name.length, "!alive");
    if (event == NO_NAME)
        return at;
    const event_declaration *declared = catalog_event(reader->schema->catalog, event);
    reader_add_fact(reader, event, 0);
    return declared->field_count ? refuse_arity(scan, declared, 0) : at;
}

static bool is_in_signature(reader *reader, slice name) {
    const name_set *signature = reader->schema->signature;
    return !signature || name_cache_find(&reader->signature_names, signature, name) != NO_NAME ||
           text_is(name.text, name.length, "!alive") || text_is(name.text, name.length, GOODBYE) ||
           reader_fail(reader, "the signature has no event '%s'", excerpt_of(name).text);
}

static inline const char *read_event(const text_scan *scan, const char *at) {
    slice name = slice_between(at, end_of_bare(at));
    if (!name.length || *at == '[')
        return refuse(scan, at, "an event");
    uint32_t event = name_cache_find(&scan->reader->event_names,
                                     &scan->reader->schema->catalog->event_names, name);
    if (event == NO_NAME && !is_in_signature(scan->reader, name))
        return NULL;
    at = skip_space(scan, at + name.length);
    if (*at != '(')
        return read_bare_event(scan, at, name, event);
    while (at && *at == '(') {
        at = read_tuple(scan, at + 1, event);
        at = at ? skip_space(scan, at) : NULL;
    }
    return at;
}

static const char *read_other_time(const text_scan *scan, const char *at) {
    at = skip_space(scan, at);
    const char *end = at;
    while ((is_bare(*end) || *end == ',') && *end != '[')
        end++;
    if (end == at)
        return refuse(scan, at, "a timestamp");
    return reader_set_time(scan->reader, slice_between(at, end)) ? end : NULL;
}

/* A source's name may itself hold colons. */
static const char *read_other_header(const text_scan *scan, const char *at) {
    const char *close = at;
    const char *colon = NULL;
    for (; *close != ']'; close++) {
        if (!is_bare(*close) && !is_blank(*close))
            return refuse(scan, close, "']' after the message's number");
        colon = *close == ':' ? close : colon;
    }
    slice source = colon ? slice_trim(slice_between(at, colon)) : (slice){0};
    slice seq = slice_trim(slice_between(colon ? colon + 1 : at, close));
    return reader_set_seq(scan->reader, seq) && reader_set_source(scan->reader, source) ? close + 1
                                                                                        : NULL;
}

/* `at` follows the opening bracket. */
static const char *read_named_header(const text_scan *scan, const char *at) {
    const char *end = at;
    while (is_bare(*end) && *end != ':' && *end != ']')
        end++;
    unsigned digits = *end == ':' ? scan_digits(end + 1, &scan->reader->current->stamp.seq) : 0;
    if (digits && end[1 + digits] == ']')
        return reader_set_source(scan->reader, slice_between(at, end)) ? end + digits + 2 : NULL;
    return read_other_header(scan, at);
}

/* `at` follows the `@`. */
static inline const char *read_header(text_scan *scan, const char *at) {
    reader *reader = scan->reader;
    stamp *stamp = &reader->current->stamp;
    const char *end = scan_time(at, reader->schema->time_style.unit, &stamp->time);
    if (end == at || *end != ' ')
        end = read_other_time(scan, at);
    if (!end)
        return NULL;
    while (is_blank(*end))
        end++;
    if (*end != '[')
        return reader_set_source(reader, (slice){0}) ? end : NULL;
    scan->is_numbered = true;
    unsigned digits = scan_digits(end + 1, &stamp->seq);
    if (!digits || end[1 + digits] != ']')
        return read_named_header(scan, end + 1);
    return reader_set_source(reader, (slice){0}) ? end + digits + 2 : NULL;
}

static inline const char *read_message(text_scan *scan, const char *at) {
    scan->is_numbered = false;
    if (*at != '@')
        return refuse(scan, at, "'@' and a timestamp");
    at = read_header(scan, at + 1);
    at = at ? skip_space(scan, at) : NULL;
    while (at && *at != '\n' && *at != ';' && *at != '@' && *at != '>')
        at = read_event(scan, at);
    reader *reader = scan->reader;
    if (at && reader->current->stamp.is_heartbeat &&
        reader->facts.count > reader->current->first_fact)
        reader_fail(reader, "a heartbeat is no time point, so it cannot have events");
    return at ? at + (*at != '@' && *at != '>') : NULL;
}

/* Such as >save_state "file"<. They steer MonPoly, and are no events. */
static const char *refuse_command(const text_scan *scan, const char *at) {
    const char *line_end = end_of_line(scan, at);
    const char *close = memchr(at, '<', (size_t)(line_end - at));
    const char *end = close ? close + 1 : line_end;
    reader_fail(scan->reader,
                "floe has no use for MonPoly's command '%s': remove it, or pass it over with "
                "--on-error skip",
                excerpt_of(slice_between(at, end)).text);
    return end;
}

static void read_text(reader *reader, slice part) {
    text_scan scan = {reader, part.text + part.length, false};
    template_set set;
    reader_start_templates(reader, &set, part.length);
    for (const char *at = part.text;
         (at = read_plain_messages(reader, &set, at, scan.end)) < scan.end;) {
        if (*at != '@' && (is_blank(*at) || *at == '\n' || *at == ';' || *at == '#')) {
            at = (*at == '#' ? end_of_line(&scan, at) : at) + 1;
            continue;
        }
        reader_begin(reader, at);
        const char *end = *at == '>' ? refuse_command(&scan, at) : read_message(&scan, at);
        if (!end)
            end = text_frame_next(&(text_frame){0}, at, scan.end);
        at = end ? end : scan.end;
        reader_end(reader, at);
    }
}

const input_format own_text_format = {"text", "floe's text format", BY_TIMESTAMPS,
                                      .read = read_text};
