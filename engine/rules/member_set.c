#include "rules/member_set.h"

#include "base/number.h"

#include <arpa/inet.h>

/* The first byte is a string's length plus one, or one of these. All zero is a free slot. */
typedef struct short_key {
    uint8_t bytes[SHORT_KEY];
} short_key;

enum { KEY_INT = SHORT_KEY + 1, KEY_FLOAT, KEY_NULL, KEY_NETWORK };
enum { MAPPED_BITS = 96, ADDRESS_BYTES = ADDRESS_BITS / 8 };

typedef struct {
    uint8_t prefix, bytes[ADDRESS_BYTES];
} network;

/* The key's slot, or the free one where it belongs. */
static short_key *slot_for(const member_set *set, const short_key *key) {
    size_t place = hash_bytes(key, sizeof *key, 0) & (set->slot_count - 1);
    while (set->slots[place].bytes[0] && memcmp(&set->slots[place], key, sizeof *key) != 0)
        place = (place + 1) & (set->slot_count - 1);
    return &set->slots[place];
}

static bool has_short(const member_set *set, short_key key) {
    return set->slot_count && slot_for(set, &key)->bytes[0];
}

static void grow(heap *heap, member_set *set) {
    short_key *old = set->slots;
    size_t old_count = set->slot_count;
    size_t count = size_max(2 * old_count, 16);
    set->slots = heap_alloc(heap, count * sizeof *old);
    set->slot_count = count;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].bytes[0])
            *slot_for(set, &old[i]) = old[i];
    heap_free(heap, old, old_count * sizeof *old);
}

static void add_short(heap *heap, member_set *to, short_key key) {
    if (2 * to->short_count >= to->slot_count)
        grow(heap, to);
    short_key *slot = slot_for(to, &key);
    to->short_count += !slot->bytes[0];
    *slot = key;
}

static bool is_short(const value *member) {
    return member->kind != FLOE_STRING || member->length < SHORT_KEY;
}

/* 2 and 2.0 are one member. */
static short_key key_of(value member) {
    short_key key = {{KEY_NULL}};
    value whole = member;
    if (member.kind == FLOE_STRING) {
        key.bytes[0] = (uint8_t)(member.length + 1);
        if (member.length)
            memcpy(key.bytes + 1, member.as.text, member.length);
    } else if (member.kind != FLOE_NULL) {
        bool is_whole = member.kind == FLOE_INT || value_convert(&whole, TYPE_INT, '.');
        key.bytes[0] = is_whole ? KEY_INT : KEY_FLOAT;
        memcpy(key.bytes + SHORT_KEY / 2, is_whole ? &whole.as : &member.as, sizeof member.as);
    }
    return key;
}

/* ---- Networks ---- */

static const uint8_t mapped_start[MAPPED_BITS / 8] = {[10] = 0xff, 0xff};

/* Its prefix becomes the number of bits that the spelling leaves out. */
static bool read_address(slice text, network *read) {
    char ended[INET6_ADDRSTRLEN];
    if (text.length < 2 || text.length >= sizeof ended || memchr(text.text, '\0', text.length))
        return false;
    memcpy(ended, text.text, text.length);
    ended[text.length] = '\0';
    memcpy(read->bytes, mapped_start, sizeof mapped_start);
    bool is_v4 = inet_pton(AF_INET, ended, read->bytes + sizeof mapped_start) == 1;
    read->prefix = is_v4 ? MAPPED_BITS : 0;
    return is_v4 || inet_pton(AF_INET6, ended, read->bytes) == 1;
}

static network network_of(network address, uint8_t prefix) {
    address.prefix = prefix;
    for (unsigned i = prefix / 8U; i < ADDRESS_BYTES; i++)
        address.bytes[i] &= (uint8_t)(i == prefix / 8U ? 0xff00U >> prefix % 8U : 0);
    return address;
}

static bool is_mapped(const network *checked) {
    return memcmp(checked->bytes, mapped_start, sizeof mapped_start) == 0;
}

static short_key key_of_mapped(const network *of) {
    short_key key = {{KEY_NETWORK, of->prefix}};
    memcpy(key.bytes + 2, of->bytes + sizeof mapped_start, ADDRESS_BYTES - sizeof mapped_start);
    return key;
}

static bool add_if_network(heap *heap, member_set *to, slice text) {
    network added;
    uint64_t length = 0;
    slice address = slice_take(&text, '/');
    if (!slice_to_number(text, &length) || !read_address(address, &added))
        return true;
    if (length > (uint64_t)(ADDRESS_BITS - added.prefix))
        return false;
    added = network_of(added, (uint8_t)(added.prefix + length));
    if (is_mapped(&added))
        add_short(heap, to, key_of_mapped(&added));
    else
        names_add(heap, &to->long_networks, (slice){(const char *)&added, sizeof added});
    if (!memchr(to->prefixes, added.prefix, to->prefix_count))
        to->prefixes[to->prefix_count++] = added.prefix;
    return true;
}

/* No network of IPv6 holds an address of IPv4. */
static bool has_address(const member_set *set, slice text) {
    network address;
    if (!read_address(text, &address))
        return false;
    bool is_v4 = is_mapped(&address);
    for (size_t i = 0; i < set->prefix_count; i++) {
        network around = network_of(address, set->prefixes[i]);
        if (is_v4 ? is_mapped(&around) && has_short(set, key_of_mapped(&around))
                  : names_find(&set->long_networks,
                               (slice){(const char *)&around, sizeof around}) != NO_NAME)
            return true;
    }
    return false;
}

bool member_set_add(heap *heap, member_set *to, value member) {
    to->digest += value_hash(&member, 0);
    to->has_numbers |= value_is_number(&member);
    to->has_strings |= member.kind == FLOE_STRING;
    if (is_short(&member))
        add_short(heap, to, key_of(member));
    else
        names_add(heap, &to->long_strings, value_text(&member));
    return member.kind != FLOE_STRING || add_if_network(heap, to, value_text(&member));
}

bool member_set_has(const member_set *set, const value *asked) {
    if (is_short(asked) ? has_short(set, key_of(*asked))
                        : names_find(&set->long_strings, value_text(asked)) != NO_NAME)
        return true;
    return set->prefix_count && asked->kind == FLOE_STRING && has_address(set, value_text(asked));
}
