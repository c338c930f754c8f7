#include "sequencer/scattered.h"

#include "sequencer/fleet.h"
#include "tuning/tuning.h"

enum { GROUP = 64 };

/* Ranks on one side of a new one, counted from the start of its page. */
typedef struct {
    int32_t nearest; /* that has been received */
    int32_t run_end; /* the last before a missing one; the new rank itself if that is next */
} side;

/* A message whose bit is set. */
typedef struct {
    const recent_page *in;
    side below, above;
} placed_rank;

/* A record may lie across two cache lines, so it takes the byte. */
static inline void prefetch_record(const time_page *in, int64_t slot, size_t byte) {
    prefetch(
        address_past(in, offsetof(time_page, ranks) + (size_t)slot * sizeof(rank_record) + byte));
}

/* The ties that a loop over messages may take, which with one source it need not look up again. */
static inline void follow_source(const sequencer *sequencer, bool has_many, const message *next,
                                 scattered_ties *ties) {
    if (has_many)
        *ties = scattered_ties_of(sequencer, next->stamp.source);
}

static void prefetch_pages(const sequencer *sequencer, scattered_batch *batch, size_t first) {
    const page_store store = sequencer->timeline.store;
    const message *all = batch->messages;
    bool has_many = sequencer->timeline.settings.source_count > 1;
    scattered_ties ties = scattered_ties_of(sequencer, 0);
    size_t end = size_min(first + 3 * (size_t)GROUP, batch->count);
    for (size_t i = size_max(first, batch->slots_fetched); i < end; i++) {
        prefetch_at(&all[i], 2048); /* another thread may have written them */
        prefetch_to_write(&batch->arrivals[i], 0);
        follow_source(sequencer, has_many, &all[i], &ties);
        prefetch_soon(recent_slot_by(&store, ties.salt, ties.offset + all[i].stamp.seq));
    }
    batch->slots_fetched = end;
    end = size_min(first + 2 * (size_t)GROUP, batch->count);
    for (size_t i = size_max(first, batch->pages_fetched); i < end; i++) {
        follow_source(sequencer, has_many, &all[i], &ties);
        const recent_page *slot = recent_slot_by(&store, ties.salt, ties.offset + all[i].stamp.seq);
        prefetch_to_write(recent_page_of(&store, slot), offsetof(page, words));
    }
    batch->pages_fetched = end;
}

/* ---- Setting the bits ---- */

static inline int32_t highest_bit(uint64_t word) {
    return 63 ^ __builtin_clzll(word);
}

/* For the usual rank, which has a received and a missing one on each side among the 64 around it.
 */
static inline bool place_by_word(const page *into, size_t slot, placed_rank *placed) {
    enum { BEFORE = 28, LAST = PAGE_RANKS - 64 };
    size_t first = size_min(size_max(slot, BEFORE) - BEFORE, LAST) / 8 * 8;
    uint64_t received = page_bits_from(into, first);
    uint64_t bit = (uint64_t)1 << (slot - first);
    uint64_t lower = bit - 1;
    if (received & bit || !(received & lower) || !(~received & lower))
        return false;
    placed->below.nearest = (int32_t)first + highest_bit(received & lower);
    placed->below.run_end = (int32_t)first + highest_bit(~received & lower) + 1;
    uint64_t higher = ~(bit + lower);
    if (!(received & higher) || !(~received & higher))
        return false;
    placed->above.nearest = (int32_t)first + __builtin_ctzll(received & higher);
    placed->above.run_end = (int32_t)first + __builtin_ctzll(~received & higher) - 1;
    return true;
}

/* Returns false if a page that it needs is not in the cache. */
static inline bool find_side(const page_store *store, const page *in, uint64_t tie, int32_t step,
                             side *found) {
    int32_t slot = (int32_t)(tie % PAGE_RANKS);
    bool is_adjacent = page_has_rank(in, step < 0 ? tie - 1 : tie + 1);
    uint64_t other = 0;
    if (!pages_glance(store, tie, step < 0, is_adjacent ? RANK_MISSING : RANK_RECEIVED, &other))
        return false;
    int32_t far = slot + (int32_t)(other - tie);
    prefetch_record(recent_slot(store, other)->times, (int64_t)(other % PAGE_RANKS), 0);
    *found = is_adjacent ? (side){slot + step, far - step} : (side){far, slot};
    return true;
}

