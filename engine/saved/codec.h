/* The bytes of saved state; docs/state-format.md defines them.
 *
 *   | kind, version, check | length, check, block, checksum | ... | a block of length 0 |
 *
 * A block holds whole records, and is checked before any of it is used. A loader reads no byte
 * beyond the last block, so other data may follow. */
#ifndef FLOE_SAVED_CODEC_H
#define FLOE_SAVED_CODEC_H

#include "base/value.h"

enum { STATE_VERSION = 3, KIND_SIZE = 8 };

/* A number of 32 bits that is checked by itself, so that damage is not taken for a huge length or a
 * later version. */
uint64_t checked_word(uint32_t number);

/* Set the first three fields, and start it. Once `write` has failed, it is not called again. */
typedef struct {
    heap *heap;
    floe_write_callback write;
    void *context;
    vector block;
    uint64_t checksum;
    bool has_failed;
} saver;

void saver_start(saver *to, const char kind[static KIND_SIZE]);
/* Returns whether all was written. */
bool saver_finish(saver *to);
void saver_write_block(saver *to);

static inline void save_record_end(saver *to) {
    enum { BLOCK_SIZE = 256 << 10 };
    if (to->block.count >= BLOCK_SIZE)
        saver_write_block(to);
}

static inline void save_number(saver *to, uint64_t number) {
    uint8_t *out = vector_reserve(to->heap, &to->block, 1, 10);
    size_t length = 0;
    for (; number >= 0x80; number >>= 7)
        out[length++] = (uint8_t)(number | 0x80);
    out[length] = (uint8_t)number;
    to->block.count += length + 1;
}

/* Short if the number is near the other one. */
static inline void save_difference(saver *to, uint64_t number, uint64_t other) {
    uint64_t difference = number - other;
    save_number(to, difference << 1 ^ -(difference >> 63));
}

void save_text(saver *to, slice text);
void save_values(saver *to, const value *values, size_t count);
/* A part lies within a record, and can be passed over unread. */
size_t save_part_start(saver *to);
void save_part_end(saver *to, size_t start);

/* The context of the two callbacks below. */
typedef struct {
    heap *heap;
    vector bytes;
    size_t read;
} memory_file;

int memory_write(void *file, const void *bytes, size_t length);
size_t memory_read(void *file, void *bytes, size_t length);

/* Set the first five fields, and start it. `fail` must not return. Its cause goes on from "the
 * saved state ". */
typedef struct {
    heap *heap;
    floe_read_callback read;
    void *context;
    void (*fail)(void *context, const char *cause);
    void *fail_context;
    vector block;
    const uint8_t *at, *end;
    uint64_t checksum;
    uint32_t version;
} loader;

void loader_start(loader *from, const char kind[static KIND_SIZE]);
/* Checks the rest. Unless `may_skip`, there must be none. */
void loader_finish(loader *from, bool may_skip);
_Noreturn void load_fail(const loader *from, const char *cause);
/* For what the checksums cannot see. */
void load_require(const loader *from, bool holds);
uint64_t load_number_slow(loader *from);

static inline uint64_t load_number(loader *from) {
    return from->at < from->end && *from->at < 0x80 ? *from->at++ : load_number_slow(from);
}

uint64_t load_below(loader *from, uint64_t bound);

static inline bool load_flag(loader *from) {
    return load_below(from, 2);
}

static inline uint64_t load_difference(loader *from, uint64_t other) {
    uint64_t folded = load_number(from);
    return other + (folded >> 1 ^ -(folded & 1));
}

/* Text, and strings among values, last until the next record is read. */
const uint8_t *load_bytes(loader *from, uint64_t length);
slice load_text(loader *from);
void load_values(loader *from, value *values, size_t count);
/* Returns where the part ends: set `at` to that to pass over it. */
const uint8_t *load_part_start(loader *from);

#endif
