/* The extract: those time points of a log that some verdicts can depend on, with their lines. */
#ifndef FLOE_WHY_EXTRACT_H
#define FLOE_WHY_EXTRACT_H

#include "monitor/client.h"

#define ANY_EVENT UINT32_MAX

typedef struct {
    uint32_t field;
    value value;
} given_field;

/* The time points that have a tuple with these values; with ANY_EVENT, all. */
typedef struct {
    uint32_t event;
    vector fields; /* given_field */
} pattern;

/* One block, with its tuples and its text behind it. */
typedef struct {
    position at;
    uint64_t seq, line;
    const char *file;
    slice text; /* its start, if it is very long */
    facts facts;
    size_t size;
} time_point;

typedef enum { TAKE_ALL, TAKE_FIRST, TAKE_LAST } request_kind;

/* All zero but the catalog is an empty one. */
typedef struct {
    const catalog *catalog;
    vector requests;
    table keyed;          /* the requests that give a field, by its value; each plus one */
    vector unkeyed;       /* uint32_t: the others */
    uint64_t *key_fields; /* by event: a bit for each field that keys a request */
    span hull;            /* of their ranges */
    name_set files;
    vector points;  /* time_point *; in their order once it is sealed */
    vector indexes; /* made when first needed */
} extract;

bool pattern_fits(const pattern *wanted, const facts *in);

/* Before the log is read: asks for what fits the pattern in a range, and takes the pattern over.
 * Returns the request's number. */
size_t extract_request(extract *of, pattern wanted, span range, request_kind kept);
void extract_take_batch(extract *into, const floe_monitor *monitor, const batch *done);
/* What a request for the first or the last has found, or NULL. */
const time_point *extract_answer(const extract *of, size_t number);
/* After the log has been read. */
void extract_seal(extract *of);
/* Once sealed: the first that fits in a range, or the last; NULL if there is none. */
const time_point *extract_find(extract *in, const pattern *wanted, span range, bool backward);

#endif
