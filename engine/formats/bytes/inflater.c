#include "formats/bytes/inflater.h"

#include <bzlib.h>
#include <lzma.h>
#include <stdio.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
    INFLATED_SIZE = 64 << 10,
    GZIP_ONLY = 16,
    GZIP_MEMORY = 48 << 10,
    BZIP2_MEMORY = 3700 << 10
};

/* One step takes bytes off `in`, and fills the inflater's buffer with up to `made`. */
typedef struct {
    slice in;
    size_t made;
    bool has_ended; /* a member or a frame has */
} inflating;

typedef struct {
    const char *name;
    bool (*starts)(slice first);
    /* Starts a member; it returns false without memory. These are NULL if floe cannot read it. */
    bool (*open)(inflater *inflater);
    /* Returns NULL, or what is wrong with the data. */
    const char *(*step)(inflater *inflater, inflating *by);
    void (*close)(inflater *inflater);
} compression;

struct inflater {
    heap *heap;
    const compression *kind;
    union {
        ZSTD_DStream *zstd;
        z_stream gzip;
        lzma_stream xz;
        bz_stream bzip2;
    };
    bool is_open, is_whole;
    size_t charged; /* for what the library holds */
    char fault[160];
    char inflated[INFLATED_SIZE];
};

static bool starts_with(slice first, const char *mark) {
    return first.length >= strlen(mark) && memcmp(first.text, mark, strlen(mark)) == 0;
}

static void take(inflating *by, size_t left_in, size_t left_out) {
    by->in = (slice){by->in.text + by->in.length - left_in, left_in};
    by->made = INFLATED_SIZE - left_out;
}

/* A window has been allocated by then, but little of it has been touched. */
static void charge(inflater *inflater, size_t held) {
    if (held <= inflater->charged)
        return;
    if (!budget_charge(inflater->heap->budget, held - inflater->charged))
        heap_fail(inflater->heap);
    inflater->charged = held;
}

/* ---- gzip ---- */

static bool is_gzip(slice first) {
    return starts_with(first, "\x1f\x8b");
}

static bool open_gzip(inflater *inflater) {
    charge(inflater, GZIP_MEMORY);
    inflater->gzip = (z_stream){0};
    return inflateInit2(&inflater->gzip, MAX_WBITS + GZIP_ONLY) == Z_OK;
}

static const char *step_gzip(inflater *inflater, inflating *by) {
    z_stream *stream = &inflater->gzip;
    stream->next_in = (const Bytef *)by->in.text;
    stream->avail_in = (uInt)by->in.length;
    stream->next_out = (Bytef *)inflater->inflated;
    stream->avail_out = INFLATED_SIZE;
    int result = inflate(stream, Z_NO_FLUSH);
    if (result == Z_MEM_ERROR)
        heap_fail(inflater->heap);
    take(by, stream->avail_in, stream->avail_out);
    by->has_ended = result == Z_STREAM_END;
    return result == Z_OK || by->has_ended || result == Z_BUF_ERROR ? NULL
           : stream->msg                                            ? stream->msg
                                                                    : zError(result);
}

static void close_gzip(inflater *inflater) {
    inflateEnd(&inflater->gzip);
}

/* ---- zstd ---- */

/* A parallel compressor starts with a skippable frame. */
static bool is_zstd(slice first) {
    return starts_with(first, "\x28\xb5\x2f\xfd") ||
           (first.length == 4 && (first.text[0] & 0xf0) == 0x50 &&
            memcmp(first.text + 1, "\x2a\x4d\x18", 3) == 0);
}

