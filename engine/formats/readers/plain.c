/* Functions return NULL for what is not plain. All are inlined, to keep the lane in registers. */
#include "formats/readers/plain.h"

#include "formats/records/text_frame.h"

#define INLINED __attribute__((always_inline)) static inline
#define RARELY(condition) __builtin_expect(condition, 0)

enum { MOST_FACTS = 16, MOST_VALUES = 64, MOST_DIGITS = 16, MESSAGES_AT_ONCE = 32 };

/* The reader's arrays as bare pointers, and which of 64 bytes from `base` on are no digits. With
 * that mask, finding the end of one number need not wait for the text of the one before. */
typedef struct {
    reader *reader;
    const char *base;
    uint64_t others;
    fact *facts;
    value *values;
} lane;

__attribute__((noinline)) static uint64_t look_further(const char *at) {
    return non_digits(at);
}

/* Returns the end of a number of up to MOST_DIGITS digits. */
INLINED const char *read_number(lane *on, const char *at, uint64_t *number) {
    size_t offset = (size_t)(at - on->base);
    if (RARELY(offset >= 64 - MOST_DIGITS)) {
        on->base = at;
        on->others = look_further(at);
        offset = 0;
    }
    size_t count = (unsigned)__builtin_ctzll(on->others >> offset | 1 << (MOST_DIGITS + 1));
    if (!RARELY(count - 1 >= 8)) {
        *number = digits_value(at, (unsigned)count);
        return at + count;
    }
    if (count - 1 >= MOST_DIGITS)
        return NULL;
    *number =
        digits_value(at, (unsigned)count - 8) * power_of_ten(8) + digits_value(at + count - 8, 8);
    return at + count;
}

INLINED const char *read_time(lane *on, const char *at, floe_time unit, floe_time *time) {
    uint64_t number = 0;
    at = read_number(on, at, &number);
    if (RARELY(!at || !time_from_whole(number, unit, time)))
        return NULL;
    if (*at != '.')
        return at;
    const char *end = read_number(on, ++at, &number);
    if (RARELY(!end || end - at > 9))
        return NULL;
    *time += time_from_fraction(number, (unsigned)(end - at), unit);
    return end;
}

/* The text before the first `stop`; empty if that is not among the next 16 bytes. */
INLINED slice name_before(const char *at, char stop) {
    return (slice){at, (unsigned)__builtin_ctz(bytes_between(at, stop, stop) | 1 << 16) % 16};
}

static bool is_bare_name(slice name, char bracket) {
    for (size_t i = 0; i < name.length; i++)
        if (!is_bare(name.text[i]) || name.text[i] == bracket)
            return false;
    return true;
}

static const char *read_source(reader *reader, const char *at, stamp *read) {
    slice name = name_before(at, ':');
    if (!name.length || !is_bare_name(name, ']'))
        return NULL;
    uint32_t source = name_cache_find(&reader->source_names,
                                      reader->sources ? reader->sources : &reader->found, name);
    read->source = (uint16_t)source;
    return source == NO_NAME ? NULL : at + name.length + 1;
}

/* `at` follows the opening bracket. */
INLINED const char *read_place(lane *on, const char *at, stamp *read) {
    const char *end = read_number(on, at, &read->seq);
    if (!RARELY(!end || *end != ']'))
        return end + 1;
    at = read_source(on->reader, at, read);
    end = at ? read_number(on, at, &read->seq) : NULL;
    return end && *end == ']' ? end + 1 : NULL;
}

static const char *read_string(const char *at, value *read) {
    const char *end = at;
    uint32_t stops = 0;
    while (!(stops = bytes_between(end, '"', '"') | bytes_between(end, '\\', '\\') |
                     bytes_between(end, '\n', '\n')))
        end += 16;
    end += __builtin_ctz(stops);
    *read = value_string(slice_between(at, end));
    return *end == '"' ? end + 1 : NULL;
}

INLINED const char *read_value(lane *on, const char *at, field_type type, value *read) {
    uint64_t number = 0;
    const char *end = read_number(on, at, &number);
    if (RARELY(!end))
        return *at == '"' && (type == TYPE_ANY || type == TYPE_STRING) ? read_string(at + 1, read)
                                                                       : NULL;
    *read = value_int((int64_t)number);
    if (RARELY(*at == '0') && end > at + 1)
        return NULL;
    return RARELY(type != TYPE_ANY) && type != TYPE_INT ? NULL : end;
}

/* An event that the rules do not declare. `at` follows its opening bracket. */
INLINED const char *pass_event(lane *on, slice name, const char *at) {
    reader *reader = on->reader;
    const name_set *signature = reader->schema->signature;
    if (signature ? name_cache_find(&reader->signature_names, signature, name) == NO_NAME
                  : !is_bare_name(name, '['))
        return NULL;
    value dropped;
    while ((at = read_value(on, at, TYPE_ANY, &dropped)) && *at == ',')
        at++;
    return at && *at == ')' ? at + 1 : NULL;
}

