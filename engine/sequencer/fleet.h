/* Sources that come and go.
 *
 *               a message, with --admit-sources
 *     closed  ----------------------------------->  open
 *             <-----------------------------------
 *               a goodbye; or silence for longer than --give-up-after
 *
 * Each time open is a run of its own. A source that is named but has not spoken is closed too, and
 * the same as one that nobody has heard of: so it makes no difference when a name is added, or when
 * that of a source long gone is dropped. */
#ifndef FLOE_SEQUENCER_FLEET_H
#define FLOE_SEQUENCER_FLEET_H

#include "sequencer/sequencer.h"

/* Whether some source may have fallen silent. */
static inline bool fleet_is_due(const sequencer *sequencer) {
    return sequencer->silences.items.count &&
           queue_least(&sequencer->silences) < timeline_horizon_time(&sequencer->timeline);
}

/* Closes those that have, but for the one that is speaking. */
void fleet_close_silent(sequencer *sequencer, uint16_t speaking);
/* For an open source, unless it is one that cannot fall silent. */
void fleet_watch(sequencer *sequencer, uint16_t source);

void fleet_insert_sources(sequencer *sequencer, const source_insertion *added);

typedef enum { FLEET_ACCEPTS, FLEET_TOO_LATE, FLEET_REFUSES } fleet_answer;

/* For a message of a closed source. It opens the source, unless the message is of an earlier run.
 */
fleet_answer fleet_receive(sequencer *sequencer, const stamp *message);

#endif
