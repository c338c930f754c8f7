/* Finding many literals in a text at once, whatever the case of their ASCII letters.
 *
 * Long ones are found by *samples*: only every fourth place of the text is looked at, for the next
 * few bytes there. Each literal enters four neighbouring pieces of itself in a table, so wherever
 * it lies, one of them is sampled. That takes under half the time of Vectorscan, which gets the
 * short ones if they are many. The rest are sought one by one. */
#ifndef FLOE_FORMATS_SELECT_LITERAL_FINDER_H
#define FLOE_FORMATS_SELECT_LITERAL_FINDER_H

#include "base/names.h"
#include "formats/select/vectorscan.h"

/* Made once; any thread may use it. */
typedef struct {
    const name_set *literals;
    vector single, scanned; /* uint32_t: literals; the latter by their place in the database */
    scan_database *database;
    vector pieces;        /* of the sampled ones */
    table by_sample;      /* pieces, plus one */
    bool *is_piece;       /* by a sample's hash: whether it may be one */
    uint64_t sample_mask; /* without the bits that tell a letter's case */
} literal_finder;

typedef struct {
    uint32_t end, literal;
} literal_hit;

/* One thread's findings in one text. All zero at the start. */
typedef struct {
    scan_room scan;
    vector hits;   /* literal_hit, by their ends; a literal's first in each line */
    vector lines;  /* uint64_t, by literal: the last line in which it was found */
    uint64_t line; /* counts all lines with a hit */
} finder_room;

/* For a finder that is all zero. No literal has a line feed. Stop it even if this fails. */
void literal_finder_start(literal_finder *made, heap *heap, const name_set *literals);
void literal_finder_stop(literal_finder *stopped);
/* The text must be padded. */
void find_literals(heap *heap, const literal_finder *finder, finder_room *room, slice text);

#endif
