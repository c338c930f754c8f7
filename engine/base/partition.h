/* One process's share of the keys and of the keyless rules.
 *
 * Processes on other machines and of other releases must agree on it, and saved states rest on it.
 * So these hashes never change. */
#ifndef FLOE_BASE_PARTITION_H
#define FLOE_BASE_PARTITION_H

#include "base/value.h"

typedef struct {
    uint32_t index, count; /* the first counts from 0 */
} partition;

static inline bool partition_has_hash(partition own, uint64_t hash) {
    return ((hash >> 32) * own.count >> 32) == own.index;
}

static inline bool partition_has_key(partition own, const value *key) {
    return own.count <= 1 || partition_has_hash(own, value_hash(key, 0));
}

/* By its name, so that a rule stays where it is when others come and go. */
static inline bool partition_has_rule(partition own, const char *name) {
    return own.count <= 1 || partition_has_hash(own, hash_bytes(name, strlen(name), 0));
}

#endif
