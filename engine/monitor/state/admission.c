/* Giving newcomers a name, before the sequencer meets them; see sequencer/fleet.h.
 *
 * Most take a free place. When there is none, or the names have doubled, the monitor is *rebuilt*:
 * it is saved and restored, with the places spread evenly and without the sources long gone. */
#include "monitor/state/newcomers.h"
#include "monitor/state/snapshot.h"
#include "tuning/tuning.h"

/* Without giving up, a repeat may come at any time, so so many are remembered for its sake. */
enum { REMEMBERED_SOURCES = 1024 };

/* Whether it is as good as one that nobody has heard of, unless something names its messages. */
static bool is_long_gone(const floe_monitor *monitor, const timeline *replayed, size_t source) {
    const source_log *log = &replayed->sources[source];
    floe_time last = source_log_latest(log);
    if (!source_log_is_closed(log) || monitor->pipeline.sequencing->sequencer.is_named[source])
        return false;
    if (log->highest == log->pages.zero_tie)
        return true;
    return last < timeline_admission(replayed) &&
           (timeline_gives_up(replayed) ? last < position_time(replayed->floor)
                                        : replayed->settings.source_count > REMEMBERED_SOURCES &&
                                              !source_log_count_holes(log, 0));
}

static name_set sources_to_keep(floe_monitor *monitor, const bool *is_needed,
                                const name_set *added) {
    const timeline *replayed = graph_timeline(monitor->pipeline.lanes[0]->shard.graph);
    name_set kept = {.seed = monitor->sources.seed};
    for (size_t source = 0; source < names_count(&monitor->sources); source++)
        if (!source || is_needed[source] || !is_long_gone(monitor, replayed, source))
            names_add(&monitor->heap, &kept, names_at(&monitor->sources, source));
    for (size_t i = 0; i < names_count(added) && names_count(&kept) < MAX_ADMITTED_SOURCES; i++)
        names_add(&monitor->heap, &kept, names_at(added, i));
    return kept;
}

/* These are no part of a saved state, or count as an earlier run's there. */
static void keep_counts_of_shards(floe_monitor *monitor) {
    for (unsigned i = 0; i < monitor->pipeline.lane_count; i++) {
        const graph *graph = monitor->pipeline.lanes[i]->shard.graph;
        calculator_add_faults(&monitor->pipeline.ring[0]->router.out.calculator,
                              graph_calculator(graph));
        for (size_t rule = 0; rule < monitor->rules->plan.rules.count; rule++)
            monitor->tallies[rule].counts[FLOE_TRUE] += graph_held(graph, rule);
    }
}

/* Places and ranks share a word, so high ranks take the spare bits back. That is decided from the
 * restarts that have been delivered, and those under way must fit into the ranks left over. */
enum { MOST_PLACE_BITS = 22, EARLY_NUMBERS = 64, MOST_UNSEEN_RESTARTS = 1 << 14 };
#define HIGHEST_SPARING_RANK ((uint64_t)1 << (64 - MOST_PLACE_BITS - 4))

static bool has_high_ranks(const source_log *log) {
    return time_max(log->highest, log->announced) - log->pages.zero_tie > HIGHEST_SPARING_RANK;
}

static void note_number(floe_monitor *monitor, uint64_t seq) {
    uint64_t first = monitor->settings.numbers[OPTION_FIRST_SEQ];
    uint64_t index = seq == FLOE_UNNUMBERED ? 0 : time_subtract(seq, first);
    if (seq != FLOE_UNNUMBERED && index < EARLY_NUMBERS &&
        ++monitor->early_numbers % MOST_UNSEEN_RESTARTS == 0)
        monitor_drain(monitor);
    monitor->needs_all_ranks |=
        time_add(index, monitor->restarts.highest_base) > HIGHEST_SPARING_RANK;
}

