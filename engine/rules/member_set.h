/* The members of a set that IN tests: numbers, strings, and the networks that some strings name.
 * Once filled, any thread may ask it. */
#ifndef FLOE_RULES_MEMBER_SET_H
#define FLOE_RULES_MEMBER_SET_H

#include "base/names.h"
#include "base/value.h"

enum { SHORT_KEY = 16, ADDRESS_BITS = 128 };

/* All zero is the empty set. */
typedef struct member_set {
    /* A short member stands in its slot, so a test reads one cache line however many there are. */
    struct short_key *slots;
    size_t slot_count, short_count;
    name_set long_strings, long_networks;
    /* The lengths of the networks' prefixes, each once. IPv4 is mapped into IPv6. */
    uint8_t prefixes[ADDRESS_BITS + 1];
    size_t prefix_count;
    uint64_t digest; /* of the members as they were added */
    bool has_numbers, has_strings;
} member_set;

/* Returns false for an address with a slash and a prefix that is too long for it. */
bool member_set_add(heap *heap, member_set *to, value member);
bool member_set_has(const member_set *set, const value *asked);

#endif
