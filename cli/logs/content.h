/* What a file holds, once it is unpacked. Rotation may rename, copy or compress a file, so only
 * that tells which file is which. */
#ifndef FLOE_CLI_LOGS_CONTENT_H
#define FLOE_CLI_LOGS_CONTENT_H

#include "program/program.h"

enum { SAMPLE_SIZE = 4096 };

/* Stands for the first `length` bytes of something: the hashes of a sample at each end. */
typedef struct {
    uint64_t length, head, tail;
} fingerprint;

static inline bool fingerprints_equal(fingerprint a, fingerprint b) {
    return a.length == b.length && (!a.length || (a.head == b.head && a.tail == b.tail));
}

/* Of the bytes as they are stored. It is shorter than was asked for if the file is. */
fingerprint stored_fingerprint(int descriptor, uint64_t length);

fingerprint text_fingerprint(slice text);

static inline bool still_stores(int descriptor, fingerprint known) {
    return fingerprints_equal(stored_fingerprint(descriptor, known.length), known);
}

typedef enum { UNPACKS_WHOLE, UNPACKS_IN_PART, DOES_NOT_UNPACK } unpacking;

/* An open file, at one moment. */
typedef struct {
    int descriptor;
    fingerprint stored;
    bool is_packed;
    /* These are found out when they are first needed, since that may take unpacking all. */
    bool knows_head, knows_whole;
    slice head;
    uint64_t head_hash;
    fingerprint whole;
    unpacking outcome;
} file_content;

file_content content_of(int descriptor, uint64_t size);
/* It sets `outcome` too. */
fingerprint content_whole(file_content *of);
/* Its first sample lies on the heap. */
slice content_head(heap *heap, file_content *of);
/* A file that is not packed is looked at as it is now. */
bool content_starts_with(heap *heap, file_content *longer, fingerprint start);
bool content_extends(heap *heap, file_content *longer, file_content *start);
/* Saved states before version 3 know only a hash of the first decoded text. */
bool content_has_text_head(const file_content *of, uint64_t length, uint64_t hash);

#endif
