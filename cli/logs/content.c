#include "cli/logs/content.h"

#include "base/value.h"
#include "formats/bytes/inflater.h"

#include <unistd.h>

static size_t read_at(int descriptor, char *bytes, size_t length, uint64_t offset) {
    size_t done = 0;
    for (ssize_t count = 0; done < length && (count = pread(descriptor, bytes + done, length - done,
                                                            (off_t)(offset + done))) > 0;)
        done += (size_t)count;
    return done;
}

fingerprint stored_fingerprint(int descriptor, uint64_t length) {
    char sample[SAMPLE_SIZE];
    size_t wanted = size_min(SAMPLE_SIZE, length);
    size_t count = read_at(descriptor, sample, wanted, 0);
    uint64_t head = hash_bytes(sample, count, 0);
    if (count < wanted || length == wanted ||
        read_at(descriptor, sample, wanted, length - wanted) < wanted)
        return (fingerprint){count, head, head};
    return (fingerprint){length, head, hash_bytes(sample, wanted, 0)};
}

/* The two ends of what has passed, up to a limit. */
typedef struct {
    uint64_t length, limit;
    char head[SAMPLE_SIZE], tail[SAMPLE_SIZE];
} samples;

static void take_samples(void *context, slice bytes) {
    samples *into = context;
    bytes.length = size_min(bytes.length, into->limit - into->length);
    size_t had = size_min(into->length, SAMPLE_SIZE);
    size_t added = size_min(bytes.length, SAMPLE_SIZE);
    size_t kept = size_min(had, SAMPLE_SIZE - added);
    memcpy(into->head + had, bytes.text, size_min(bytes.length, SAMPLE_SIZE - had));
    memmove(into->tail, into->tail + had - kept, kept);
    memcpy(into->tail + kept, bytes.text + bytes.length - added, added);
    into->length += bytes.length;
}

static fingerprint fingerprint_of(const samples *taken) {
    size_t count = size_min(taken->length, SAMPLE_SIZE);
    return (fingerprint){taken->length, hash_bytes(taken->head, count, 0),
                         hash_bytes(taken->tail, count, 0)};
}

fingerprint text_fingerprint(slice text) {
    samples taken = {.limit = text.length};
    take_samples(&taken, text);
    return fingerprint_of(&taken);
}

static heap scratch_heap(void) {
    return heap_like(program_heap());
}

static inflater *inflater_of(heap *heap, int descriptor) {
    char first[4];
    return read_at(descriptor, first, sizeof first, 0) == sizeof first
               ? inflater_for(heap, (slice){first, sizeof first})
               : NULL;
}

static unpacking unpack(const file_content *from, samples *into) {
    heap scratch = scratch_heap();
    inflater *inflating = inflater_of(&scratch, from->descriptor);
    char bytes[4 * SAMPLE_SIZE];
    bool is_broken = !inflating;
    for (uint64_t offset = 0, count = 0;
         !is_broken && into->length < into->limit &&
         (count = read_at(from->descriptor, bytes,
                          size_min(sizeof bytes, from->stored.length - offset), offset));
         offset += count)
        is_broken = inflater_write(inflating, (slice){bytes, count}, take_samples, into);
    unpacking outcome = is_broken && !into->length                   ? DOES_NOT_UNPACK
                        : !is_broken && inflater_is_whole(inflating) ? UNPACKS_WHOLE
                                                                     : UNPACKS_IN_PART;
    inflater_free(inflating);
    heap_free_all(&scratch);
    return outcome;
}

file_content content_of(int descriptor, uint64_t size) {
    heap scratch = scratch_heap();
    file_content made = {descriptor, stored_fingerprint(descriptor, size),
                         .is_packed = inflater_of(&scratch, descriptor)};
    made.knows_whole = !made.is_packed;
    made.whole = made.stored;
    heap_free_all(&scratch);
    return made;
}

fingerprint content_whole(file_content *of) {
    if (!of->knows_whole) {
        samples taken = {.limit = UINT64_MAX};
        of->outcome = unpack(of, &taken);
        of->whole = fingerprint_of(&taken);
        of->knows_whole = true;
    }
    return of->whole;
}

slice content_head(heap *heap, file_content *of) {
    if (!of->knows_head) {
        samples taken = {.limit = SAMPLE_SIZE};
        if (of->is_packed)
            unpack(of, &taken);
        else
            taken.length = read_at(of->descriptor, taken.head, SAMPLE_SIZE, 0);
        of->head = (slice){heap_text(heap, taken.head, taken.length), taken.length};
        of->head_hash = hash_bytes(taken.head, taken.length, 0);
        of->knows_head = true;
    }
    return of->head;
}

bool content_starts_with(heap *heap, file_content *longer, fingerprint start) {
    slice head = content_head(heap, longer);
    size_t count = size_min(start.length, SAMPLE_SIZE);
    if (head.length < count ||
        (count && (count == head.length ? longer->head_hash : hash_bytes(head.text, count, 0)) !=
                      start.head))
        return false;
    if (start.length == count)
        return true;
    if (!longer->is_packed)
        return still_stores(longer->descriptor, start);
    if (longer->knows_whole && longer->whole.length <= start.length)
        return fingerprints_equal(longer->whole, start);
    samples taken = {.limit = start.length};
    unpack(longer, &taken);
    return fingerprints_equal(fingerprint_of(&taken), start);
}

bool content_extends(heap *heap, file_content *longer, file_content *start) {
    slice heads[] = {content_head(heap, longer), content_head(heap, start)};
    return memcmp(heads[0].text, heads[1].text, size_min(heads[0].length, heads[1].length)) == 0 &&
           content_starts_with(heap, longer, content_whole(start));
}

bool content_has_text_head(const file_content *of, uint64_t length, uint64_t hash) {
    heap scratch = scratch_heap();
    samples taken = {.limit = size_min(length, SAMPLE_SIZE)};
    decoder *decoding = decoder_new(&scratch, NULL, take_samples, NULL, &taken);
    char bytes[SAMPLE_SIZE];
    for (uint64_t offset = 0, count = 0;
         taken.length < taken.limit &&
         (count = read_at(of->descriptor, bytes, sizeof bytes, offset)) &&
         !decoder_write(decoding, (slice){bytes, count});)
        offset += count;
    decoder_free(decoding);
    heap_free_all(&scratch);
    return taken.length == length && fingerprint_of(&taken).head == hash;
}
