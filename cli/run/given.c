#include "cli/run/given.h"

static const char *find_first(slice text, const char *part) {
    const char *found = memmem(text.text, text.length, part, strlen(part));
    return found ? found : text.text + text.length;
}

static slice before_last(slice text, const char *part) {
    for (size_t length = strlen(part), at = text.length; at >= length; at--)
        if (memcmp(text.text + at - length, part, length) == 0)
            return (slice){text.text, at - length};
    return text;
}

static uint64_t hash_between(slice line, const char *from, const char *to, uint64_t seed) {
    slice rest = slice_between(find_first(line, from), line.text + line.length);
    return hash_bytes(rest.text, to ? (size_t)(find_first(rest, to) - rest.text) : rest.length,
                      seed);
}

/* Within a JSON string a quote is escaped, so these names are found only as names. */
static uint64_t subject_of_json(slice line) {
    line.length--;
    if (line.text[line.length - 1] == ']')
        line = before_last(before_last(line, ",\"missing\":["), "},\"presumed\":true");
    line.length -= line.text[line.length - 1] == '}';
    uint64_t hash = hash_between(line, "{", ",\"verdict\":", 0);
    hash = hash_between(line, ",\"ts\":", ",\"at\":", hash);
    return hash_between(line, ",\"values\":{", NULL, hash); /* a note may have that name */
}

uint64_t verdict_subject(slice line) {
    if (line.length > 8 && line.text[0] == '{')
        return subject_of_json(line);
    if (line.length && line.text[line.length - 1] == ')') {
        slice shorter = before_last(line, " (presumed");
        line = shorter.length < line.length ? shorter : before_last(line, " (missing ");
    }
    return hash_between(line, " ", NULL, 0);
}

static slice bytes_of(const uint64_t *subject) {
    return (slice){(const char *)subject, sizeof *subject};
}

void given_add(given_verdicts *to, uint64_t subject) {
    if (names_add(program_heap(), &to->subjects, bytes_of(&subject)) < to->is_pending.count)
        return;
    *(bool *)vector_push(program_heap(), &to->is_pending, sizeof(bool)) = true;
    to->pending++;
}

bool given_take(given_verdicts *from, uint64_t subject) {
    uint32_t found = names_find(&from->subjects, bytes_of(&subject));
    bool *is_pending = from->is_pending.items;
    if (found == NO_NAME || !is_pending[found])
        return false;
    is_pending[found] = false;
    if (!--from->pending)
        given_clear(from);
    return true;
}

void given_list(const given_verdicts *all, vector *subjects) {
    for (size_t i = 0; i < all->is_pending.count; i++)
        if (((const bool *)all->is_pending.items)[i])
            memcpy(vector_push(program_heap(), subjects, sizeof(uint64_t)),
                   names_at(&all->subjects, i).text, sizeof(uint64_t));
}

void given_clear(given_verdicts *all) {
    names_free(program_heap(), &all->subjects);
    vector_free(program_heap(), &all->is_pending, sizeof(bool));
    all->pending = 0;
}
