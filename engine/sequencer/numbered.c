#include "sequencer/numbered.h"

#include <inttypes.h>

static time_page **remembered_slot(sequencer *sequencer, uint64_t tie) {
    return &sequencer->remembered[(tie / PAGE_RANKS + (tie >> 52) * 61) % REMEMBERED_TIME_PAGES];
}

static void recycle_time_pages(sequencer *sequencer) {
    page_store *store = &sequencer->timeline.store;
    while (store->dropped) {
        time_page *kept = store->dropped;
        store->dropped = kept->next;
        time_page **slot = remembered_slot(sequencer, kept->first_tie);
        if (*slot) {
            (*slot)->next = NULL;
            *sequencer->unused_end = *slot;
            sequencer->unused_end = &(*slot)->next;
        }
        *slot = kept;
    }
    for (time_page *old = NULL;
         (old = sequencer->unused) && !atomic_load_explicit(&old->readers, memory_order_acquire);) {
        sequencer->unused = old->next;
        *(uint32_t *)vector_push(store->arena->heap, &sequencer->spare_numbers, sizeof(uint32_t)) =
            old->number;
        time_page_free(store->arena, old);
    }
    if (!sequencer->unused)
        sequencer->unused_end = &sequencer->unused;
}

static time_page *new_time_page(sequencer *sequencer, uint64_t tie, floe_time time) {
    recycle_time_pages(sequencer);
    time_page *made = time_page_new(sequencer->timeline.store.arena, tie, time, sequencer->readers);
    vector *spare = &sequencer->spare_numbers;
    made->number =
        spare->count ? ((uint32_t *)spare->items)[--spare->count] : sequencer->next_number++;
    return made;
}

time_page *sequencer_stamp_rank(sequencer *sequencer, const source_log *log, position at) {
    uint64_t tie = (uint64_t)at;
    const page *near = pages_near(&sequencer->timeline.store, &log->pages, tie);
    time_page *times = page_holds(near, tie) && near->times
                           ? near->times
                           : new_time_page(sequencer, tie, position_time(at));
    time_page_write(sequencer->timeline.store.arena, times, tie, position_time(at));
    times->ranks[tie % PAGE_RANKS].digest = 0;
    return times;
}

void sequencer_start_run(sequencer *sequencer, restart added) {
    heap *heap = sequencer->timeline.store.arena->heap;
    sequencer->timeline.sources[added.source].run_base = added.base;
    restarts_add(heap, &sequencer->restarts, added);
    *(restart *)vector_push(heap, &sequencer->new_runs, sizeof added) = added;
}

/* Of a received tie: NULL if its time page has gone. */
static const time_page *known_times(sequencer *sequencer, const page *near, uint64_t tie) {
    recycle_time_pages(sequencer);
    const time_page *times = page_holds(near, tie) ? near->times : *remembered_slot(sequencer, tie);
    return times && times->first_tie == tie - tie % PAGE_RANKS ? times : NULL;
}

static bool admit_repeat(sequencer *sequencer, const stamp *message, const page *near,
                         uint64_t tie) {
    const time_page *times = known_times(sequencer, near, tie);
    if (times && time_page_read(times, tie) != message->time)
        return refuse(sequencer,
                      "message %" PRIu64 " came before with the timestamp %s, and now has %s",
                      message->seq, shown_time(sequencer, message, time_page_read(times, tie)).text,
                      shown_time(sequencer, message, message->time).text);
    if (times && !times->lacks_digests && times->ranks[tie % PAGE_RANKS].digest != message->digest)
        return refuse(sequencer, "message %" PRIu64 " came before with other events", message->seq);
    sequencer->repeats++;
    return true;
}

static bool refuse_order(sequencer *sequencer, const stamp *message, const char *relation,
                         uint64_t other_rank, floe_time other_time) {
    return refuse(sequencer,
                  "the timestamp contradicts the number: %s %" PRIu64 " is stamped %s, %s %" PRIu64
                  " at %s",
                  message->is_heartbeat ? "the heartbeat after message" : "message", message->seq,
                  shown_time(sequencer, message, message->time).text, relation,
                  other_rank - restarts_base(&sequencer->restarts, message->source, other_rank) +
                      sequencer->first_seq - 1,
                  shown_time(sequencer, message, other_time).text);
}

/* Checks a timestamp against the hole of the first rank that it speaks for. */
static bool fits_hole(sequencer *sequencer, const stamp *message, uint64_t tie) {
    const timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    hole around = source_log_hole(&timeline->store, log, tie);
    if (message->time > position_time(around.to))
        return refuse_order(sequencer, message, "later than message",
                            timeline_rank(timeline, around.to) + 1, position_time(around.to));
    if (message->is_heartbeat)
        return true;
    floe_time promised = source_log_promised(&timeline->store, log, tie - 1);
    if (message->time < promised)
        return refuse_promise(sequencer, message, promised);
    if (message->time < position_time(around.from))
        return refuse_order(sequencer, message, "earlier than message",
                            timeline_rank(timeline, around.from) - 1, position_time(around.from));
    return true;
}