/* A page may be due to go once it is full, or the rank beside it has come. */
static bool may_let_page_go(const page *into, uint64_t tie) {
    uint64_t others_missing = 0;
    size_t own = tie % PAGE_RANKS / 64;
    for (size_t word = 0; !others_missing && word < PAGE_WORDS; word++)
        others_missing = ~(into->words[word] | (uint64_t)(word == own) << tie % 64);
    return !others_missing || (tie + 1) % PAGE_RANKS < 2;
}

__attribute__((noinline)) static bool place_by_pages(const page_store *store, const page *into,
                                                     uint64_t tie, placed_rank *placed) {
    return !page_has_rank(into, tie) && !may_let_page_go(into, tie) &&
           find_side(store, into, tie, -1, &placed->below) &&
           find_side(store, into, tie, 1, &placed->above);
}

static inline void prefetch_records(const placed_rank *of) {
    const time_page *times = of->in->times;
    prefetch_record(times, of->below.nearest, 0);
    prefetch_record(times, of->below.run_end, 0);
    prefetch_record(times, of->above.run_end, sizeof(rank_record) - 1);
    prefetch_record(times, of->above.nearest, sizeof(uint32_t) - 1);
}

/* It also gives the arrivals their positions. */
__attribute__((noinline)) static size_t place_group(const sequencer *sequencer, const message *next,
                                                    size_t count, bool is_wide, placed_rank *placed,
                                                    arrival *arrived) {
    /* Nothing here changes these, which the compiler cannot know. */
    const page_store store = sequencer->timeline.store;
    bool has_many = sequencer->timeline.settings.source_count > 1;
    scattered_ties ties = scattered_ties_of(sequencer, 0);
    placed_rank *at = placed;
    for (; at < placed + count; at++, next++, arrived++) {
        follow_source(sequencer, has_many, next, &ties);
        uint64_t tie = ties.offset + next->stamp.seq;
        const recent_page *in = at->in = recent_slot_by(&store, ties.salt, tie);
        if (!is_among_ties(&ties, next) || !recent_holds(in, tie))
            break;
        page *into = recent_page_of(&store, in);
        arrived->at = position_at(next->stamp.time, tie);
        if (!place_by_word(into, tie % PAGE_RANKS, at) &&
            !place_by_pages(&sequencer->timeline.store, into, tie, at))
            break;
        page_fill(into, tie);
        if (is_wide)
            prefetch_records(at);
    }
    return (size_t)(at - placed);
}

/* ---- Checking the timestamps ---- */

/* Of the run that a new rank is in, and of the ranks beside it that belong to that. */
typedef struct {
    floe_time first, before, own, after, last;
} run_times;

static inline void describe_run(arrival *inner, const placed_rank *placed, uint16_t source,
                                run_times run) {
    inner->before = (uint32_t)(run.own - run.before);
    inner->after = (uint32_t)(run.after - run.own);
    inner->source = source;
    inner->kind = ARRIVAL_POINT;
    inner->run_class = (uint8_t)duration_class(run.last - run.first);
    inner->in_order = 0;
    inner->is_inner = true;
    inner->is_skipped = false;
    inner->times_number = placed->in->times_number & (TIMES_NUMBERS - 1);
}

