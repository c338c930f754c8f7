#include "rules/notes.h"

#include "base/quote.h"

/* The name in a `{name}` at the start of the text; its length is 0 if there is none. */
static slice name_in_braces(slice text) {
    size_t end = 1;
    if (text.length < 3 || *text.text != '{' || is_digit(text.text[1]))
        return (slice){0};
    while (end < text.length &&
           (is_letter(text.text[end]) || is_digit(text.text[end]) || text.text[end] & 0x80 ||
            text.text[end] == '_' || (end > 1 && text.text[end] == '\'')))
        end++;
    return (slice){text.text + 1, end < text.length && text.text[end] == '}' ? end - 1 : 0};
}

typedef struct {
    slice text;
    slice name; /* of the variable that the text stands for, if it has a length */
} note_part;

/* `{{name}}` is the text `{name}`. */
static note_part take_part(slice *rest) {
    slice name = name_in_braces(*rest);
    slice doubled =
        *rest->text == '{' ? name_in_braces((slice){rest->text + 1, rest->length - 1}) : (slice){0};
    note_part part = {{rest->text, name.length ? name.length + 2 : 1}, name};
    size_t taken = part.text.length;
    if (doubled.length && rest->length > doubled.length + 3 &&
        rest->text[doubled.length + 3] == '}') {
        part.text = (slice){rest->text + 1, doubled.length + 2};
        taken = doubled.length + 4;
    }
    *rest = (slice){rest->text + taken, rest->length - taken};
    return part;
}

static size_t place_among(slice name, const char *const *names, size_t count) {
    size_t place = 0;
    while (place < count && !slice_equal(name, slice_of(names[place])))
        place++;
    return place;
}

static void require_variable(tokens *in, slice name, const char *place, const char *const *names,
                             size_t count) {
    vector all = {0};
    if (place_among(name, names, count) < count)
        return;
    for (size_t i = 0; i < count; i++)
        text_append(in->heap, &all, "%s%s", i ? ", " : "", names[i]);
    tokens_fail(in, place, "a violation of this rule has no variable '%s': it has %s",
                excerpt_of(name).text, count ? (const char *)all.items : "none");
}

void notes_check(tokens *in, const written_rule *rule, const char *const *names, size_t count) {
    for (size_t i = 0; i < rule->per.count; i++) {
        slice name = ((const slice *)rule->per.items)[i];
        require_variable(in, name, name.text, names, count);
    }
    for (size_t i = 0; i < rule->notes.count; i++) {
        const written_note *note = (const written_note *)rule->notes.items + i;
        for (slice rest = note->text; rest.length;) {
            slice name = take_part(&rest).name;
            if (name.length)
                require_variable(in, name, note->place, names, count);
        }
    }
}

void value_append_plain(heap *heap, vector *out, const value *appended) {
    if (appended->kind != FLOE_STRING)
        quote_value(heap, out, appended, "NULL");
    else if (appended->length)
        vector_append_bytes(heap, out, appended->as.text, appended->length);
}

/* A verdict that is no violation may lack a variable, whose name then stays. */
static void append_filled(heap *heap, vector *out, slice text, const floe_verdict *verdict) {
    while (text.length) {
        note_part part = take_part(&text);
        size_t place = part.name.length
                           ? place_among(part.name, verdict->names, verdict->value_count)
                           : verdict->value_count;
        if (place < verdict->value_count)
            value_append_plain(heap, out, &verdict->values[place]);
        else
            vector_append_bytes(heap, out, part.text.text, part.text.length);
    }
    vector_append_bytes(heap, out, "", 1);
}

void notes_fill(heap *heap, const written_rule *rule, floe_verdict *verdict, vector *notes,
                vector *texts) {
    const written_note *written = rule->notes.items;
    notes->count = texts->count = 0;
    floe_note *filled = vector_extend(heap, notes, sizeof *filled, rule->notes.count);
    for (size_t i = 0; i < rule->notes.count; i++) {
        size_t start = texts->count;
        append_filled(heap, texts, written[i].text, verdict);
        filled[i] = (floe_note){written[i].name, .length = texts->count - start - 1};
    }
    const char *next = texts->items;
    for (size_t i = 0; i < rule->notes.count; next += filled[i++].length + 1)
        filled[i].text = next;
    verdict->notes = filled;
    verdict->note_count = rule->notes.count;
}
