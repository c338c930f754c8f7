/* Saving derived relations, and dealing them out to other shards; see saving.h.
 *
 * A derivation has two tables. One has a row for each start and each end of a spell. The other has
 * at most one row, at the last time point that is derived. */
#ifndef FLOE_GRAPH_DERIVED_SAVING_H
#define FLOE_GRAPH_DERIVED_SAVING_H

#include "graph/saving.h"

/* The flags of those rows. The third is for a shortcut that was dropped, and is at no time point.
 */
enum { SAVED_START = 0, SAVED_END = 2, SAVED_DROPPED = 3 };

typedef void change_visitor(void *context, position at, const value *tuple, bool is_start);

/* In their order within each shard. A change that several shards have comes once for each. */
void shards_each_change(const shard_set *all, const derivation *of, change_visitor *visit,
                        void *context);
/* The last time point that is derived, or 0. */
position shards_last_derived(const shard_set *all, const derivation *of);

void save_derived_changes(const shard_set *all, const derivation *of, state_saver *to);
void save_derived_progress(const shard_set *all, const derivation *of, state_saver *to);

/* Changes in any order, some of them repeated. All zero but the first two is an empty list. */
typedef struct {
    heap *heap;
    size_t width;
    vector changes, values;
    text_pool texts;
} change_list;

/* It is a change_visitor. */
void change_list_add(void *list, position at, const value *tuple, bool is_start);
/* Visits them in the order of their positions, with the ends first. */
void change_list_each(change_list *list, change_visitor *visit, void *context);

/* Adds the loaded changes to those that the shards have. */
void load_derived_changes(const shard_set *all, const derivation *of, change_list *loaded);
void load_derived_progress(const shard_set *all, const derivation *of, position last);
void shards_drop_shortcut(const shard_set *all, uint32_t rule);

#endif
