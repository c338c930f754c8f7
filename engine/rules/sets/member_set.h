/* The members of a set that IN tests: numbers, strings, and the networks that some strings name.
 * Once filled, any thread may ask it. */
#ifndef FLOE_RULES_SETS_MEMBER_SET_H
#define FLOE_RULES_SETS_MEMBER_SET_H

#include "alloc/text_pool.h"
#include "base/value.h"

enum { ADDRESS_BITS = 128 };

/* All zero is the empty set. */
typedef struct member_set {
    /* A short member stands in its slot, so a test reads one cache line however many there are. */
    struct member_slot *slots;
    size_t slot_count, count;
    text_pool long_members;
    bool has_long_strings, has_plain_strings; /* the second are no networks */
    /* The lengths of the networks' prefixes, each once. IPv4 is mapped into IPv6. */
    uint8_t prefixes[ADDRESS_BITS + 1];
    size_t prefix_count;
    uint64_t digest; /* of the members as they were added */
    bool has_numbers, has_strings;
} member_set;

/* Returns false for an address with a slash and a prefix that is too long for it. */
bool member_set_add(heap *heap, member_set *to, value member);
bool member_set_has(const member_set *set, const value *asked);

/* Starts to fetch from memory what such a test reads: in the first round its slots, and in the
 * second, once those have come, the text of a long member. */
void member_set_prefetch(const member_set *set, const value *asked, bool is_second_round);

#endif
