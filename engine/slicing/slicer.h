/* Messages that a sequencer has checked -> the bytes of each partition's slice. One thread. */
#ifndef FLOE_SLICING_SLICER_H
#define FLOE_SLICING_SLICER_H

#include "formats/read/reader.h"
#include "slicing/frames.h"
#include "slicing/header.h"

/* One partition's slice. */
typedef struct {
    saver out;       /* its `block` has the bytes, which the caller takes away */
    uint64_t header; /* that frame's checksum */
    vector own;      /* uint64_t: its messages of the block at hand */
} slice_output;

typedef struct {
    heap *heap;
    slice_header header;
    slice_output *outputs; /* by partition */
    uint64_t messages;     /* since the slices were begun */
    saver record;
    vector columns[4]; /* uint64_t */
    vector *tuples;    /* by event: uint32_t, where each has its values */
    /* See slicer.c. */
    uint32_t *only_keys;
    vector block_sources, places;
} slicer;

/* The header's partition says only how many there are. All lasts as long as the heap. */
void slicer_start(slicer *made, heap *heap, slice_header header);
/* Begins a slice for each partition. That may be done again once they have been ended. */
void slicer_begin(slicer *own);
void slicer_end(slicer *own);

typedef struct {
    const reader *parsed;
    const name_set *sources;
    uint64_t first; /* how many messages the router has had before */
    bool is_dated;
} checked_messages;

void slicer_add(slicer *own, const checked_messages *added);

/* A router's word that it has passed on all that had come by a time of the wall clock. */
typedef struct {
    uint64_t messages; /* that it has had */
    floe_time wall_time;
    floe_time delay;  /* its --clock, or 0 */
    bool is_alone;    /* every source goes through it, and none has numbers */
    name_set spoken;  /* its sources without numbers */
    name_set awaited; /* those that it was given, and that have sent nothing */
} slice_clock;

void slicer_add_clock(slicer *own, const slice_clock *added);

#endif
