#include "monpoly/writer.h"

#include "base/error.h"
#include "formats/bytes/decoder.h"

#include <stdlib.h>

#define RULES_NAME "translation"

static tokens tokens_of(translation *made, named_text file) {
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    slice text = file.text;
    if (text.length >= 3 && memcmp(text.text, byte_order_mark, 3) == 0)
        text = (slice){text.text + 3, text.length - 3};
    vector repaired = {0};
    utf8_repair(&made->heap, &repaired, text);
    memset(vector_reserve(&made->heap, &repaired, 1, 4), 0, 4);
    return (tokens){
        &made->heap, file.name, {repaired.items, repaired.count}, .error = &made->error};
}

static void refuse_zero_byte(tokens *in) {
    size_t length = strlen(in->text.text);
    if (length < in->text.length)
        tokens_fail(in, in->text.text + length, "this is not UTF-8 text: it has a zero byte");
}

/* A field without a name of its own is named after its place. */
static void write_field(rule_writer *to, const predicate *event, size_t place, name_set *names) {
    const mfotl_variable *field = variable_at(&event->parameters, place);
    size_t known = names_count(names);
    if (field->name && names_add(to->heap, names, field->name->text) == known)
        write_text(to, spelling_is_plain(field->name->text, true) ? "%s" : "\"%s\"",
                   names_at(names, known).text);
    else
        write_text(to, "_%zu", place + 1);
    write_text(to, ": %s", type_name(type_of(field->type)));
}

/* Like MonPoly, floe then does not check the tuples of the other events. */
static void write_events(rule_writer *to) {
    for (size_t i = 0; i < to->policy->events.count; i++) {
        const predicate *event = predicate_at(&to->policy->events, i);
        name_set names = {0};
        if (!event->is_used)
            continue;
        write_text(to, "event %s(", event->spelling);
        for (size_t place = 0; place < event->parameters.count; place++) {
            write_text(to, "%s", place ? ", " : "");
            write_field(to, event, place, &names);
        }
        write_text(to, ")\n");
    }
}

static void write_definitions(rule_writer *to) {
    for (size_t i = 0; i < to->policy->definitions.count; i++) {
        const predicate *defined = predicate_at(&to->policy->definitions, i);
        write_origin(to, defined->name);
        write_text(to, "\ndefine %s(", defined->spelling);
        write_variables(to, "", &defined->parameters, "");
        write_text(to, "):\n  ");
        write_formula(to, defined->body, ALONE);
        write_text(to, "\n");
    }
}

/* After the formula's file, without its folder and its ending. */
static const char *rule_name(rule_writer *to) {
    const char *path = to->policy->source.name;
    const char *base = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    char *name = heap_text(to->heap, base, strcspn(base, "."));
    for (char *at = name; *at; at++)
        *at = (char)(is_letter(*at) || is_digit(*at) ? *at : '_');
    return is_letter(*name) && spelling_is_plain(slice_of(name), true) &&
                   strcmp(name, "MATCHES") != 0
               ? name
               : "policy";
}

/* A rule file would drop an outermost ALWAYS without an end. */
static void write_rule(rule_writer *to) {
    const mfotl_policy *read = to->policy;
    write_origin(to, read->formula->token);
    write_text(to, "\nrule %s:", rule_name(to));
    bool binds = write_variables(to, " FORALL ", &read->columns, ".");
    bool is_shielded = !binds && read->endless_future;
    surroundings around = {is_shielded ? LEVEL_OF_OR : LEVEL_OF_EQUIV, true};
    write_text(to, "\n  %s", is_shielded ? "TRUE IMPLIES " : "");
    (read->is_negated ? write_formula : write_negation)(to, read->formula, around);
    write_text(to, "\n");
}

static floe_status status_after_escape(translation *failed) {
    return failed->policy.signature.failed || failed->policy.source.failed
               ? FLOE_ERROR_RULES
               : error_set(&failed->error, FLOE_ERROR_MEMORY, "out of memory");
}

floe_status translate(translation *made, const translation_settings *settings) {
    jmp_buf escape;
    made->heap = (heap){.budget = &made->budget, .escape = &escape};
    made->settings = *settings;
    if (setjmp(escape))
        return status_after_escape(made);
    mfotl_policy *read = &made->policy;
    read->signature = tokens_of(made, settings->signature);
    read->source = tokens_of(made, settings->formula);
    read->is_negated = settings->is_negated;
    refuse_zero_byte(&read->signature);
    refuse_zero_byte(&read->source);
    mfotl_read_signature(read);
    mfotl_read_formula(read);
    rule_writer to = {.made = made, .policy = read, .heap = &made->heap};
    write_events(&to);
    write_definitions(&to);
    write_rule(&to);
    return FLOE_OK;
}

void translation_blame(translation *in, const token *place, const char *cause) {
    jmp_buf escape;
    in->heap.escape = &escape;
    if (setjmp(escape) == 0)
        tokens_fail(&in->policy.source, place->text.text, "%.*s", (int)strcspn(cause, "\n"), cause);
}

static const token *origin_at(const translation *in, size_t line, size_t column) {
    const char *text = in->text.items;
    const char *at = text;
    while (--line && strchr(at, '\n'))
        at = strchr(at, '\n') + 1;
    while (*at && --column)
        at += utf8_length(at, strlen(at));
    const text_origin *origins = in->origins.items;
    size_t count = in->origins.count;
    while (count > 1 && origins[count - 1].offset > (size_t)(at - text))
        count--;
    return origins[count - 1].token;
}

floe_status translation_compile(translation *from, const floe_options *options,
                                floe_rules **rules) {
    floe_error error = {{0}};
    floe_status status =
        floe_rules_compile(RULES_NAME, from->text.items, from->text.count, options, rules, &error);
    from->error = error;
    if (status != FLOE_ERROR_RULES)
        return status;
    char *rest = NULL;
    size_t line = strtoul(error.message + sizeof RULES_NAME, &rest, 10);
    size_t column = strtoul(rest + 1, &rest, 10);
    translation_blame(from, origin_at(from, line, column), rest + 2);
    return status;
}

void translation_free(translation *freed) {
    heap_free_all(&freed->heap);
}