/* By the offsets in one time page. Returns false also if those cannot tell. */
static inline bool check_by_offsets(const placed_rank *placed, const stamp *message,
                                    arrival *arrived) {
    rank_record *ranks = placed->in->times->ranks;
    floe_time own = message->time - placed->in->base;
    uint64_t sides[2];
    memcpy(sides, &placed->below, sizeof sides);
    if ((sides[0] | sides[1]) & ~((PAGE_RANKS - 1) * (uint64_t)0x100000001) || own >= FAR_OFFSET)
        return false;
    ranks[(uint64_t)arrived->at % PAGE_RANKS] = (rank_record){(uint32_t)own, message->digest};
    floe_time first = ranks[placed->below.run_end].offset;
    floe_time before = time_max(ranks[placed->below.nearest].offset, first);
    floe_time last = ranks[placed->above.run_end].offset;
    floe_time nearest = ranks[placed->above.nearest].offset;
    if (before > own || nearest < own || nearest == FAR_OFFSET || last == FAR_OFFSET)
        return false;
    describe_run(arrived, placed, message->source,
                 (run_times){first, before, own, time_min(nearest, last), last});
    return true;
}

static inline floe_time time_of(const page_store *store, uint64_t own, int32_t slot) {
    uint64_t tie = own - own % PAGE_RANKS + (uint64_t)(int64_t)slot;
    const recent_page *in = recent_slot(store, tie);
    return time_page_read_from(in->times, in->base, tie);
}

/* Returns false if the timestamp contradicts a neighbour's. */
__attribute__((noinline)) static bool check_by_times(const page_store *store,
                                                     const placed_rank *placed,
                                                     const stamp *message, arrival *arrived) {
    const recent_page *in = placed->in;
    uint64_t tie = (uint64_t)arrived->at;
    interval nearest = {time_of(store, tie, placed->below.nearest),
                        time_of(store, tie, placed->above.nearest)};
    if (nearest.low > message->time || nearest.high < message->time)
        return false;
    time_page_write_from(store->arena, in->times, in->base, tie, message->time);
    in->times->ranks[tie % PAGE_RANKS].digest = message->digest;
    floe_time first = time_of(store, tie, placed->below.run_end);
    floe_time last = time_of(store, tie, placed->above.run_end);
    run_times run = {first, time_max(nearest.low, first), message->time,
                     time_min(nearest.high, last), last};
    describe_run(arrived, placed, message->source, run);
    if (run.after - run.before > UINT32_MAX) {
        arrived->is_inner = false;
        arrived->times = in->times;
    }
    return true;
}

__attribute__((noinline)) static size_t check_group(const timeline *timeline, const message *next,
                                                    size_t count, const placed_rank *placed,
                                                    arrival *arrived) {
    floe_time horizon = timeline_horizon_time(timeline); /* no such message moves it */
    const placed_rank *at = placed;
    for (; at < placed + count; at++, next++, arrived++)
        if (next->stamp.time < horizon ||
            !(check_by_offsets(at, &next->stamp, arrived) ||
              check_by_times(&timeline->store, at, &next->stamp, arrived)))
            break;
    return (size_t)(at - placed);
}

static size_t admit_group(sequencer *sequencer, const message *first, size_t count, bool is_wide,
                          arrival *arrivals) {
    placed_rank placed[GROUP];
    count = place_group(sequencer, first, count, is_wide, placed, arrivals);
    size_t done = check_group(&sequencer->timeline, first, count, placed, arrivals);
    for (size_t i = done; i < count; i++)
        page_unfill(recent_page_of(&sequencer->timeline.store, placed[i].in),
                    (uint64_t)arrivals[i].at);
    return done;
}

size_t admit_scattered(sequencer *sequencer, scattered_batch *batch, size_t first) {
    bool is_wide = sequencer->timeline.store.pages.live >= threshold_of(ORDERLY_PAGES);
    size_t place = first;
    if (fleet_is_due(sequencer) || sequencer->next_number > TIMES_NUMBERS)
        return 0;
    for (size_t done = GROUP; done == GROUP; place += done) {
        if (is_wide)
            prefetch_pages(sequencer, batch, place);
        done = admit_group(sequencer, batch->messages + place,
                           size_min(GROUP, batch->count - place), is_wide, batch->arrivals + place);
    }
    if (place > first)
        note_use(SCATTERED_RANKS);
    return place - first;
}