static unsigned spare_bits_for(floe_monitor *monitor, size_t sources) {
    const timeline *old = monitor_layout(monitor);
    for (size_t source = 0; source < old->settings.source_count; source++)
        monitor->needs_all_ranks |= has_high_ranks(&old->sources[source]);
    unsigned needed = 64U - (unsigned)__builtin_clzll(sources);
    return monitor->needs_all_ranks
               ? 0
               : (unsigned)size_min(MOST_PLACE_BITS - needed, threshold_of(SPARE_PLACE_BITS));
}

/* No batch is under way. One must be submitted before anything else is asked of the shards. */
static void rebuild_with(floe_monitor *monitor, const name_set *added, bool *is_needed) {
    pipeline *pipeline = &monitor->pipeline;
    memory_file saved = {.heap = &monitor->scratch};
    uint64_t repeats = pipeline->sequencing->sequencer.repeats;
    uint64_t late = pipeline->sequencing->sequencer.late;
    shard_set all = monitor_shards(monitor);
    for (unsigned i = 0; i < pipeline->lane_count; i++)
        graph_collect(all.graphs[i]);
    monitor_write_state(monitor, memory_write, &saved, is_needed);
    keep_counts_of_shards(monitor);
    name_set kept = sources_to_keep(monitor, is_needed, added);
    monitor->timeline.spare_bits = spare_bits_for(monitor, names_count(&kept));
    monitor->rebuilt_sources = names_count(&kept);
    monitor->latest_place = UINT64_MAX;
    monitor_disengage(monitor);
    names_free(&monitor->heap, &monitor->sources);
    monitor->sources = kept;
    monitor_rebuild(monitor, &saved);
    pipeline->sequencing->sequencer.repeats = repeats;
    pipeline->sequencing->sequencer.late = late;
}

static bool must_give_back_ranks(const floe_monitor *monitor) {
    return monitor->needs_all_ranks && monitor->timeline.spare_bits;
}

/* The batch, if there is one, is about to be submitted. */
static void add_sources(floe_monitor *monitor, const name_set *added, const batch *next) {
    size_t most =
        size_min(2 * monitor->rebuilt_sources + threshold_of(SPARE_SOURCES), MAX_ADMITTED_SOURCES);
    monitor_drain(monitor);
    if (monitor->timeline.spare_bits && !must_give_back_ranks(monitor) &&
        names_count(&monitor->sources) + names_count(added) <= most &&
        insert_newcomers(monitor, added)) {
        note_use(FREE_PLACES);
    } else {
        bool *is_needed = heap_alloc(&monitor->scratch, names_count(&monitor->sources));
        for (size_t i = 0; next && i < next->reader.messages.count; i++)
            is_needed[batch_message(next, i)->stamp.source] = true;
        rebuild_with(monitor, added, is_needed);
    }
    for (size_t i = 0; i < monitor->pipeline.ring_size; i++)
        monitor->pipeline.ring[i]->reader.source_names = (name_cache){0};
    heap_free_all(&monitor->scratch);
}

void admit_sources_of(floe_monitor *monitor, batch *filled) {
    reader *parsed = &filled->reader;
    batch_parse(filled);
    for (size_t i = 0; !filled->is_typed && i < parsed->messages.count; i++)
        note_number(monitor, batch_message(filled, i)->stamp.seq);
    if (!filled->is_typed && (names_count(&parsed->found) || must_give_back_ranks(monitor))) {
        add_sources(monitor, &parsed->found, filled);
        batch_parse(filled);
    }
    names_free(parsed->heap, &parsed->found);
    filled->is_read = true;
}

void admit_source(floe_monitor *monitor, slice name, uint64_t seq) {
    monitor_engage(monitor, NULL);
    note_number(monitor, seq);
    if (names_find(&monitor->sources, name) != NO_NAME && !must_give_back_ranks(monitor))
        return;
    name_set added = {0};
    monitor_submit(monitor);
    monitor_drain(monitor);
    names_add(&monitor->scratch, &added, name);
    add_sources(monitor, &added, NULL);
}
