#include "saved/codec.h"

#include <stdio.h>

#define DAMAGED "is damaged: "

enum { SAVED_NULL, SAVED_INT, SAVED_FLOAT, SAVED_STRING };

uint64_t checked_word(uint32_t number) {
    uint32_t spelt = htole32(number);
    return htole64(hash_bytes(&spelt, sizeof spelt, 0) << 32 | number);
}

static void put(saver *to, const void *bytes, size_t length) {
    to->has_failed = to->has_failed || (length && to->write(to->context, bytes, length) != 0);
}

void saver_start(saver *to, const char kind[static KIND_SIZE]) {
    put(to, kind, KIND_SIZE);
    put(to, &(uint64_t){checked_word(STATE_VERSION)}, sizeof(uint64_t));
    vector_reserve(to->heap, &to->block, 1, 1);
}

void saver_write_block(saver *to) {
    if (to->block.count > UINT32_MAX)
        heap_fail(to->heap);
    to->checksum = hash_bytes(to->block.items, to->block.count, to->checksum);
    put(to, &(uint64_t){checked_word((uint32_t)to->block.count)}, sizeof(uint64_t));
    put(to, to->block.items, to->block.count);
    put(to, &(uint64_t){htole64(to->checksum)}, sizeof(uint64_t));
    to->block.count = 0;
}

bool saver_finish(saver *to) {
    if (to->block.count)
        saver_write_block(to);
    saver_write_block(to);
    vector_free(to->heap, &to->block, 1);
    return !to->has_failed;
}

void save_text(saver *to, slice text) {
    save_number(to, text.length);
    vector_append_bytes(to->heap, &to->block, text.text, text.length);
}

void save_values(saver *to, const value *values, size_t count) {
    static const uint8_t tags[] = {[FLOE_NULL] = SAVED_NULL,
                                   [FLOE_INT] = SAVED_INT,
                                   [FLOE_FLOAT] = SAVED_FLOAT,
                                   [FLOE_STRING] = SAVED_STRING};
    for (const value *at = values; at < values + count; at++) {
        save_number(to, tags[at->kind]);
        if (at->kind == FLOE_STRING)
            save_text(to, value_text(at));
        else if (at->kind != FLOE_NULL) /* a float by its bits */
            save_difference(to, (uint64_t)at->as.integer, 0);
    }
}

size_t save_part_start(saver *to) {
    vector_extend(to->heap, &to->block, 1, sizeof(uint32_t));
    return to->block.count;
}

void save_part_end(saver *to, size_t start) {
    uint32_t length = htole32((uint32_t)(to->block.count - start));
    memcpy((char *)to->block.items + start - sizeof length, &length, sizeof length);
}

int memory_write(void *file, const void *bytes, size_t length) {
    memory_file *own = file;
    vector_append_bytes(own->heap, &own->bytes, bytes, length);
    return 0;
}

size_t memory_read(void *file, void *bytes, size_t length) {
    memory_file *own = file;
    length = size_min(length, own->bytes.count - own->read);
    if (length)
        memcpy(bytes, (const char *)own->bytes.items + own->read, length);
    own->read += length;
    return length;
}

_Noreturn void load_fail(const loader *from, const char *cause) {
    from->fail(from->fail_context, cause);
    __builtin_trap();
}

static void get(const loader *from, void *bytes, size_t length) {
    for (size_t done = 0, count = 0; done < length; done += count)
        if (!(count = from->read(from->context, (char *)bytes + done, length - done)))
            load_fail(from, DAMAGED "it is cut off");
}

static uint32_t get_checked_word(const loader *from) {
    uint64_t word = 0;
    get(from, &word, sizeof word);
    if (word != checked_word((uint32_t)le64toh(word)))
        load_fail(from, DAMAGED "a checksum is wrong");
    return (uint32_t)le64toh(word);
}

void loader_start(loader *from, const char kind[static KIND_SIZE]) {
    char found[KIND_SIZE];
    char cause[128];
    get(from, found, sizeof found);
    if (memcmp(found, kind, sizeof found) != 0)
        load_fail(from, DAMAGED "it does not start as one does");
    uint32_t version = from->version = get_checked_word(from);
    (void)snprintf(cause, sizeof cause,
                   "is of a newer floe: it has the format %u, and this one knows up to %d", version,
                   STATE_VERSION);
    if (version > STATE_VERSION)
        load_fail(from, cause);
}

static size_t read_block(loader *from) {
    size_t length = get_checked_word(from);
    uint64_t checksum = 0;
    uint8_t *bytes = vector_reserve(from->heap, &from->block, 1, length);
    get(from, bytes, length);
    get(from, &checksum, sizeof checksum);
    from->checksum = hash_bytes(bytes, length, from->checksum);
    if (le64toh(checksum) != from->checksum)
        load_fail(from, DAMAGED "a checksum is wrong");
    from->at = bytes;
    from->end = bytes + length;
    return length;
}

void loader_finish(loader *from, bool may_skip) {
    load_require(from, may_skip || from->at == from->end);
    while (read_block(from))
        load_require(from, may_skip);
    vector_free(from->heap, &from->block, 1);
}

void load_require(const loader *from, bool holds) {
    if (!holds)
        load_fail(from, DAMAGED "its parts do not fit together");
}

uint64_t load_number_slow(loader *from) {
    uint64_t number = 0;
    if (from->at == from->end)
        read_block(from);
    for (unsigned shift = 0; from->at < from->end && shift < 64; shift += 7) {
        number |= (uint64_t)(*from->at & 0x7f) << shift;
        if (*from->at++ < 0x80)
            return number;
    }
    load_require(from, false);
    return 0;
}

uint64_t load_below(loader *from, uint64_t bound) {
    uint64_t number = load_number(from);
    load_require(from, number < bound);
    return number;
}

const uint8_t *load_bytes(loader *from, uint64_t length) {
    load_require(from, length <= (size_t)(from->end - from->at));
    from->at += length;
    return from->at - length;
}

slice load_text(loader *from) {
    uint64_t length = load_number(from);
    return (slice){(const char *)load_bytes(from, length), length};
}

void load_values(loader *from, value *values, size_t count) {
    for (value *at = values; at < values + count; at++) {
        uint64_t tag = load_below(from, SAVED_STRING + 1);
        *at = tag == SAVED_NULL     ? value_null()
              : tag == SAVED_STRING ? value_string(load_text(from))
                                    : value_int((int64_t)load_difference(from, 0));
        if (tag == SAVED_FLOAT) {
            at->kind = FLOE_FLOAT;
            load_require(from, isfinite(at->as.real));
        }
    }
}

const uint8_t *load_part_start(loader *from) {
    uint32_t length = 0;
    memcpy(&length, load_bytes(from, sizeof length), sizeof length);
    load_require(from, le32toh(length) <= (size_t)(from->end - from->at));
    return from->at + le32toh(length);
}