/* How soon an abandoned hole is forgotten depends on the rules, and what becomes of a message must
 * not. So a missing tie in one counts as forgotten at once. */
static bool is_as_if_forgotten(const timeline *timeline, const source_log *log, uint64_t tie) {
    return timeline_gives_up(timeline) &&
           (source_log_has_forgotten(&timeline->store, log, tie) ||
            (!source_log_has(&timeline->store, log, tie) && tie < log->highest &&
             source_log_hole(&timeline->store, log, tie).to < timeline_horizon(timeline)));
}

static bool admit_heartbeat(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    uint64_t next = (uint64_t)arrived->at + 1;
    if (source_log_has_forgotten(&timeline->store, log, next - 1))
        return true;
    const page *near = pages_near(&timeline->store, &log->pages, next);
    if (!page_has_received(near, next)) {
        if (message->time >= timeline_horizon_time(timeline) &&
            is_as_if_forgotten(timeline, log, next))
            return true;
        if (!fits_hole(sequencer, message, next))
            return false;
        arrived->kind = ARRIVAL_HEARTBEAT;
    } else if (page_holds(near, next) && time_page_read(near->times, next) < message->time) {
        return refuse_order(sequencer, message, "later than message", timeline_rank(timeline, next),
                            time_page_read(near->times, next));
    }
    return true;
}

static bool admit_point(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    uint64_t tie = (uint64_t)arrived->at;
    const page *near = pages_near(&timeline->store, &log->pages, tie);
    if (near && page_has_received(near, tie))
        return admit_repeat(sequencer, message, near, tie);
    if (!near || (timeline_gives_up(timeline) && arrived->at < timeline_horizon(timeline)) ||
        is_as_if_forgotten(timeline, log, tie)) {
        sequencer->late++;
        arrived->kind = ARRIVAL_LATE;
        return true;
    }
    bool is_next = tie == log->highest + 1 && arrived->at >= log->last_hole.from;
    if ((!is_next && !fits_hole(sequencer, message, tie)) || !keeps_strict_time(sequencer, message))
        return false;
    arrived->kind = ARRIVAL_POINT;
    arrived->times = sequencer_stamp_rank(sequencer, log, arrived->at);
    arrived->times->ranks[tie % PAGE_RANKS].digest = message->digest;
    return true;
}

typedef enum { FITS_NOT, FITS_HOLE, FITS_AS_REPEAT } fit;

static fit fit_at(sequencer *sequencer, const stamp *message, uint64_t tie) {
    const page_store *store = &sequencer->timeline.store;
    const source_log *log = &sequencer->timeline.sources[message->source];
    if (source_log_has_forgotten(store, log, tie))
        return FITS_NOT;
    const page *near = pages_near(store, &log->pages, tie);
    if (page_has_received(near, tie)) {
        const time_page *times = known_times(sequencer, near, tie);
        return times && time_page_read(times, tie) == message->time ? FITS_AS_REPEAT : FITS_NOT;
    }
    interval times = span_times(source_log_hole(store, log, tie));
    return times.low <= message->time && message->time <= times.high ? FITS_HOLE : FITS_NOT;
}

/* The base of the run that a time point fits best: of two, the later. If it fits none, that of the
 * run whose time it lies in. */
static uint64_t choose_run(sequencer *sequencer, const stamp *message, uint64_t rank) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    const restart *restarts = NULL;
    size_t run = restarts_of(&sequencer->restarts, message->source, &restarts);
    uint64_t chosen = log->run_base;
    if (!run || message->time > restarts[run - 1].revealed)
        return chosen;
    fit best = fit_at(sequencer, message, log->pages.zero_tie + chosen + rank);
    for (; run && message->time <= restarts[run - 1].revealed; run--) {
        uint64_t base = run > 1 ? restarts[run - 2].base : 0;
        if (base + rank >= restarts[run - 1].base)
            continue;
        fit own = fit_at(sequencer, message, log->pages.zero_tie + base + rank);
        if (own > best || best == FITS_NOT) {
            chosen = base;
            best = own;
        }
    }
    return chosen;
}

static bool starts_again(const sequencer *sequencer, const stamp *message, uint64_t tie) {
    const page_store *store = &sequencer->timeline.store;
    const source_log *log = &sequencer->timeline.sources[message->source];
    return tie <= log->highest && message->time > source_log_latest(log) &&
           (source_log_has_forgotten(store, log, tie) || source_log_has(store, log, tie) ||
            is_as_if_forgotten(&sequencer->timeline, log, tie));
}

