/* What makes a rule the same as one in saved state: its words, and those of the definitions and the
 * events that it names. A constant counts as its value. Spacing, comments, notes, the members of
 * named sets and the rest of the file do not count. */
#ifndef FLOE_MONITOR_SETUP_IDENTITY_H
#define FLOE_MONITOR_SETUP_IDENTITY_H

#include "monitor/setup/rules.h"

typedef struct {
    const char *place; /* in the rules */
    size_t length;
} identity_word;

typedef struct {
    slice text;   /* one byte follows each word */
    vector words; /* identity_word */
} identity_words;

/* On the heap. Saved states hold this text, so it never changes. */
identity_words rule_identity_words(heap *heap, const floe_rules *rules, size_t rule);

static inline slice rule_identity(heap *heap, const floe_rules *rules, size_t rule) {
    return rule_identity_words(heap, rules, rule).text;
}

/* Saved states and slices hold these two, so they never change. `hash` is a seed. */
uint64_t declaration_hash(const event_declaration *event, uint64_t hash);
/* Of all the events' declarations, in their order. */
uint64_t declarations_hash(const floe_rules *rules);

#endif
