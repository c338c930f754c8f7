/* The events of a log in the text format. */
#include "cli/parse/parse.h"

enum { MOST_EVENTS = 1000 };

/* Each entry is an event's name, a space, and the count of its values. */
void signature_take_message(tally *signature, slice message) {
    const char *end = message.text + message.length;
    slice name = {0};
    size_t values = 0;
    bool in_string = false;
    bool in_brackets = false;
    for (const char *at = message.text; at < end; at++) {
        in_string ^= *at == '"';
        at += in_string && *at == '\\';
        if (in_string || (in_brackets && *at != ')' && *at != ']')) {
            values += !in_string && *at == ',' ? 1 : !values && !is_blank(*at);
        } else if (*at == '#') {
            at = memchr(at, '\n', (size_t)(end - at)) ? strchr(at, '\n') : end;
        } else if (*at == '(' || *at == '[' || *at == ']') {
            in_brackets = *at != ']';
            values = 0;
        } else if (is_letter(*at) && !is_digit(at[-1]) && at[-1] != '!' && !is_letter(at[-1])) {
            name = (slice){at, strcspn(at, " \t\r\n(;@#")};
            at += name.length - 1;
        }
        bool is_bare = !in_brackets && name.text + name.length == at + 1 &&
                       at[1 + strspn(at + 1, " \t")] != '(';
        if (name.length && (is_bare || (!in_string && *at == ')'))) {
            excerpt entry = excerpt_of(name);
            size_t length = size_min(strlen(entry.text), sizeof entry.text - 22);
            entry.text[length++] = ' ';
            tally_add(signature,
                      (slice){entry.text,
                              length + text_of_number(entry.text + length, is_bare ? 0 : values)},
                      1, MOST_EVENTS);
            in_brackets = false;
        }
    }
}

void signature_write(vector *out, const tally *signature) {
    const uint32_t *ranked = tally_ranking(signature);
    name_set events = {0};
    put(out, "# Its events, with their counts:\n\n");
    for (size_t i = 0; i < signature->counts.count; i++) {
        slice rest = names_at(&signature->texts, ranked[i]);
        slice name = slice_take(&rest, ' ');
        uint64_t width = 0;
        slice_to_number(rest, &width);
        bool is_repeated = names_find(&events, name) != NO_NAME;
        names_add(program_heap(), &events, name);
        put(out, "%sevent %.*s", is_repeated ? "# " : "", (int)name.length, name.text);
        for (uint64_t field = 0; field < size_min(width, MAX_FIELDS); field++)
            put(out, "%sx%u", field ? ", " : "(", (unsigned)field + 1);
        put(out, "%s  # %s\n", width ? ")" : "", grouped(tally_count(signature, ranked[i])));
    }
}
