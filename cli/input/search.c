#include "cli/input/search.h"

#include "cli/run/waiting.h"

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

static bool search_piece(const search *in, off_t offset) {
    char text[OVERLAP + PIECE + TEXT_PADDING];
    off_t before = offset - in->file->start < OVERLAP ? offset - in->file->start : OVERLAP;
    ssize_t count = pread(in->file->descriptor, text, (size_t)before + PIECE, offset - before);
    if (count < before || in->key.length >= OVERLAP)
        return true;
    memset(text + count, 0, TEXT_PADDING);
    return in->key.length ? find_ignoring_case((slice){text, (size_t)count}, in->key) != NULL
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

static void share_out(void *(*work)(void *context), void *context, off_t size, unsigned threads) {
    pthread_t helpers[MOST_THREADS];
    unsigned started = 0;
    while (started + 1 < threads && started < MOST_THREADS && (off_t)(started + 1) * SHARE < size &&
           pthread_create(&helpers[started], NULL, work, context) == 0)
        started++;
    work(context);
    while (started)
        pthread_join(helpers[--started], NULL);
}

bool file_may_name_source(const file *searched, slice key, unsigned threads) {
    search in = {searched, key, searched->start, false};
    share_out(search_shares, &in, searched->size, threads);
    return in.found;
}

/* ---- Skimming ---- */

typedef struct {
    const file *file;
    const skim_plan *plan;
    off_t start;
    skimmed_range *shares;
    atomic_size_t next;
    atomic_bool is_void;
} skim;

/* The whole lines of a piece; none if a line is longer. The file's last line gets its end. */
static slice read_lines(const file *from, off_t offset, char *text) {
    size_t wanted = size_min(PIECE, (size_t)(from->size - offset));
    if (pread(from->descriptor, text, wanted, offset) != (ssize_t)wanted)
        return (slice){text, 0};
    if (offset + (off_t)wanted == from->size && text[wanted - 1] != '\n')
        text[wanted++] = '\n';
    const char *last = memrchr(text, '\n', wanted);
    slice lines = slice_between(text, last ? last + 1 : text);
    memset(text + lines.length, 0, TEXT_PADDING);
    return lines;
}

/* A share has the lines that start in it. */
static skimmed_range skim_share(const skim *in, skimmer *by, off_t first) {
    char text[PIECE + 1 + TEXT_PADDING];
    skimmed_range found = {0};
    off_t end = first + SHARE < in->file->size ? first + SHARE : in->file->size;
    for (off_t at = first - (first > in->start); at < end && !found.is_void && !in->is_void;) {
        slice lines = read_lines(in->file, at, text);
        found.is_void = !lines.length || stop_was_asked();
        size_t left = (size_t)(end - at);
        if (lines.length > left)
            lines.length =
                (size_t)((char *)memchr(text + left - 1, '\n', lines.length - left + 1) - text) + 1;
        if (at < first)
            slice_take(&lines, '\n');
        skimmer_take(by, lines, (uint64_t)(at + (lines.text - text)), &found);
        at += lines.text + lines.length - text;
    }
    return found;
}

static void *skim_shares(void *context) {
    skim *in = context;
    skimmer *by = skimmer_new(in->plan);
    for (size_t share = 0;
         by && !in->is_void && in->start + (off_t)(share = in->next++) * SHARE < in->file->size;) {
        in->shares[share] = skim_share(in, by, in->start + (off_t)share * SHARE);
        if (in->shares[share].is_void)
            in->is_void = true;
    }
    if (!by)
        in->is_void = true;
    skimmer_free(by);
    return NULL;
}

static bool is_confirmed(const skim *in, skimmed_line line) {
    char text[PIECE + 1 + TEXT_PADDING];
    skimmer *by = skimmer_new(in->plan);
    bool is_good = by && read_lines(in->file, (off_t)line.offset, text).length >= line.length &&
                   skimmer_confirms(by, (slice){text, line.length}, line.time);
    skimmer_free(by);
    return is_good;
}

bool file_skim(const file *skimmed, const skim_plan *plan, unsigned threads, floe_time *delay) {
    skim in = {skimmed, plan, skimmed->start + (off_t)plan->start, .next = 0};
    if (in.start >= skimmed->size)
        return false;
    size_t count = (size_t)((skimmed->size - in.start) / SHARE) + 1;
    in.shares = heap_alloc(program_heap(), count * sizeof *in.shares);
    share_out(skim_shares, &in, skimmed->size, threads);
    skimmed_range whole = {.is_void = in.is_void};
    for (size_t share = 0; share < count; share++)
        skimmed_join(&whole, &in.shares[share]);
    heap_free(program_heap(), in.shares, count * sizeof *in.shares);
    *delay = whole.delay;
    return skimmed_is_sound(plan, &whole) &&
           (!whole.delay || (is_confirmed(&in, whole.early) && is_confirmed(&in, whole.late)));
}
