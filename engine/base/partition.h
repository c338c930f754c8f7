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

static inline uint32_t partition_of_hash(uint64_t hash, uint32_t count) {
    return (uint32_t)((hash >> 32) * count >> 32);
}

static inline uint32_t partition_of_key(const value *key, uint32_t count) {
    return partition_of_hash(value_hash(key, 0), count);
}

/* By its name, so that a rule stays where it is when others come and go. */
static inline uint32_t partition_of_rule(const char *name, uint32_t count) {
    return partition_of_hash(hash_bytes(name, strlen(name), 0), count);
}

static inline bool partition_has_key(partition own, const value *key) {
    return own.count <= 1 || partition_of_key(key, own.count) == own.index;
}

static inline bool partition_has_rule(partition own, const char *name) {
    return own.count <= 1 || partition_of_rule(name, own.count) == own.index;
}

#endif
