/* Looks short names up without hashing them: a log repeats a handful, millions of times. */
#ifndef FLOE_FORMATS_READ_NAME_CACHE_H
#define FLOE_FORMATS_READ_NAME_CACHE_H

#include "base/names.h"
#include "formats/bytes/scan.h"

enum { NAME_CACHE_BITS = 6 };

typedef struct {
    uint64_t words[2]; /* up to 15 bytes with zeros after them, and their number in the last */
    uint32_t number;
} cached_name;

/* For one set of names. All zero is empty, as it must be made when the set grows. */
typedef struct {
    cached_name slots[1 << NAME_CACHE_BITS];
} name_cache;

/* Like names_find. Sixteen bytes must be readable from the name's start. */
static inline uint32_t name_cache_find(name_cache *cache, const name_set *names, slice name) {
    if (name.length - 1 >= 15)
        return names_find(names, name);
    uint64_t mask = ((uint64_t)1 << name.length % 8 * 8) - 1;
    uint64_t first = name.length < 8 ? scan_word(name.text) & mask : scan_word(name.text);
    uint64_t second =
        (name.length < 8 ? 0 : scan_word(name.text + 8) & mask) | (uint64_t)name.length << 56;
    cached_name *slot =
        &cache->slots[(first + second) * 0x9e3779b97f4a7c15 >> (64 - NAME_CACHE_BITS)];
    if (slot->words[0] != first || slot->words[1] != second)
        *slot = (cached_name){{first, second}, names_find(names, name)};
    return slot->number;
}

#endif
