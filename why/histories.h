/* What the monitor has derived for a definition, over the whole log.
 *
 * A definition that uses itself reaches back to the log's start, so it is not evaluated again. */
#ifndef FLOE_WHY_HISTORIES_H
#define FLOE_WHY_HISTORIES_H

#include "graph/derived_saving.h"
#include "graph/store/derived_store.h"
#include "monitor/client.h"

typedef struct {
    const derivation *of;
    change_list changes;
    position last; /* the last time point that is derived, or 0 */
    vector stores; /* one for each set of columns that it has been searched by */
} derived_history;

/* All zero is the empty set. It lives on the program's heap. */
typedef struct {
    vector all; /* derived_history */
    /* What their positions stand for, until they are placed. */
    name_set sources;
    vector places;
} history_set;

/* From a finished monitor, for the definitions that a rule derives, unless it has them. */
void histories_take(history_set *into, floe_monitor *monitor, size_t rule);
/* Gives their positions the meaning that they have in a later reading of the log. */
void histories_place(history_set *all, const floe_monitor *rereading);

/* NULL if the monitor had no need of it. */
derived_history *history_of(const history_set *all, size_t rule, const derived_source *wanted);
/* A store whose second index has those columns. */
const derived_store *history_by(derived_history *of, derived_index columns);

#endif
