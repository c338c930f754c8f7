#include "rules/sets/member_set.h"

#include "base/number.h"

#include <arpa/inet.h>

enum { SLOT_SIZE = 16, HALF_SLOT = 8 };
enum {
    KEY_INT = SLOT_SIZE + 1,
    KEY_FLOAT,
    KEY_NULL,
    KEY_NETWORK,
    KEY_LONG_STRING,
    KEY_LONG_NETWORK
};
enum { MAPPED_BITS = 96, ADDRESS_BYTES = ADDRESS_BITS / 8 };

/* The first byte is a short string's length plus one, or one of the above, and 0 in a free slot. */
typedef struct member_slot {
    union {
        uint8_t bytes[SLOT_SIZE];
        struct {
            uint8_t kind, hash[3];
            uint32_t length;
            const char *text;
        } long_member;
    };
} member_slot;

typedef struct {
    member_slot slot;
    uint64_t hash;
} member_key;

typedef struct {
    uint8_t bytes[ADDRESS_BYTES], prefix;
} network;

static bool is_long(const member_slot *slot) {
    return slot->bytes[0] >= KEY_LONG_STRING;
}

static member_key short_key(member_slot slot) {
    return (member_key){slot, hash_bytes(&slot, sizeof slot, 0)};
}

static member_key long_key(uint8_t kind, slice text) {
    uint64_t hash = hash_bytes(text.text, text.length, 0);
    return (member_key){
        {.long_member = {kind,
                         {(uint8_t)(hash >> 56), (uint8_t)(hash >> 48), (uint8_t)(hash >> 40)},
                         (uint32_t)text.length,
                         text.text}},
        hash};
}

/* 2 and 2.0 are one member. */
static member_key key_of(const value *member) {
    member_slot slot = {.bytes = {KEY_NULL}};
    value whole = *member;
    if (member->kind == FLOE_STRING && member->length >= SLOT_SIZE)
        return long_key(KEY_LONG_STRING, value_text(member));
    if (member->kind == FLOE_STRING) {
        slot.bytes[0] = (uint8_t)(member->length + 1);
        if (member->length)
            memcpy(slot.bytes + 1, member->as.text, member->length);
    } else if (member->kind != FLOE_NULL) {
        bool is_whole = member->kind == FLOE_INT || value_convert(&whole, TYPE_INT, '.');
        slot.bytes[0] = is_whole ? KEY_INT : KEY_FLOAT;
        memcpy(slot.bytes + HALF_SLOT, is_whole ? &whole.as : &member->as, sizeof whole.as);
    }
    return short_key(slot);
}

/* Without `reads_text`, a long member is taken for any that has its hash. */
static bool holds_key(const member_slot *slot, const member_slot *key, bool reads_text) {
    if (memcmp(slot, key, HALF_SLOT) != 0)
        return false;
    if (!is_long(key))
        return memcmp(slot->bytes + HALF_SLOT, key->bytes + HALF_SLOT, HALF_SLOT) == 0;
    return !reads_text ||
           memcmp(slot->long_member.text, key->long_member.text, key->long_member.length) == 0;
}

/* The key's slot, or the free one where it belongs. */
static member_slot *slot_for(const member_set *set, const member_key *key, bool reads_text) {
    size_t place = key->hash & (set->slot_count - 1);
    while (set->slots[place].bytes[0] && !holds_key(&set->slots[place], &key->slot, reads_text))
        place = (place + 1) & (set->slot_count - 1);
    return &set->slots[place];
}

static bool has_key(const member_set *set, member_key key) {
    return set->count && slot_for(set, &key, true)->bytes[0];
}

static void grow(heap *heap, member_set *set) {
    member_slot *old = set->slots;
    size_t old_count = set->slot_count;
    size_t count = size_max(2 * old_count, 16);
    set->slots = heap_alloc(heap, count * sizeof *old);
    set->slot_count = count;
    for (size_t i = 0; i < old_count; i++) {
        if (!old[i].bytes[0])
            continue;
        member_key key = is_long(&old[i])
                             ? long_key(old[i].bytes[0],
                                        (slice){old[i].long_member.text, old[i].long_member.length})
                             : short_key(old[i]);
        *slot_for(set, &key, true) = old[i];
    }
    heap_free(heap, old, old_count * sizeof *old);
}