/* --long needs more than the default allows; the budget is the limit. */
static bool open_zstd(inflater *inflater) {
    inflater->zstd = ZSTD_createDStream();
    if (inflater->zstd)
        (void)ZSTD_DCtx_setParameter(inflater->zstd, ZSTD_d_windowLogMax,
                                     ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return inflater->zstd;
}

static const char *step_zstd(inflater *inflater, inflating *by) {
    ZSTD_inBuffer in = {by->in.text, by->in.length, 0};
    ZSTD_outBuffer out = {inflater->inflated, INFLATED_SIZE, 0};
    size_t result = ZSTD_decompressStream(inflater->zstd, &out, &in);
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        heap_fail(inflater->heap);
    charge(inflater, ZSTD_sizeof_DStream(inflater->zstd));
    take(by, in.size - in.pos, out.size - out.pos);
    by->has_ended = result == 0;
    return ZSTD_isError(result) ? ZSTD_getErrorName(result) : NULL;
}

static void close_zstd(inflater *inflater) {
    ZSTD_freeDStream(inflater->zstd);
}

/* ---- xz ---- */

static bool is_xz(slice first) {
    return starts_with(first, "\xfd"
                              "7zX");
}

/* It stops at each need for more memory, so that the budget is asked first. */
static bool open_xz(inflater *inflater) {
    inflater->xz = (lzma_stream)LZMA_STREAM_INIT;
    return lzma_stream_decoder(&inflater->xz, 1, 0) == LZMA_OK;
}

static const char *step_xz(inflater *inflater, inflating *by) {
    enum { MOST_MEMORY = 1 << 30 };
    lzma_stream *stream = &inflater->xz;
    stream->next_in = (const uint8_t *)by->in.text;
    stream->avail_in = by->in.length;
    stream->next_out = (uint8_t *)inflater->inflated;
    stream->avail_out = INFLATED_SIZE;
    lzma_ret result = LZMA_OK;
    while ((result = lzma_code(stream, LZMA_RUN)) == LZMA_MEMLIMIT_ERROR &&
           lzma_memusage(stream) <= MOST_MEMORY) {
        charge(inflater, (size_t)lzma_memusage(stream));
        if (lzma_memlimit_set(stream, lzma_memusage(stream)) != LZMA_OK)
            break;
    }
    if (result == LZMA_MEM_ERROR)
        heap_fail(inflater->heap);
    take(by, stream->avail_in, stream->avail_out);
    by->has_ended = result == LZMA_STREAM_END;
    return result == LZMA_OK || by->has_ended || result == LZMA_BUF_ERROR ? NULL
           : result == LZMA_MEMLIMIT_ERROR ? "its dictionary is larger than the limit of 1 GiB"
                                           : "it is corrupt, or of an unknown kind";
}

static void close_xz(inflater *inflater) {
    lzma_end(&inflater->xz);
}

/* ---- bzip2 ---- */

static bool is_bzip2(slice first) {
    return first.length == 4 && starts_with(first, "BZh") && is_digit(first.text[3]);
}

static bool open_bzip2(inflater *inflater) {
    charge(inflater, BZIP2_MEMORY);
    inflater->bzip2 = (bz_stream){0};
    return BZ2_bzDecompressInit(&inflater->bzip2, 0, 0) == BZ_OK;
}

static const char *step_bzip2(inflater *inflater, inflating *by) {
    bz_stream *stream = &inflater->bzip2;
    stream->next_in = (char *)by->in.text;
    stream->avail_in = (unsigned)by->in.length;
    stream->next_out = inflater->inflated;
    stream->avail_out = INFLATED_SIZE;
    int result = BZ2_bzDecompress(stream);
    if (result == BZ_MEM_ERROR)
        heap_fail(inflater->heap);
    take(by, stream->avail_in, stream->avail_out);
    by->has_ended = result == BZ_STREAM_END;
    return result == BZ_OK || by->has_ended ? NULL : "it is corrupt";
}

static void close_bzip2(inflater *inflater) {
    BZ2_bzDecompressEnd(&inflater->bzip2);
}

/* ---- Those that are only recognised ---- */

static bool is_zip(slice first) {
    return starts_with(first, "PK\3\4");
}

static bool is_lz4(slice first) {
    return starts_with(first, "\x04\x22\x4d\x18");
}

static bool is_7z(slice first) {
    return starts_with(first, "7z\xbc\xaf");
}

static bool is_compress(slice first) {
    return starts_with(first, "\x1f\x9d");
}

/* ---- Any ---- */

bool may_start_compression(const char first[static 2]) {
    return first[1] == '*' || memcmp(first, "BZ", 2) == 0 || memcmp(first, "PK", 2) == 0 ||
           memcmp(first, "7z", 2) == 0;
}

inflater *inflater_for(heap *heap, slice first) {
    static const compression all[] = {{"gzip", is_gzip, open_gzip, step_gzip, close_gzip},
                                      {"zstd", is_zstd, open_zstd, step_zstd, close_zstd},
                                      {"xz", is_xz, open_xz, step_xz, close_xz},
                                      {"bzip2", is_bzip2, open_bzip2, step_bzip2, close_bzip2},
                                      {"zip", .starts = is_zip},
                                      {"lz4", .starts = is_lz4},
                                      {"7z", .starts = is_7z},
                                      {"compress", .starts = is_compress}};
    for (const compression *kind = all; kind < all + sizeof all / sizeof *all; kind++) {
        if (!kind->starts(first))
            continue;
        inflater *made = heap_alloc(heap, sizeof *made);
        made->heap = heap;
        made->kind = kind;
        return made;
    }
    return NULL;
}

static void close_member(inflater *inflater) {
    if (inflater->is_open)
        inflater->kind->close(inflater);
    inflater->is_open = false;
}

void inflater_free(inflater *inflater) {
    if (!inflater)
        return;
    close_member(inflater);
    budget_refund(inflater->heap->budget, inflater->charged);
    heap_free(inflater->heap, inflater, sizeof *inflater);
}

bool inflater_is_whole(const inflater *inflater) {
    return inflater->is_whole;
}

const char *inflater_write(inflater *inflater, slice bytes, text_sink sink, void *context) {
    const compression *kind = inflater->kind;
    if (!kind->open) {
        (void)snprintf(inflater->fault, sizeof inflater->fault,
                       "this is compressed with %s, and floe reads only gzip, zstd, xz and bzip2: "
                       "unpack it into a pipe",
                       kind->name);
        return inflater->fault;
    }
    for (inflating by = {.in = bytes};
         by.in.length || (by.made == INFLATED_SIZE && !by.has_ended);) {
        if (inflater->is_whole && !*by.in.text) { /* padding, as on tapes */
            by.in = (slice){by.in.text + 1, by.in.length - 1};
            continue;
        }
        if (!inflater->is_open && !(inflater->is_open = kind->open(inflater)))
            heap_fail(inflater->heap);
        const char *cause = kind->step(inflater, &by);
        sink(context, (slice){inflater->inflated, by.made});
        if (cause) {
            (void)snprintf(inflater->fault, sizeof inflater->fault, "the %s data is broken: %s",
                           kind->name, cause);
            return inflater->fault;
        }
        inflater->is_whole = by.has_ended;
        if (by.has_ended)
            close_member(inflater);
    }
    return NULL;
}

size_t inflater_charge(const inflater *inflater) {
    return inflater->charged;
}
