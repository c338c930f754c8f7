/* A short digest of a message's declared events, to tell a true repeat from one that differs. It
 * does not depend on the order of the tuples. Every numbered message pays for it, so it is only a
 * multiplication for each number. */
#include "formats/read/reader.h"

#define MIXER 0x9e3779b97f4a7c15

/* 2 and 2.0 are one value. */
__attribute__((noinline)) static uint64_t digest_slowly(const value *values, size_t count,
                                                        uint64_t mixed) {
    for (size_t i = 0; i < count; i++) {
        value whole = values[i];
        bool is_whole = value_is_number(&whole) && value_convert(&whole, TYPE_INT, '.');
        mixed = (mixed + (is_whole ? (uint64_t)whole.as.integer : value_hash_slow(&values[i], 0))) *
                MIXER;
    }
    return mixed;
}

static inline uint64_t start_of(uint32_t event) {
    return (event + 1) * MIXER;
}

static inline uint64_t finished(uint64_t mixed) {
    return (mixed ^ mixed >> 32) * MIXER;
}

/* Returns false unless all are integers. */
static inline bool mix_integers(const value *values, size_t count, uint32_t event,
                                uint64_t *mixed) {
    unsigned others = 0;
    *mixed = start_of(event);
    for (const value *at = values; at < values + count; at++) {
        *mixed = (*mixed + (uint64_t)at->as.integer) * MIXER;
        others |= at->kind ^ FLOE_INT;
    }
    return !others;
}

static inline uint64_t digest_tuple(const value *values, size_t count, uint32_t event) {
    uint64_t mixed = 0;
    return finished(mix_integers(values, count, event, &mixed)
                        ? mixed
                        : digest_slowly(values, count, start_of(event)));
}

void reader_digest(const reader *parsed, size_t index) {
    const event_declaration *events = parsed->schema->catalog->events.items;
    const fact *facts = parsed->facts.items;
    message *own = (message *)parsed->messages.items + index;
    uint64_t sum = 0;
    if (own->stamp.seq == FLOE_UNNUMBERED || own->fault)
        return;
    for (const fact *at = facts + own->first_fact, *end = at + own->fact_count; at < end; at++)
        sum += digest_tuple((const value *)parsed->values.items + at->first,
                            events[at->event].field_count, at->event);
    own->stamp.digest = (uint16_t)(sum >> 48);
}

/* Returns how many it has done, from the first on. It is inlined for each of the usual widths. */
__attribute__((always_inline)) static inline size_t digest_integers(const reader *parsed,
                                                                    uint32_t event, size_t width,
                                                                    const selected_tuple *tuples,
                                                                    size_t count) {
    const value *values = parsed->values.items;
    message *all = parsed->messages.items;
    size_t done = 0;
    for (uint64_t mixed = 0;
         done < count && mix_integers(values + tuples[done].first_value, width, event, &mixed);
         done++)
        all[tuples[done].message].stamp.digest = (uint16_t)(finished(mixed) >> 48);
    return done;
}

/* Tuples of integers alone tell their kinds all at once. */
void reader_digest_selection(const reader *parsed, uint32_t event, const selected_tuple *tuples,
                             size_t count) {
    size_t width = catalog_event(parsed->schema->catalog, event)->field_count;
    for (const selected_tuple *each = tuples; each < tuples + count;) {
        size_t left = (size_t)(tuples + count - each);
        size_t done = width == 1   ? digest_integers(parsed, event, 1, each, left)
                      : width == 2 ? digest_integers(parsed, event, 2, each, left)
                      : width == 3 ? digest_integers(parsed, event, 3, each, left)
                                   : digest_integers(parsed, event, width, each, left);
        reader_note_tuples(parsed, (fact){event, each->first_value}, done ? done : 1);
        if (!done)
            reader_digest(parsed, each->message);
        each += done ? done : 1;
    }
}
