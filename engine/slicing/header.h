/* A slice's header: whose slice it is, what it was cut for, and how its log was read. */
#ifndef FLOE_SLICING_HEADER_H
#define FLOE_SLICING_HEADER_H

#include "saved/codec.h"
#include "slicing/cut.h"

/* In the order in which a header has them. Durations are in nanoseconds. */
typedef enum {
    SLICED_TIME_UNIT,
    SLICED_FIRST_SEQ,
    SLICED_MAX_DELAY,
    SLICED_GIVE_UP_AFTER, /* these two are TIME_INFINITE without their flags */
    SLICED_ADMISSION_DELAY,
    SLICED_IS_STRICT,
    SLICED_PRESUMES,
    SLICED_HAS_CLOSED_END,
    SLICED_TIMESTAMP_HASH, /* of the rule file's `timestamp` line */
    SLICED_SETTINGS
} sliced_setting;

typedef struct {
    slice name;
    uint32_t field_count;
    uint64_t declaration; /* a hash */
    event_cut cut;
} sliced_event;

typedef struct {
    partition partition;
    slice router; /* its log's name; on a broker, its subject */
    uint64_t settings[SLICED_SETTINGS];
    slice time_zone;
    name_set sources;
    vector events; /* sliced_event */
} slice_header;

static inline const sliced_event *header_event(const slice_header *header, size_t event) {
    return (const sliced_event *)header->events.items + event;
}

void header_save(saver *to, const slice_header *saved);
/* All of it lies on the heap, and each text ends in a zero byte. */
slice_header header_load(loader *from, heap *heap);
/* Text without a zero byte in it. It lasts as long as the loader's bytes. */
slice load_name(loader *from);

#endif
