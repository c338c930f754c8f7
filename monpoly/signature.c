/* A signature: name(type, ...) or name(field: type, ...) for each event. */
#include "monpoly/policy.h"

static field_type parse_type(tokens *in, predicate *event) {
    for (field_type type = TYPE_INT; type <= TYPE_STRING; type++)
        if (tokens_skip(in, type_name(type)))
            return type;
    if (!token_is(in->next, "regexp") && !token_is(in->next, "bool"))
        tokens_unexpected(in, "a type: int, float or string");
    event->unsupported = in->next++;
    return TYPE_STRING;
}

static void parse_field(tokens *in, predicate *event) {
    mfotl_variable *field = heap_alloc(in->heap, sizeof *field);
    if (in->next->kind == TOKEN_NAME && token_is(in->next + 1, ":")) {
        field->name = in->next;
        in->next += 2;
    }
    field->type = type_new(in->heap, parse_type(in, event));
    add_pointer(in->heap, &event->parameters, field);
}

static void parse_event(mfotl_policy *into) {
    tokens *in = &into->signature;
    predicate *event = heap_alloc(in->heap, sizeof *event);
    event->name = tokens_take(in, TOKEN_NAME, "an event's name");
    slice name = event->name->text;
    if (token_is(in->next, "{") || (in->next->kind == TOKEN_NAME && token_is(in->next + 1, "{")))
        tokens_fail(in, name.text,
                    "floe has no JSON signatures: declare the records' fields in a rule file, and "
                    "use floe check");
    if (names_add(in->heap, &into->event_names, name) != into->events.count)
        tokens_fail(in, name.text, "the event '%s' is declared twice", excerpt_of(name).text);
    names_add(in->heap, &into->words, name);
    event->spelling = names_at(&into->event_names, into->events.count).text;
    tokens_expect(in, "(");
    if (!token_is(in->next, ")")) {
        do
            parse_field(in, event);
        while (tokens_skip(in, ","));
    }
    tokens_expect(in, ")");
    add_pointer(in->heap, &into->events, event);
}

void mfotl_read_signature(mfotl_policy *into) {
    mfotl_read_tokens(&into->signature, true);
    while (into->signature.next->kind != TOKEN_END)
        parse_event(into);
}
