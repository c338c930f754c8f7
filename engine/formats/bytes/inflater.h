/* gzip, zstd, xz and bzip2, any number of members or frames in a row. */
#ifndef FLOE_FORMATS_BYTES_INFLATER_H
#define FLOE_FORMATS_BYTES_INFLATER_H

#include "formats/bytes/decoder.h"

typedef struct inflater inflater;

/* For two bytes that look like text. */
bool may_start_compression(const char first[static 2]);
/* Returns NULL if the first four bytes are those of no compression. Free the result before its
 * heap. */
inflater *inflater_for(heap *heap, slice first);
void inflater_free(inflater *inflater);

/* Returns NULL, or what is wrong with the data. */
const char *inflater_write(inflater *inflater, slice bytes, text_sink sink, void *context);
/* What it has charged to the budget beyond its heap. */
size_t inflater_charge(const inflater *inflater);
/* Whether the data may end here. */
bool inflater_is_whole(const inflater *inflater);

#endif