static bool admit_restart(sequencer *sequencer, const stamp *message, uint64_t rank,
                          arrival *arrived) {
    enum { FEW_RESTARTS = 3, SHORT_RUN = 8 };
    const source_log *log = &sequencer->timeline.sources[message->source];
    uint64_t ranks = log->last_tie - log->pages.zero_tie;
    uint64_t used = time_max(log->highest, log->announced) - log->pages.zero_tie;
    if (used >= ranks / 4)
        return refuse(sequencer,
                      "the numbers start again with %" PRIu64
                      ", but those before were too high to leave room for that",
                      message->seq);
    const restart *earlier = NULL;
    size_t count = restarts_of(&sequencer->restarts, message->source, &earlier);
    if (sequencer->doubts_restarts && count >= FEW_RESTARTS &&
        used - count * LOST_END < count * SHORT_RUN)
        return refuse(sequencer,
                      "the numbers keep starting again: if that is so, say --seq-field seq");
    arrived->at = position_at(message->time, log->pages.zero_tie + used + LOST_END + rank);
    if (!admit_point(sequencer, message, arrived))
        return false;
    sequencer_start_run(
        sequencer, (restart){used + LOST_END, message->time, 0, message->source, RUN_RESTARTED});
    return true;
}

/* A heartbeat from before the latest restart could be of either run, and says nothing of use. */
static bool is_stale(const sequencer *sequencer, const stamp *heartbeat) {
    const restart *restarts = NULL;
    size_t count = restarts_of(&sequencer->restarts, heartbeat->source, &restarts);
    return count && heartbeat->time <
                        restarts[count - 1].revealed + (restarts[count - 1].cause != RUN_RESTARTED);
}

static uint64_t rank_of(const sequencer *sequencer, const stamp *message) {
    return message->seq < sequencer->first_seq ? 0 : message->seq - sequencer->first_seq + 1;
}

bool is_of_earlier_run(sequencer *sequencer, const stamp *message) {
    if (message->is_heartbeat)
        return is_stale(sequencer, message);
    const source_log *log = &sequencer->timeline.sources[message->source];
    uint64_t rank = rank_of(sequencer, message);
    return message->seq != FLOE_UNNUMBERED &&
           rank < log->last_tie - log->pages.zero_tie - log->run_base &&
           choose_run(sequencer, message, rank) != log->run_base;
}

/* It takes the rank after its source's last message, and so ends the hole before that. */
static bool admit_goodbye(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    uint64_t known = time_max(log->highest, log->announced);
    if ((uint64_t)arrived->at < known)
        return refuse(sequencer,
                      "the source says goodbye after message %" PRIu64
                      ", but has sent or announced message %" PRIu64,
                      message->seq,
                      known - log->pages.zero_tie - log->run_base + sequencer->first_seq - 1);
    /* A heartbeat may have promised more than the goodbye does. */
    arrived->at = position_at(
        time_max(message->time, time_max(position_time(log->last_hole.from),
                                         source_log_promised(&sequencer->timeline.store, log,
                                                             (uint64_t)arrived->at))),
        (uint64_t)arrived->at + 1);
    arrived->kind = ARRIVAL_CLOSING;
    arrived->times = sequencer_stamp_rank(sequencer, log, arrived->at);
    sequencer_start_run(sequencer, (restart){timeline_rank(&sequencer->timeline, arrived->at),
                                             position_time(arrived->at), 0, message->source,
                                             RUN_SAID_GOODBYE});
    return true;
}

/* One from before a goodbye is surely of the run that that has ended. */
static bool admit_stale_heartbeat(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const restart *runs = NULL;
    size_t count = restarts_of(&sequencer->restarts, message->source, &runs);
    uint64_t rank = (count > 1 ? runs[count - 2].base : 0) + rank_of(sequencer, message);
    if (runs[count - 1].cause != RUN_SAID_GOODBYE || rank + 1 >= runs[count - 1].base ||
        (count > 1 && message->time <= runs[count - 2].revealed))
        return true;
    arrived->at = position_at(message->time,
                              sequencer->timeline.sources[message->source].pages.zero_tie + rank);
    return admit_heartbeat(sequencer, message, arrived);
}

bool admit_numbered(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    uint64_t highest_rank = log->last_tie - log->pages.zero_tie - log->run_base - 2;
    uint64_t rank = rank_of(sequencer, message);
    sequencer->repeats += message->is_repeat;
    if (message->is_repeat)
        return true;
    if (!rank && !message->is_heartbeat)
        return refuse(sequencer,
                      "the number %" PRIu64 " is below the first, %" PRIu64
                      ": say where the numbers start with --first-seq",
                      message->seq, sequencer->first_seq);
    if (rank > highest_rank)
        return refuse(sequencer,
                      "the number %" PRIu64 " is too high: with %zu sources the limit is %" PRIu64,
                      message->seq, sequencer->timeline.settings.source_count,
                      highest_rank + sequencer->first_seq - 1);
    uint64_t base = message->is_heartbeat ? log->run_base : choose_run(sequencer, message, rank);
    uint64_t tie = log->pages.zero_tie + base + rank;
    arrived->at = position_at(message->time, tie);
    if (message->is_heartbeat && is_stale(sequencer, message))
        return admit_stale_heartbeat(sequencer, message, arrived);
    if (message->is_heartbeat)
        return (message->is_goodbye ? admit_goodbye : admit_heartbeat)(sequencer, message, arrived);
    return starts_again(sequencer, message, tie) ? admit_restart(sequencer, message, rank, arrived)
                                                 : admit_point(sequencer, message, arrived);
}
