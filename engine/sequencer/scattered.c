#include "sequencer/scattered.h"

#include "sequencer/fleet.h"
#include "tuning/tuning.h"

enum { GROUP = 32 };

/* On one side of a new rank: the end of the run that is adjacent, or else the nearest received. */
typedef struct {
    const recent_page *in;
    uint32_t slot;
    uint32_t if_adjacent; /* all bits, or none: it is anyone's guess, so nothing branches on it */
} neighbour;

/* A message whose bit is set. */
typedef struct {
    uint64_t tie;
    const recent_page *in;
    neighbour below, above;
} placed_rank;

static inline size_t record_offset(uint64_t tie) {
    return offsetof(time_page, ranks) + tie % PAGE_RANKS * sizeof(rank_record);
}

static void prefetch_pages(const sequencer *sequencer, scattered_batch *batch, size_t first) {
    const page_store *store = &sequencer->timeline.store;
    const message *all = batch->messages;
    size_t end = size_min(first + 3 * (size_t)GROUP, batch->count);
    for (size_t i = size_max(first, batch->slots_fetched); i < end; i++) {
        prefetch_at(&all[i], 2048); /* another thread may have written them */
        prefetch_to_write(&batch->arrivals[i], 0);
        prefetch_soon(recent_slot(store, tie_of(sequencer, &all[i].stamp)));
    }
    batch->slots_fetched = end;
    end = size_min(first + 2 * (size_t)GROUP, batch->count);
    for (size_t i = size_max(first, batch->pages_fetched); i < end; i++) {
        uint64_t tie = tie_of(sequencer, &all[i].stamp);
        const recent_page *slot = recent_slot(store, tie);
        prefetch_to_write(recent_page_of(store, slot), offsetof(page, words));
    }
    batch->pages_fetched = end;
}

/* ---- Setting the bits ---- */

/* For a neighbour that a word's reach has not shown. */
static bool find_from_afar(const page_store *store, uint64_t tie, bool backward, neighbour *found) {
    uint64_t other = 0;
    if (!pages_glance(store, tie, backward, found->if_adjacent ? RANK_MISSING : RANK_RECEIVED,
                      &other))
        return false;
    if (found->if_adjacent)
        other = backward ? other + 1 : other - 1;
    found->in = recent_slot(store, other);
    found->slot = other % PAGE_RANKS;
    return true;
}

/* A page may be due to go once it is full, or the rank beside it has come. */
__attribute__((noinline)) static bool place_from_afar(const page_store *store, const page *into,
                                                      placed_rank *placed, bool is_below_near,
                                                      bool is_above_near) {
    uint64_t others_missing = 0;
    size_t own = placed->tie % PAGE_RANKS / 64;
    for (size_t word = 0; word < PAGE_WORDS; word++)
        others_missing |= ~(into->words[word] | (uint64_t)(word == own) << placed->tie % 64);
    return others_missing && (placed->tie + 1) % PAGE_RANKS >= 2 &&
           (is_below_near || find_from_afar(store, placed->tie, true, &placed->below)) &&
           (is_above_near || find_from_afar(store, placed->tie, false, &placed->above));
}

static inline bool place(const page_store *store, uint64_t tie, placed_rank *placed) {
    const recent_page *in = recent_slot(store, tie);
    if (!recent_holds(in, tie) || page_has_rank(recent_page_of(store, in), tie))
        return false;
    page *into = recent_page_of(store, in);
    neighbourhood bits = page_neighbourhood(into, tie);
    unsigned slot = tie % PAGE_RANKS;
    int64_t has_below = -(int64_t)(bits.below >> 63);
    int64_t has_above = -(int64_t)(bits.above & 1);
    unsigned below = (unsigned)__builtin_clzll((bits.below ^ (uint64_t)has_below) | 1);
    unsigned above = (unsigned)__builtin_ctzll((bits.above ^ (uint64_t)has_above) | 1ULL << 63);
    *placed = (placed_rank){tie,
                            in,
                            {in, slot - below - 1 - (unsigned)has_below, (uint32_t)has_below},
                            {in, slot + above + 1 + (unsigned)has_above, (uint32_t)has_above}};
    bool is_below_near = below < 63 && below < slot;
    bool is_above_near = above < 63 && slot + above < PAGE_RANKS - 1;
    if (!(is_below_near && is_above_near) &&
        !place_from_afar(store, into, placed, is_below_near, is_above_near))
        return false;
    page_fill(into, tie);
    return true;
}

static inline void prefetch_neighbours(const placed_rank *of) {
    prefetch_at(of->below.in->times, record_offset(of->below.slot));
    prefetch_at(of->above.in->times, record_offset(of->above.slot) + sizeof(uint32_t) - 1);
    prefetch_at(of->in->times, record_offset(of->tie - 1));
    prefetch_at(of->in->times, record_offset(of->tie + 1) + sizeof(uint32_t) - 1);
}

static size_t place_group(const sequencer *sequencer, const message *first, size_t count,
                          placed_rank *placed) {
    size_t done = 0;
    while (done < count && is_scattered(sequencer, &first[done]) &&
           place(&sequencer->timeline.store, tie_of(sequencer, &first[done].stamp), &placed[done]))
        prefetch_neighbours(&placed[done++]);
    return done;
}

