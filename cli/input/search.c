#include "cli/input/search.h"

#include <pthread.h>
#include <unistd.h>

enum { PIECE = 64 << 10, OVERLAP = 256, SHARE = 4 << 20, MOST_THREADS = 8 };

typedef struct {
    const file *file;
    slice key;
    _Atomic off_t next;
    atomic_bool found;
} search;

/* A name that runs back past the piece's start counts as one. */
static bool has_header(const char *text, const char *from, const char *end) {
    for (const char *colon = from; (colon = memchr(colon, ':', (size_t)(end - colon))); colon++) {
        const char *at = colon;
        while (at > text && !strchr("[](),\"@:\n", at[-1]))
            at--;
        if (at == text || at[-1] == '[')
            return true;
    }
    return false;
}

static bool has_key(const char *text, const char *end, slice key) {
    for (const char *at = text; (at = memmem(at, (size_t)(end - at), key.text, key.length)); at++)
        if (at + key.length < end && at[key.length] == '"')
            return true;
    return false;
}

static bool search_piece(const search *in, off_t offset) {
    char text[OVERLAP + PIECE];
    off_t before = offset - in->file->start < OVERLAP ? offset - in->file->start : OVERLAP;
    ssize_t count = pread(in->file->descriptor, text, (size_t)before + PIECE, offset - before);
    if (count < before || in->key.length >= OVERLAP)
        return true;
    return in->key.length ? has_key(text, text + count, in->key)
                          : has_header(text, text + before, text + count);
}

static void *search_shares(void *context) {
    search *in = context;
    for (off_t first = 0; (first = atomic_fetch_add(&in->next, SHARE)) < in->file->size;)
        for (off_t at = first; at < first + SHARE && at < in->file->size && !in->found; at += PIECE)
            if (search_piece(in, at))
                in->found = true;
    return NULL;
}

bool file_may_name_source(const file *searched, slice key, unsigned threads) {
    search in = {searched, key, searched->start, false};
    pthread_t helpers[MOST_THREADS];
    unsigned started = 0;
    while (started + 1 < threads && started < MOST_THREADS &&
           (off_t)(started + 1) * SHARE < searched->size &&
           pthread_create(&helpers[started], NULL, search_shares, &in) == 0)
        started++;
    search_shares(&in);
    while (started)
        pthread_join(helpers[--started], NULL);
    return in.found;
}
