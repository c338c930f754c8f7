/* The time points of a generated log, and those that are booked ahead for reports.
 *
 * Each second has within 10% of the rate. Its slots divide it evenly, and each has a random
 * microsecond of its share, so no two timestamps are equal. */
#ifndef FLOE_GEN_SLOTS_H
#define FLOE_GEN_SLOTS_H

#include "base/time.h"

#define NO_SLOT UINT64_MAX

enum { MOST_RATE = 900000, SECONDS_KEPT = 16 };

typedef struct {
    uint64_t seed, rate, duration;
    uint64_t firsts[SECONDS_KEPT]; /* the first slot of each second around the present one */
    uint64_t second, current;
    uint64_t *bookings; /* a ring of transactions */
    uint64_t *booked;   /* a bit for each */
    uint64_t mask;
} slots;

void slots_start(slots *slots, uint64_t seed, uint64_t rate, uint64_t duration);
void slots_free(slots *slots);

/* Moves to the next slot, if there is one. `booking` is what was booked there, or 0. */
bool slots_advance(slots *slots, floe_time *time, uint64_t *booking);
/* Books the free slot nearest to `wished` among the later ones stamped within the bounds, which end
 * at most 7 seconds ahead. Returns it, or NO_SLOT. */
uint64_t slots_book(slots *slots, interval bounds, floe_time wished, uint64_t booking);

#endif
