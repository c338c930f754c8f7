/* Sources that have started their numbers again.
 *
 *   numbers   1 2 3 4 . . . . . . . 1 2 3
 *   ranks     1 2 3 4 . . . . . . b b+1 ...        b is the new run's base
 *
 * The ranks go on rising, so the rest of the engine sees only a long hole: the old run's lost end.
 * All zero is a table without restarts. */
#ifndef FLOE_SEQUENCER_RESTARTS_H
#define FLOE_SEQUENCER_RESTARTS_H

#include "alloc/vector.h"
#include "base/time.h"
#include "timeline/places/insertion.h"

/* The ranks that are left to a run whose end is unknown. */
enum { LOST_END = 1 << 24 };

/* After the last two, the source is closed, and the new run begins only if it comes back. */
typedef enum { RUN_RESTARTED, RUN_SAID_GOODBYE, RUN_FELL_SILENT } run_end;

typedef struct {
    uint64_t base;
    floe_time revealed; /* the timestamp of the message that showed it */
    uint32_t message;   /* that one's place in its batch */
    uint16_t source;
    uint8_t cause; /* run_end */
} restart;

typedef struct {
    vector by_source; /* vector of restart */
    uint64_t count, highest_base;
} restart_table;

void restarts_add(heap *heap, restart_table *table, restart added);

/* A source's restarts, the oldest first. Returns their number. */
size_t restarts_of(const restart_table *table, size_t source, const restart **list);
/* The base of the run that a rank belongs to. */
uint64_t restarts_base(const restart_table *table, size_t source, uint64_t rank);
/* Whether a hole from one rank to another is the lost end of a run, whose length is unknown. */
bool restarts_lose_end(const restart_table *table, size_t source, uint64_t first, uint64_t last);
void restarts_insert_sources(heap *heap, restart_table *table, const source_insertion *added);
void restarts_free(heap *heap, restart_table *table);

#endif