INLINED const char *read_event(lane *on, const char *at, const value *values_end) {
    reader *reader = on->reader;
    const catalog *catalog = reader->schema->catalog;
    slice name = name_before(at, '(');
    if (RARELY(!name.length))
        return NULL;
    uint32_t event = name_cache_find(&reader->event_names, &catalog->event_names, name);
    at += name.length + 1;
    if (event == NO_NAME)
        return pass_event(on, name, at);
    const field_declaration *field = catalog_event(catalog, event)->fields;
    size_t left = catalog_event(catalog, event)->field_count;
    if (RARELY(left > (size_t)(values_end - on->values)))
        return NULL;
    *on->facts++ = (fact){event, (uint32_t)(on->values - (value *)reader->values.items)};
    while (left) {
        at = read_value(on, at, field++->type, on->values++);
        if (RARELY(!at || (--left && *at++ != ',')))
            return NULL;
    }
    return RARELY(*at != ')') ? NULL : at + 1;
}

INLINED const char *read_message(lane *on, const char *at, floe_time unit, stamp *read) {
    const fact *facts_end = on->facts + MOST_FACTS;
    const value *values_end = on->values + MOST_VALUES;
    on->base = at;
    on->others = non_digits(at);
    at = read_time(on, at + 1, unit, &read->time);
    if (RARELY(!at || *at != ' '))
        return NULL;
    if (at[1] == '[' && RARELY(!(at = read_place(on, at + 2, read))))
        return NULL;
    while (*at != '\n')
        if (RARELY(*at != ' ' || on->facts == facts_end ||
                   !(at = read_event(on, at + 1, values_end))))
            return NULL;
    /* A message without a number may go on in the next line. */
    return at[1] == '@' || read->seq != FLOE_UNNUMBERED ? at + 1 : NULL;
}

/* Reads up to MESSAGES_AT_ONCE, and moves `*text` past them. Returns whether there were that many.
 */
static bool read_some(reader *reader, const char **text, const char *end) {
    message *read =
        vector_reserve(reader->heap, &reader->messages, sizeof(message), MESSAGES_AT_ONCE);
    const message *last = read + MESSAGES_AT_ONCE;
    lane on = {.reader = reader,
               .facts = vector_reserve(reader->heap, &reader->facts, sizeof(fact),
                                       (size_t)MESSAGES_AT_ONCE * MOST_FACTS),
               .values = vector_reserve(reader->heap, &reader->values, sizeof(value),
                                        (size_t)MESSAGES_AT_ONCE * MOST_VALUES)};
    const value *values_read = on.values;
    const char *at = *text;
    for (; read < last && at < end && *at == '@'; read++) {
        prefetch_later_items(read);
        prefetch_later_items(on.facts);
        prefetch_later_items(on.values);
        read->stamp = (stamp){.seq = FLOE_UNNUMBERED, .source = (uint16_t)reader->default_source};
        const char *next = read_message(&on, at, reader->schema->time_style.unit, &read->stamp);
        if (RARELY(!next || read->stamp.source == (uint16_t)NO_NAME ||
                   next - at > MAX_MESSAGE_SIZE))
            break;
        read->first_fact = (uint32_t)reader->facts.count;
        reader->facts.count = (size_t)(on.facts - (fact *)reader->facts.items);
        read->fact_count = (uint32_t)reader->facts.count - read->first_fact;
        read->offset = (uint32_t)(at - reader->text);
        read->length = (uint32_t)(next - at);
        read->fault = 0;
        read->open = (provisional){0};
        values_read = on.values;
        at = next;
    }
    reader->messages.count = (size_t)(read - (message *)reader->messages.items);
    reader->values.count = (size_t)(values_read - (value *)reader->values.items);
    *text = at;
    return read == last;
}

/* `events` are the skeleton's, each after a space. Returns false if a name has a number in it. */
static bool find_values(const reader *reader, const skeleton *line, slice events,
                        line_meaning *meaning) {
    uint8_t *found = meaning->values;
    slice_take(&events, ' ');
    while (events.length) {
        slice values = slice_take(&events, ' ');
        slice name = slice_take(&values, '(');
        if (has_numbers(line, name))
            return false;
        if (names_find(&reader->schema->catalog->event_names, name) == NO_NAME)
            continue;
        for (uint8_t each = numbers_before(line, values.text);
             each < numbers_before(line, values.text + values.length); each++)
            *found++ = each;
    }
    assert(found == meaning->values + meaning->width);
    return true;
}

/* For a plain message that has just been read. Its names must have no numbers in them. */
static void add_template(const reader *reader, template_set *set) {
    const skeleton *line = &set->missed;
    const char *end = line->text + line->length - 1;
    line_meaning meaning;
    if (!reader_last_meaning(reader, &meaning) || memchr(line->text, '"', line->length))
        return;
    const char *at = memchr(line->text, ' ', line->length);
    uint8_t next = numbers_before(line, at);
    meaning.fraction = next == 2 ? 1 : NO_NUMBER;
    meaning.may_go_on = at[1] != '[';
    if (!meaning.may_go_on) {
        meaning.seq = next++;
        at = memchr(at, ']', (size_t)(end - at));
    }
    if (numbers_before(line, at) == next &&
        find_values(reader, line, slice_between(at, end), &meaning))
        templates_add(set, &meaning);
}

const char *read_plain_messages(reader *reader, template_set *set, const char *at,
                                const char *end) {
    while (templates_pay(set) && (at = templates_read(set, at, end)) < end) {
        const char *line = at;
        read_some(reader, &at, line + 1);
        if (at == line)
            return at;
        if (set->missed.length)
            add_template(reader, set);
    }
    while (read_some(reader, &at, end))
        continue;
    return at;
}
