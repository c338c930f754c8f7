/* Time zones, from the system's zone files through cctz. Nothing here throws.
 *
 * Local seconds count a wall clock's reading from 1970 as if it were UTC. Any thread may use a
 * zone.
 */
#ifndef FLOE_ZONE_ZONE_H
#define FLOE_ZONE_ZONE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct time_zone time_zone;

/* Takes a name such as Europe/Zurich. Returns NULL if the system has no such zone. */
time_zone *zone_open(const char *name);
void zone_close(time_zone *zone);

/* The seconds since 1970 at which the zone's clocks first show a reading; for one that they skip,
 * when they do that. If they show it again, `*repeated_after` says how much later; else it is 0. */
int64_t zone_instant(const time_zone *zone, int64_t local_seconds, int *repeated_after);

/* What the zone's clocks show at an instant, in local seconds. */
int64_t zone_reading(const time_zone *zone, int64_t instant);

/* The offset from UTC, in seconds, that a name such as CEST stands for within half a year. */
bool zone_offset_named(const time_zone *zone, const char *name, size_t length, int64_t near,
                       int *offset);

#ifdef __cplusplus
}
#endif

#endif