static void add_key(heap *heap, member_set *to, member_key key) {
    if (2 * to->count >= to->slot_count)
        grow(heap, to);
    member_slot *slot = slot_for(to, &key, true);
    if (slot->bytes[0])
        return;
    if (is_long(&key.slot))
        key.slot.long_member.text = text_pool_copy(
            heap, &to->long_members, key.slot.long_member.text, key.slot.long_member.length);
    *slot = key.slot;
    to->count++;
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
    uint64_t halves[2];
    memcpy(halves, address.bytes, sizeof halves);
    for (unsigned i = 0; i < 2; i++)
        if (prefix < 64 * (i + 1))
            halves[i] &= htobe64(~(UINT64_MAX >> (prefix > 64 * i ? prefix - 64 * i : 0)));
    memcpy(address.bytes, halves, sizeof halves);
    address.prefix = prefix;
    return address;
}

static bool is_mapped(const network *checked) {
    return memcmp(checked->bytes, mapped_start, sizeof mapped_start) == 0;
}

/* The key may point into the network. */
static member_key key_of_network(const network *of) {
    member_slot slot = {.bytes = {KEY_NETWORK, of->prefix}};
    if (!is_mapped(of))
        return long_key(KEY_LONG_NETWORK, (slice){(const char *)of, sizeof *of});
    memcpy(slot.bytes + 2, of->bytes + sizeof mapped_start, ADDRESS_BYTES - sizeof mapped_start);
    return short_key(slot);
}

static bool add_if_network(heap *heap, member_set *to, slice text) {
    network added;
    uint64_t length = 0;
    slice address = slice_take(&text, '/');
    if (!slice_to_number(text, &length) || !read_address(address, &added))
        return to->has_plain_strings = true;
    if (length > (uint64_t)(ADDRESS_BITS - added.prefix))
        return false;
    added = network_of(added, (uint8_t)(added.prefix + length));
    add_key(heap, to, key_of_network(&added));
    if (!memchr(to->prefixes, added.prefix, to->prefix_count))
        to->prefixes[to->prefix_count++] = added.prefix;
    return true;
}

/* No network of IPv6 holds an address of IPv4. */
static bool has_address(const member_set *set, slice text) {
    network address;
    if (!read_address(text, &address))
        return false;
    for (size_t i = 0; i < set->prefix_count; i++) {
        network around = network_of(address, set->prefixes[i]);
        if (is_mapped(&around) == is_mapped(&address) && has_key(set, key_of_network(&around)))
            return true;
    }
    return false;
}

bool member_set_add(heap *heap, member_set *to, value member) {
    to->digest += value_hash(&member, 0);
    to->has_numbers |= value_is_number(&member);
    to->has_strings |= member.kind == FLOE_STRING;
    to->has_long_strings |= member.kind == FLOE_STRING && member.length >= SLOT_SIZE;
    add_key(heap, to, key_of(&member));
    return member.kind != FLOE_STRING || add_if_network(heap, to, value_text(&member));
}

/* In a set of networks, only a string with a slash can itself be a member. */
static bool may_be_listed(const member_set *set, const value *asked) {
    return asked->kind != FLOE_STRING || set->has_plain_strings ||
           (asked->length && memchr(asked->as.text, '/', asked->length));
}

bool member_set_has(const member_set *set, const value *asked) {
    return (may_be_listed(set, asked) && has_key(set, key_of(asked))) ||
           (set->prefix_count && asked->kind == FLOE_STRING && has_address(set, value_text(asked)));
}

static void prefetch_slot(const member_set *set, member_key key) {
    const member_slot *home = &set->slots[key.hash & (set->slot_count - 1)];
    __builtin_prefetch(home);
    __builtin_prefetch(home + 3); /* a search may run on into the next cache line */
}

void member_set_prefetch(const member_set *set, const value *asked, bool is_second_round) {
    network address;
    if (is_second_round) {
        if (asked->kind != FLOE_STRING || asked->length < SLOT_SIZE || !may_be_listed(set, asked))
            return;
        member_key key = key_of(asked);
        const char *text = slot_for(set, &key, false)->long_member.text;
        __builtin_prefetch(text);
        __builtin_prefetch(text ? text + asked->length - 1 : NULL);
        return;
    }
    if (may_be_listed(set, asked))
        prefetch_slot(set, key_of(asked));
    if (!set->prefix_count || asked->kind != FLOE_STRING ||
        !read_address(value_text(asked), &address))
        return;
    for (size_t i = 0; i < set->prefix_count; i++) {
        network around = network_of(address, set->prefixes[i]);
        prefetch_slot(set, key_of_network(&around));
    }
}
