/* Whether some numbers look like those that a source gives its messages: most of a range, and few
 * of them twice. All zero is no numbers. */
#ifndef FLOE_SEQUENCER_DENSITY_H
#define FLOE_SEQUENCER_DENSITY_H

#include "base/time.h"

typedef struct {
    uint64_t count, least, most;
} density;

static inline void density_add(density *to, uint64_t number) {
    to->least = to->count++ ? time_min(to->least, number) : number;
    to->most = time_max(to->most, number);
}

/* `slack` more may be missing, because they have yet to come. */
static inline bool density_is_sparse(const density *of, uint64_t slack) {
    return of->count && (of->most - of->least) / 2 >= of->count + slack;
}

static inline bool density_is_dense(const density *of) {
    return !density_is_sparse(of, 0) &&
           of->count - of->count / 3 - (of->count > 0) <= of->most - of->least;
}

#endif
