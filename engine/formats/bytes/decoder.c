#include "formats/bytes/decoder.h"

#include "formats/bytes/inflater.h"

#include <errno.h>
#include <iconv.h>

enum { SNIFFED = 4, CONVERTED_SIZE = 16 << 10, LONGEST_CHARACTER = 16 };

typedef struct {
    char bytes[SNIFFED];
    size_t length;
    bool is_done;
} sniffer;

struct decoder {
    heap *heap;
    const char *encoding;
    text_sink sink;
    line_fault_sink on_line_fault;
    void *context;
    const char *fault;

    sniffer packing, marking;
    inflater *inflater;
    iconv_t converter; /* NULL for UTF-8 */
    size_t unit_size;  /* of its encoding, in bytes */
    size_t zeros;      /* held back */
    bool is_mid_line;
    char partial[LONGEST_CHARACTER];
    size_t partial_length;
    enum { BREAKS_UNKNOWN, BREAKS_AFTER_RETURN, BREAKS_LINE_FEED, BREAKS_RETURN } breaks;
};

static iconv_t open_converter(const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    return (intptr_t)converter == -1 ? NULL : converter;
}

bool encoding_is_known(const char *encoding) {
    iconv_t converter = open_converter(encoding);
    if (converter)
        iconv_close(converter);
    return converter;
}

decoder *decoder_new(heap *heap, const char *encoding, text_sink sink,
                     line_fault_sink on_line_fault, void *context) {
    decoder *made = heap_alloc(heap, sizeof *made);
    *made = (decoder){.heap = heap,
                      .encoding = encoding,
                      .sink = sink,
                      .on_line_fault = on_line_fault,
                      .context = context};
    return made;
}

void decoder_restart(decoder *decoder) {
    decoder_free(decoder);
    *decoder = (struct decoder){decoder->heap,          decoder->encoding, decoder->sink,
                                decoder->on_line_fault, decoder->context,  .fault = NULL};
}

void decoder_free(decoder *decoder) {
    if (!decoder)
        return;
    inflater_free(decoder->inflater);
    if (decoder->converter)
        iconv_close(decoder->converter);
}

size_t decoder_charge(const decoder *decoder) {
    return decoder->inflater ? inflater_charge(decoder->inflater) : 0;
}

bool decoder_is_plain(const decoder *decoder) {
    return !decoder->inflater && !decoder->converter;
}

/* The first line break tells how all are written. */
static void deliver_lines(decoder *decoder, slice text) {
    for (size_t i = 0; i < text.length && decoder->breaks < BREAKS_LINE_FEED; i++) {
        if (text.text[i] == '\n') {
            decoder->breaks = BREAKS_LINE_FEED;
        } else if (text.text[i] == '\r') {
            decoder->breaks = BREAKS_AFTER_RETURN;
        } else if (decoder->breaks == BREAKS_AFTER_RETURN) {
            decoder->breaks = BREAKS_RETURN;
            if (i == 0)
                decoder->sink(decoder->context, slice_of("\n"));
        }
    }
    while (decoder->breaks == BREAKS_RETURN && memchr(text.text, '\r', text.length)) {
        decoder->sink(decoder->context, slice_take(&text, '\r'));
        decoder->sink(decoder->context, slice_of("\n"));
    }
    decoder->sink(decoder->context, text);
}

/* A long run inside a line is where a crash cut that off. `next` is 0 at the end. */
static void end_zeros(decoder *decoder, char next) {
    static const char short_run[8] = "";
    if (decoder->is_mid_line && decoder->zeros < sizeof short_run)
        deliver_lines(decoder, (slice){short_run, decoder->zeros});
    else if (decoder->on_line_fault && decoder->is_mid_line && next != '\n' && next != '\r')
        decoder->on_line_fault(decoder->context,
                               "the line is cut off by zero bytes, as after a crash", true);
    decoder->zeros = 0;
}