/* ---- Checking the timestamps ---- */

/* How far in time a message is from the ranks beside it, or 0 for one that is missing; and how long
 * its run is. */
typedef struct {
    floe_time before, after, run;
} distances;

static inline floe_time time_in(const recent_page *in, uint64_t tie) {
    return time_page_read_from(in->times, in->base, tie);
}

/* Returns false if the timestamp contradicts a neighbour's. */
__attribute__((noinline)) static bool measure_slowly(const placed_rank *placed, floe_time time,
                                                     distances *found) {
    interval run = {time_in(placed->below.in, placed->below.slot),
                    time_in(placed->above.in, placed->above.slot)};
    if (run.low > time || run.high < time)
        return false;
    run = (interval){placed->below.if_adjacent ? run.low : time,
                     placed->above.if_adjacent ? run.high : time};
    interval beside = {placed->below.if_adjacent ? time_in(placed->in, placed->tie - 1) : time,
                       placed->above.if_adjacent ? time_in(placed->in, placed->tie + 1) : time};
    *found = (distances){time - beside.low, beside.high - time, run.high - run.low};
    return beside.low <= time && time <= beside.high;
}

/* The same by the offsets in one time page. Returns false also if those cannot tell. */
static inline bool measure_quickly(const placed_rank *placed, floe_time time, distances *found) {
    const recent_page *in = placed->in;
    const rank_record *ranks = in->times->ranks;
    if (placed->below.in != in || placed->above.in != in)
        return false;
    uint32_t slot = placed->tie % PAGE_RANKS;
    uint32_t has_below = placed->below.if_adjacent;
    uint32_t has_above = placed->above.if_adjacent;
    uint64_t own = time - in->base;
    uint32_t low = ranks[placed->below.slot].offset;
    uint32_t high = ranks[placed->above.slot].offset;
    uint32_t before =
        ranks[placed->below.slot ^ ((placed->below.slot ^ (slot - 1)) & has_below)].offset;
    uint32_t after =
        ranks[placed->above.slot ^ ((placed->above.slot ^ (slot + 1)) & has_above)].offset;
    *found = (distances){(own - before) & has_below, (after - own) & has_above,
                         ((own - low) & has_below) + ((high - own) & has_above)};
    return low <= before && before <= own && own <= after && after <= high && high != FAR_OFFSET;
}

static inline bool admit_placed(arena *arena, const stamp *message, const placed_rank *placed,
                                arrival *arrived) {
    const uint64_t short_time = (1 << (LONG_RUN_CLASS - 1)) - 1;
    const recent_page *in = placed->in;
    distances near;
    if (!measure_quickly(placed, message->time, &near)) {
        distances slowly; /* apart, so that the others stay in registers */
        if (!measure_slowly(placed, message->time, &slowly))
            return false;
        near = slowly;
    }
    time_page_write_from(arena, in->times, in->base, placed->tie, message->time);
    in->times->ranks[placed->tie % PAGE_RANKS].digest = message->digest;
    unsigned run_class = span_class((span){0, first_at(near.run)});
    position at = position_at(message->time, placed->tie);
    if (run_class >= LONG_RUN_CLASS || in->times_number >> TIMES_NUMBER_BITS)
        *arrived = (arrival){.at = at,
                             .times = in->times,
                             .source = message->source,
                             .kind = ARRIVAL_POINT,
                             .run_class = (uint8_t)run_class};
    else
        *arrived = (arrival){.at = at,
                             .times_number = in->times_number & ((1 << TIMES_NUMBER_BITS) - 1),
                             .before = near.before & short_time,
                             .after = near.after & short_time,
                             .source = message->source,
                             .kind = ARRIVAL_POINT,
                             .run_class = (uint8_t)run_class,
                             .is_inner = true};
    return true;
}

static size_t admit_group(sequencer *sequencer, const message *first, size_t count,
                          arrival *arrivals) {
    const page_store *store = &sequencer->timeline.store;
    position horizon = timeline_horizon(&sequencer->timeline); /* no such message moves it */
    placed_rank placed[GROUP];
    size_t done = 0;
    count = place_group(sequencer, first, count, placed);
    while (done < count && position_at(first[done].stamp.time, placed[done].tie) >= horizon &&
           admit_placed(store->arena, &first[done].stamp, &placed[done], &arrivals[done]))
        done++;
    for (size_t i = done; i < count; i++)
        page_unfill(recent_page_of(store, placed[i].in), placed[i].tie);
    return done;
}

size_t admit_scattered(sequencer *sequencer, scattered_batch *batch, size_t first) {
    size_t place = first;
    if (fleet_is_due(sequencer))
        return 0;
    for (size_t done = GROUP; done == GROUP; place += done) {
        if (sequencer->timeline.store.pages.live >= threshold_of(ORDERLY_PAGES))
            prefetch_pages(sequencer, batch, place);
        done = admit_group(sequencer, batch->messages + place,
                           size_min(GROUP, batch->count - place), batch->arrivals + place);
    }
    if (place > first)
        note_use(SCATTERED_RANKS);
    return place - first;
}
