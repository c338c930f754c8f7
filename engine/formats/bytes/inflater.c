#include "formats/bytes/inflater.h"

#include <stdio.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum { INFLATED_SIZE = 64 << 10, GZIP_ONLY = 16, GZIP_MEMORY = 48 << 10 };

struct inflater {
    heap *heap;
    ZSTD_DStream *zstd; /* NULL for gzip */
    z_stream gzip;
    bool is_whole;
    size_t charged; /* for what the library holds */
    char fault[160];
    char inflated[INFLATED_SIZE];
};

static bool is_zstd(slice first) {
    /* A parallel compressor starts with a skippable frame. */
    return first.length == 4 &&
           (memcmp(first.text, "\x28\xb5\x2f\xfd", 4) == 0 ||
            ((first.text[0] & 0xf0) == 0x50 && memcmp(first.text + 1, "\x2a\x4d\x18", 3) == 0));
}

inflater *inflater_for(heap *heap, slice first) {
    bool is_gzip = first.length >= 2 && memcmp(first.text, "\x1f\x8b", 2) == 0;
    if (!is_gzip && !is_zstd(first))
        return NULL;
    inflater *made = heap_alloc(heap, sizeof *made);
    made->heap = heap;
    made->zstd = is_gzip ? NULL : ZSTD_createDStream();
    if (is_gzip ? inflateInit2(&made->gzip, MAX_WBITS + GZIP_ONLY) != Z_OK : !made->zstd)
        heap_fail(heap);
    if (made->zstd) /* --long needs more than the default allows; the budget is the limit */
        (void)ZSTD_DCtx_setParameter(made->zstd, ZSTD_d_windowLogMax,
                                     ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return made;
}

void inflater_free(inflater *inflater) {
    if (!inflater)
        return;
    if (inflater->zstd)
        ZSTD_freeDStream(inflater->zstd);
    else
        inflateEnd(&inflater->gzip);
    budget_refund(inflater->heap->budget, inflater->charged);
    heap_free(inflater->heap, inflater, sizeof *inflater);
}

/* A window has been allocated by then, but little of it has been touched. */
static void charge(inflater *inflater, size_t held) {
    if (held <= inflater->charged)
        return;
    if (!budget_charge(inflater->heap->budget, held - inflater->charged))
        heap_fail(inflater->heap);
    inflater->charged = held;
}

bool inflater_is_whole(const inflater *inflater) {
    return inflater->is_whole;
}

static const char *refuse(inflater *inflater, const char *kind, const char *cause) {
    (void)snprintf(inflater->fault, sizeof inflater->fault, "the %s data is broken: %s", kind,
                   cause);
    return inflater->fault;
}

static const char *write_zstd(inflater *inflater, slice bytes, text_sink sink, void *context) {
    ZSTD_inBuffer in = {bytes.text, bytes.length, 0};
    for (bool is_full = false; in.pos < in.size || is_full;) {
        ZSTD_outBuffer out = {inflater->inflated, sizeof inflater->inflated, 0};
        size_t result = ZSTD_decompressStream(inflater->zstd, &out, &in);
        if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
            heap_fail(inflater->heap);
        charge(inflater, ZSTD_sizeof_DStream(inflater->zstd));
        sink(context, (slice){inflater->inflated, out.pos});
        if (ZSTD_isError(result))
            return refuse(inflater, "zstd", ZSTD_getErrorName(result));
        inflater->is_whole = result == 0;
        is_full = out.pos == out.size && result != 0;
    }
    return NULL;
}

static const char *write_gzip(inflater *inflater, slice bytes, text_sink sink, void *context) {
    z_stream *stream = &inflater->gzip;
    stream->next_in = (const Bytef *)bytes.text;
    stream->avail_in = (uInt)bytes.length;
    charge(inflater, GZIP_MEMORY);
    for (bool is_full = false; stream->avail_in || is_full;) {
        if (inflater->is_whole && !*stream->next_in) { /* padding, as on tapes */
            stream->next_in++;
            stream->avail_in--;
            continue;
        }
        if (inflater->is_whole)
            inflateReset(stream);
        stream->next_out = (Bytef *)inflater->inflated;
        stream->avail_out = sizeof inflater->inflated;
        int result = inflate(stream, Z_NO_FLUSH);
        if (result == Z_MEM_ERROR)
            heap_fail(inflater->heap);
        sink(context, (slice){inflater->inflated, sizeof inflater->inflated - stream->avail_out});
        if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR)
            return refuse(inflater, "gzip", stream->msg ? stream->msg : zError(result));
        inflater->is_whole = result == Z_STREAM_END;
        is_full = !stream->avail_out && !inflater->is_whole;
    }
    return NULL;
}

const char *inflater_write(inflater *inflater, slice bytes, text_sink sink, void *context) {
    return (inflater->zstd ? write_zstd : write_gzip)(inflater, bytes, sink, context);
}