static void deliver(decoder *decoder, slice text) {
    for (const char *at = text.text, *end = at + text.length; at < end;) {
        if (decoder->on_line_fault && !*at) {
            decoder->zeros++;
            at++;
            continue;
        }
        if (decoder->zeros)
            end_zeros(decoder, *at);
        const char *zero = decoder->on_line_fault ? memchr(at, '\0', (size_t)(end - at)) : NULL;
        deliver_lines(decoder, slice_between(at, zero ? zero : end));
        at = zero ? zero : end;
        decoder->is_mid_line = at[-1] != '\n' && at[-1] != '\r';
    }
}

/* A letter may be held back in case an accent follows. */
static void flush_converter(decoder *decoder) {
    char held[LONGEST_CHARACTER];
    char *out = held;
    size_t room = sizeof held;
    (void)iconv(decoder->converter, NULL, NULL, &out, &room);
    deliver(decoder, slice_between(held, out));
}

/* Returns how many bytes at the end are the start of a character. */
static size_t convert_whole(decoder *decoder, slice bytes) {
    static const char cause[] =
        "the text is not valid in its encoding: name the right one with --encoding";
    char *in = (char *)bytes.text;
    for (;;) {
        char converted[CONVERTED_SIZE];
        char *out = converted;
        size_t room = sizeof converted;
        int error =
            iconv(decoder->converter, &in, &bytes.length, &out, &room) == (size_t)-1 ? errno : 0;
        deliver(decoder, slice_between(converted, out));
        if (error == E2BIG)
            continue;
        if (error != EILSEQ && bytes.length < LONGEST_CHARACTER)
            return bytes.length;
        if (!decoder->on_line_fault) {
            decoder->fault = cause;
            return 0;
        }
        size_t skipped = size_min(decoder->unit_size, bytes.length);
        in += skipped;
        bytes.length -= skipped;
        deliver(decoder, slice_of("\xef\xbf\xbd"));
        decoder->on_line_fault(decoder->context, cause, false);
    }
}

static void convert(decoder *decoder, slice bytes) {
    if (!decoder->converter) {
        deliver(decoder, bytes);
        return;
    }
    for (; decoder->partial_length && bytes.length;
         bytes = (slice){bytes.text + 1, bytes.length - 1}) {
        size_t length = decoder->partial_length + 1;
        decoder->partial[length - 1] = bytes.text[0];
        decoder->partial_length = convert_whole(decoder, (slice){decoder->partial, length});
        memmove(decoder->partial, decoder->partial + length - decoder->partial_length,
                decoder->partial_length);
    }
    if (bytes.length && !decoder->fault) {
        decoder->partial_length = convert_whole(decoder, bytes);
        memcpy(decoder->partial, bytes.text + bytes.length - decoder->partial_length,
               decoder->partial_length);
    }
}

/* Collects the first bytes. Returns true once: when there are enough, or when they are plainly
 * text, so that a short first message does not wait. */
static bool sniff(sniffer *first, slice *bytes, bool is_end) {
    if (first->is_done)
        return false;
    for (; first->length < SNIFFED && bytes->length; bytes->length--)
        first->bytes[first->length++] = *bytes->text++;
    bool is_text = first->length >= 2 && first->bytes[0] > 0x1f && first->bytes[1] > 0 &&
                   !((first->bytes[0] | first->bytes[1]) & 0x80) &&
                   !may_start_compression(first->bytes);
    return first->is_done = first->length == SNIFFED || is_text || is_end;
}

/* What a second letter adds, since the first may come with a byte-order mark. */
static size_t unit_size_of(const char *encoding) {
    iconv_t encoder = iconv_open(encoding, "UTF-8");
    size_t size = 0;
    for (int i = 0; (intptr_t)encoder != -1 && i < 2; i++) {
        char letter[] = "a";
        char encoded[LONGEST_CHARACTER];
        char *in = letter;
        char *out = encoded;
        size_t length = 1;
        size_t room = sizeof encoded;
        (void)iconv(encoder, &in, &length, &out, &room);
        size = sizeof encoded - room;
    }
    if ((intptr_t)encoder != -1)
        iconv_close(encoder);
    return size ? size : 1;
}

