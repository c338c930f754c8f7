/* Columns of numbers, each in as few bits as its range needs; docs/slice-format.md defines them. */
#ifndef FLOE_SLICING_PACKING_H
#define FLOE_SLICING_PACKING_H

#include "saved/codec.h"

void pack_column(saver *to, const uint64_t *numbers, size_t count);
/* The same if the caller may know that all are equal. */
void pack_column_unless_even(saver *to, const uint64_t *numbers, size_t count, bool are_equal);

/* These replace the vector's numbers, and return one that none of those exceeds. Eight bytes after
 * the loader's end must be readable. The first adds a base to each number. */
uint64_t unpack_column(loader *from, vector *column, size_t count, uint64_t base);
uint64_t unpack_column_below(loader *from, vector *column, size_t count, uint64_t bound);
void skip_column(loader *from, size_t count);

#endif
