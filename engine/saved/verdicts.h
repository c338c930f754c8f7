/* The parts of saved rows and open verdicts that the search and the operators both have. */
#ifndef FLOE_SAVED_VERDICTS_H
#define FLOE_SAVED_VERDICTS_H

#include "saved/directory.h"
#include "saved/positions.h"

/* A residual is written in prefix order. */
typedef enum {
    SAVED_WINDOW,
    SAVED_UNKNOWN,
    SAVED_NOT,
    SAVED_AND,
    SAVED_OR,
    SAVED_EQUIV
} saved_part;

/* What a saved verdict starts with. */
typedef struct {
    const found_rule *rule;
    uint32_t ordinal;
    position at;
    const value *values; /* of the rule's binder */
} verdict_head;

/* Returns the start of the part in which the values and the residual are to follow. */
static inline size_t save_verdict_head(state_saver *to, uint32_t rule, position at,
                                       uint64_t ordinal) {
    save_number(&to->bytes, rule + 1);
    save_position(to, at);
    save_number(&to->bytes, ordinal);
    return save_part_start(&to->bytes);
}

static inline void save_row(state_saver *to, uint8_t flags, position at, const value *values,
                            size_t width) {
    save_number(&to->bytes, 1U + flags);
    save_position(to, at);
    save_values(&to->bytes, values, width);
    save_record_end(&to->bytes);
}

/* Reads values into `room`, and puts them in their present order. */
static inline void load_placed_values(loader *from, const uint32_t *places, size_t count,
                                      value *room, value *out) {
    load_values(from, room, count);
    for (size_t i = 0; i < count; i++)
        out[i] = room[places[i]];
}

#endif