static void start_converting(decoder *decoder) {
    static const struct {
        char mark[SNIFFED + 1], encoding[9];
        size_t length;
    } marks[] = {{"\xef\xbb\xbf", "", 3},
                 {"\xff\xfe\0\0", "UTF-32LE", 4},
                 {"\0\0\xfe\xff", "UTF-32BE", 4},
                 {"\xff\xfe", "UTF-16LE", 2},
                 {"\xfe\xff", "UTF-16BE", 2}};
    slice first = {decoder->marking.bytes, decoder->marking.length};
    const char *encoding = decoder->encoding;
    if (!encoding && first.length == SNIFFED && !first.text[0] != !first.text[1] &&
        !first.text[0] == !first.text[2])
        encoding = first.text[0] ? "UTF-16LE" : "UTF-16BE";
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        if (first.length >= marks[i].length &&
            memcmp(first.text, marks[i].mark, marks[i].length) == 0) {
            encoding = marks[i].encoding;
            first = (slice){first.text + marks[i].length, first.length - marks[i].length};
            break;
        }
    }
    if (encoding && *encoding) {
        decoder->converter = open_converter(encoding);
        if (!decoder->converter)
            heap_fail(decoder->heap);
        decoder->unit_size = unit_size_of(encoding);
    }
    convert(decoder, first);
}

static void take_unpacked(void *context, slice bytes) {
    decoder *decoder = context;
    if (sniff(&decoder->marking, &bytes, false))
        start_converting(decoder);
    if (bytes.length && !decoder->fault)
        convert(decoder, bytes);
}

static void unpack(decoder *decoder, slice bytes) {
    if (!decoder->inflater) {
        take_unpacked(decoder, bytes);
        return;
    }
    const char *fault = inflater_write(decoder->inflater, bytes, take_unpacked, decoder);
    decoder->fault = decoder->fault ? decoder->fault : fault;
}

static void start_unpacking(decoder *decoder) {
    slice first = {decoder->packing.bytes, decoder->packing.length};
    decoder->inflater = inflater_for(decoder->heap, first);
    unpack(decoder, first);
}

const char *decoder_write(decoder *decoder, slice bytes) {
    if (sniff(&decoder->packing, &bytes, false))
        start_unpacking(decoder);
    if (bytes.length && !decoder->fault)
        unpack(decoder, bytes);
    return decoder->fault;
}

const char *decoder_finish(decoder *decoder) {
    slice nothing = {"", 0};
    if (sniff(&decoder->packing, &nothing, true))
        start_unpacking(decoder);
    if (sniff(&decoder->marking, &nothing, true))
        start_converting(decoder);
    if (decoder->converter && !decoder->fault)
        flush_converter(decoder);
    if (decoder->zeros)
        end_zeros(decoder, '\0');
    if (!decoder->fault && decoder->inflater && !inflater_is_whole(decoder->inflater))
        decoder->fault = "the compressed data is cut off";
    if (!decoder->fault && decoder->partial_length)
        decoder->fault = "the text is cut off in the middle of a character";
    return decoder->fault;
}

void utf8_repair(heap *heap, vector *out, slice text) {
    /* Windows-1252 differs from Latin-1 in these 32 bytes. */
    static const uint16_t windows[] = {
        0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
    for (size_t at = 0; at < text.length; at++) {
        size_t first = at;
        for (size_t length = 0;
             at < text.length && (length = utf8_length(text.text + at, text.length - at));)
            at += length;
        vector_append_bytes(heap, out, text.text + first, at - first);
        if (at == text.length)
            break;
        unsigned byte = (unsigned char)text.text[at];
        unsigned code = byte < 0xa0 ? windows[byte - 0x80] : byte;
        bool is_short = code < 0x800;
        char encoded[] = {(char)(0xe0 | code >> 12),
                          (char)((is_short ? 0xc0 : 0x80) | (code >> 6 & 0x3f)),
                          (char)(0x80 | (code & 0x3f))};
        vector_append_bytes(heap, out, encoded + is_short, sizeof encoded - is_short);
    }
}
