#include "monitor/state/newcomers.h"

#include "monitor/state/snapshot.h"
#include "sequencer/fleet.h"

#include <stdlib.h>

/* The newcomers that sort between two neighbouring sources. */
typedef struct {
    uint64_t below, above; /* the neighbours' places */
    uint32_t *places;
    size_t count;
} opening;

/* Names often come in rising or falling order, and halving the room would soon use it up. So those
 * beside the latest newcomer keep close to that one. */
static bool choose_places(opening into, uint64_t latest) {
    enum { EXPECTED_RUN = 1024 };
    uint64_t room = into.above - into.below;
    if (room <= into.count)
        return false;
    bool goes_on = latest == into.below || latest == into.above;
    uint64_t step = time_max(1, room / (into.count + (goes_on ? EXPECTED_RUN : 1)));
    uint64_t first = latest == into.above ? into.above - into.count * step : into.below + step;
    for (size_t i = 0; i < into.count; i++)
        into.places[i] = (uint32_t)(first + i * step);
    return true;
}

/* Fills in the insertion, and all names in their new order. The first source is the unnamed one. */
static bool plan_insertion(floe_monitor *monitor, const slice *added, source_insertion *made,
                           slice *names) {
    const timeline *layout = monitor_layout(monitor);
    const slice *end = added + (made->count - made->old_count);
    uint64_t latest = monitor->latest_place;
    size_t number = 0;
    for (size_t old = 0; old < made->old_count; old++) {
        bool is_last = old + 1 == made->old_count;
        slice next = names_at(&monitor->sources, old + !is_last);
        opening after = {layout->sources[old].pages.zero_tie >> layout->rank_bits,
                         is_last ? UINT64_MAX >> layout->rank_bits
                                 : layout->sources[old + 1].pages.zero_tie >> layout->rank_bits,
                         made->places + number + 1, 0};
        made->numbers[old] = (uint32_t)number;
        made->places[number] = (uint32_t)after.below;
        names[number++] = names_at(&monitor->sources, old);
        for (; added < end && (is_last || compare_source_names(added, &next) < 0); after.count++)
            names[number++] = *added++;
        if (!after.count)
            continue;
        if (!choose_places(after, latest))
            return false;
        monitor->latest_place = after.places[latest == after.above ? 0 : after.count - 1];
    }
    return true;
}

static void apply_insertion(floe_monitor *monitor, const source_insertion *added,
                            const slice *names) {
    sequencing *state = monitor->pipeline.sequencing;
    shard_set shards = monitor_shards(monitor);
    name_set sources = {.seed = monitor->sources.seed};
    for (size_t i = 0; i < added->count; i++)
        names_add(&monitor->heap, &sources, names[i]);
    names_free(&monitor->heap, &monitor->sources);
    monitor->sources = sources;
    monitor->timeline.source_count = added->count;
    restarts_insert_sources(&monitor->heap, &monitor->restarts, added);

    fleet_insert_sources(&state->sequencer, added);
    state->settler.sources =
        insertion_spread(&state->heap, added, state->settler.sources, sizeof(settled_source));
    for (unsigned i = 0; i < monitor->pipeline.lane_count; i++)
        graph_insert_sources(shards.graphs[i], added);
}

bool insert_newcomers(floe_monitor *monitor, const name_set *added) {
    heap *scratch = &monitor->scratch;
    size_t old_count = names_count(&monitor->sources);
    size_t count = old_count + names_count(added);
    source_insertion made = {old_count, count, heap_alloc(scratch, old_count * sizeof(uint32_t)),
                             heap_alloc(scratch, count * sizeof(uint32_t))};
    slice *names = heap_alloc(scratch, count * sizeof *names);
    slice *sorted = memcpy(heap_alloc(scratch, names_count(added) * sizeof *sorted),
                           added->slices.items, names_count(added) * sizeof *sorted);
    qsort(sorted, names_count(added), sizeof *sorted, compare_source_names);
    if (!plan_insertion(monitor, sorted, &made, names))
        return false;
    apply_insertion(monitor, &made, names);
    return true;
}
