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

static inline uint64_t digest_tuple(const value *values, size_t count, uint32_t event) {
    uint64_t start = (event + 1) * MIXER;
    uint64_t mixed = start;
    unsigned others = 0;
    for (const value *at = values; at < values + count; at++) {
        mixed = (mixed + (uint64_t)at->as.integer) * MIXER;
        others |= at->kind ^ FLOE_INT;
    }
    mixed = others ? digest_slowly(values, count, start) : mixed;
    return (mixed ^ mixed >> 32) * MIXER;
}

void reader_digest(const reader *parsed) {
    const event_declaration *events = parsed->schema->catalog->events.items;
    const fact *facts = parsed->facts.items;
    const value *values = parsed->values.items;
    message *all = parsed->messages.items;
    for (size_t i = 0, count = parsed->messages.count; i < count; i++) {
        if (all[i].stamp.seq == FLOE_UNNUMBERED || all[i].fault)
            continue;
        uint64_t sum = 0;
        for (const fact *at = facts + all[i].first_fact, *end = at + all[i].fact_count; at < end;
             at++)
            sum += digest_tuple(values + at->first, events[at->event].field_count, at->event);
        all[i].stamp.digest = (uint16_t)(sum >> 48);
    }
}
