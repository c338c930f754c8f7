/* Bytes as they were saved -> UTF-8 with line feeds: compression, byte-order marks, UTF-16, UTF-32,
 * a named encoding, and lines that end with a lone carriage return. Input may be cut anywhere.
 *
 * Text that claims nothing passes unchecked; see utf8_repair. */
#ifndef FLOE_FORMATS_BYTES_DECODER_H
#define FLOE_FORMATS_BYTES_DECODER_H

#include "base/text.h"

typedef struct decoder decoder;
typedef void (*text_sink)(void *context, slice text);
/* Says that the open line is bad, and whether it ends here. */
typedef void (*line_fault_sink)(void *context, const char *cause, bool is_cut);

/* `encoding` is a name that iconv knows, or NULL. Without `on_line_fault`, a byte that the encoding
 * lacks ends the decoding; with it, the runs of zero bytes that a crash or a truncation leaves in a
 * log are taken out too. Free the result before its heap. */
decoder *decoder_new(heap *heap, const char *encoding, text_sink sink,
                     line_fault_sink on_line_fault, void *context);
/* For the bytes of another file or datagram. */
void decoder_restart(decoder *decoder);
void decoder_free(decoder *decoder);

/* These return NULL, or why the bytes cannot be decoded. What came before that is delivered. */
const char *decoder_write(decoder *decoder, slice bytes);
const char *decoder_finish(decoder *decoder);

/* Whether the bytes so far were the text itself. */
bool decoder_is_plain(const decoder *decoder);
/* What it has charged to the budget beyond its heap. */
size_t decoder_charge(const decoder *decoder);
bool encoding_is_known(const char *encoding);

/* Appends the text with each byte that is no part of a UTF-8 character read as Windows-1252. */
void utf8_repair(heap *heap, vector *out, slice text);

#endif
