/* Functions return NULL for what is not plain. */
#include "formats/read_plain.h"

#include "formats/text_frame.h"

enum { MOST_FACTS = 16, MOST_VALUES = 64, MOST_DIGITS = 16 };

/* The reader's arrays as bare pointers, and which of 64 bytes from `base` on are no digits. With
 * that mask, finding the end of one number need not wait for the text of the one before. */
typedef struct {
    reader *reader;
    const char *base;
    uint64_t others;
    fact *facts;
    value *values;
} lane;

static inline void look_at(lane *on, const char *at) {
    on->base = at;
    on->others = non_digits(at);
}

/* Returns the end of a number of up to MOST_DIGITS digits. */
static inline const char *read_number(lane *on, const char *at, uint64_t *number) {
    if (__builtin_expect(at - on->base >= 64 - MOST_DIGITS, 0))
        look_at(on, at);
    unsigned count =
        (unsigned)__builtin_ctzll(on->others >> (at - on->base) | 1 << (MOST_DIGITS + 1));
    if (__builtin_expect(count - 1 < 8, 1)) {
        *number = digits_value(at, count);
        return at + count;
    }
    if (count - 1 >= MOST_DIGITS)
        return NULL;
    *number = digits_value(at, count - 8) * power_of_ten(8) + digits_value(at + count - 8, 8);
    return at + count;
}

static inline const char *read_time(lane *on, const char *at, floe_time unit, floe_time *time) {
    uint64_t number = 0;
    at = read_number(on, at, &number);
    if (!at || !time_from_whole(number, unit, time))
        return NULL;
    if (*at != '.')
        return at;
    const char *end = read_number(on, ++at, &number);
    if (!end || end - at > 9)
        return NULL;
    *time += time_from_fraction(number, (unsigned)(end - at), unit);
    return end;
}

/* The text before the first `stop` in 16 bytes, if it is a name in the set. */
static inline const char *read_name(name_cache *cache, const name_set *names, const char *at,
                                    char stop, uint32_t *number) {
    size_t length = (size_t)__builtin_ctz(bytes_between(at, stop, stop) | 1 << 16);
    *number = length - 1 < 15 ? name_cache_find(cache, names, (slice){at, length}) : NO_NAME;
    return *number == NO_NAME ? NULL : at + length + 1;
}

static inline const char *read_source(reader *reader, const char *at, stamp *read) {
    uint32_t source = 0;
    const char *end =
        read_name(&reader->source_names, reader->sources ? reader->sources : &reader->found, at,
                  ':', &source);
    read->source = (uint16_t)source;
    for (; end && at < end; at++)
        if (!is_bare(*at) || *at == ']')
            return NULL;
    return end;
}

/* `at` follows the opening bracket. */
static inline const char *read_place(lane *on, const char *at, stamp *read) {
    const char *end = read_number(on, at, &read->seq);
    if (end && *end == ']')
        return end + 1;
    at = read_source(on->reader, at, read);
    end = at ? read_number(on, at, &read->seq) : NULL;
    return end && *end == ']' ? end + 1 : NULL;
}

static inline const char *read_string(const char *at, value *read) {
    const char *end = at;
    uint32_t stops = 0;
    while (!(stops = bytes_between(end, '"', '"') | bytes_between(end, '\\', '\\') |
                     bytes_between(end, '\n', '\n')))
        end += 16;
    end += __builtin_ctz(stops);
    *read = value_string(slice_between(at, end));
    return *end == '"' ? end + 1 : NULL;
}

static inline const char *read_value(lane *on, const char *at, field_type type, value *read) {
    uint64_t number = 0;
    const char *end = read_number(on, at, &number);
    if (!end)
        return *at == '"' && (type == TYPE_ANY || type == TYPE_STRING) ? read_string(at + 1, read)
                                                                       : NULL;
    *read = value_int((int64_t)number);
    bool is_padded = (*at == '0') & (end > at + 1);
    return !is_padded && (type == TYPE_ANY || type == TYPE_INT) ? end : NULL;
}

static inline const char *read_event(lane *on, const char *at, const value *values_end) {
    reader *reader = on->reader;
    const catalog *catalog = reader->schema->catalog;
    uint32_t event = 0;
    at = read_name(&reader->event_names, &catalog->event_names, at, '(', &event);
    if (!at)
        return NULL;
    const event_declaration *declared = catalog_event(catalog, event);
    if (declared->field_count > values_end - on->values)
        return NULL;
    *on->facts++ = (fact){event, (uint32_t)(on->values - (value *)reader->values.items)};
    for (uint32_t field = 0, count = declared->field_count; field < count; at++) {
        at = read_value(on, at, declared->fields[field++].type, on->values++);
        if (!at || field == count)
            break;
        if (*at != ',')
            return NULL;
    }
    return at && *at == ')' ? at + 1 : NULL;
}

static inline const char *read_message(lane *on, const char *at, floe_time unit, stamp *read) {
    const fact *facts_end = on->facts + MOST_FACTS;
    const value *values_end = on->values + MOST_VALUES;
    look_at(on, at);
    at = read_time(on, at + 1, unit, &read->time);
    if (!at || *at != ' ')
        return NULL;
    if (at[1] == '[')
        at = read_place(on, at + 2, read);
    while (at && *at == ' ' && on->facts < facts_end)
        at = read_event(on, at + 1, values_end);
    /* A message without a number may go on in the next line. */
    return at && *at == '\n' && (read->seq != FLOE_UNNUMBERED || at[1] == '@') ? at + 1 : NULL;
}

const char *read_plain_messages(reader *reader, const char *at, const char *end) {
    lane on = {.reader = reader};
    floe_time unit = reader->schema->unit;
    while (at < end && *at == '@') {
        message *read = vector_reserve(reader->heap, &reader->messages, sizeof(message), 1);
        const fact *first = on.facts =
            vector_reserve(reader->heap, &reader->facts, sizeof(fact), MOST_FACTS);
        on.values = vector_reserve(reader->heap, &reader->values, sizeof(value), MOST_VALUES);
        stamp head = {.seq = FLOE_UNNUMBERED, .source = (uint16_t)reader->default_source};
        const char *next = read_message(&on, at, unit, &head);
        if (!next || head.source == (uint16_t)NO_NAME || next - at > MAX_MESSAGE_SIZE)
            break;
        *read = (message){head,
                          (uint32_t)reader->facts.count,
                          (uint32_t)(on.facts - first),
                          (uint32_t)(at - reader->text),
                          (uint32_t)(next - at),
                          0};
        reader->messages.count++;
        reader->facts.count += read->fact_count;
        reader->values.count = (size_t)(on.values - (value *)reader->values.items);
        at = next;
    }
    return at;
}
