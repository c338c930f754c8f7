#include "sequencer/sequencer.h"

#include "sequencer/shortcuts.h"
#include "tuning/tuning.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

typedef struct {
    char text[TIME_TEXT_SIZE];
} time_text;

void sequencer_start(sequencer *sequencer, arena *arena, const timeline_settings *settings,
                     unsigned readers, uint64_t first_seq, floe_time unit) {
    timeline_start(&sequencer->timeline, arena, settings, true);
    if (!settings->strict_time && is_on(IN_ORDER_RUNS))
        sequencer->quick_ranks = sequencer->timeline.sources[0].last_tie / 2;
    sequencer->readers = readers;
    sequencer->first_seq = first_seq;
    sequencer->unit = unit;
    sequencer->unused_end = &sequencer->unused;
}

__attribute__((format(printf, 2, 3))) static bool refuse(sequencer *sequencer, const char *format,
                                                         ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(sequencer->cause, sizeof sequencer->cause, format, arguments);
    va_end(arguments);
    return false;
}

static time_text shown(const sequencer *sequencer, const stamp *message, floe_time time) {
    time_text out;
    if (message->is_dated)
        time_to_date(out.text, time);
    else
        time_to_decimal(out.text, time, sequencer->unit);
    return out;
}

static time_text duration(floe_time time) {
    time_text out;
    time_to_duration(out.text, time);
    return out;
}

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

static bool admit_repeat(sequencer *sequencer, const stamp *message, const page *near,
                         uint64_t tie) {
    recycle_time_pages(sequencer);
    const time_page *times = page_holds(near, tie) ? near->times : *remembered_slot(sequencer, tie);
    if (times && times->first_tie == tie - tie % PAGE_RANKS &&
        time_page_read(times, tie) != message->time)
        return refuse(sequencer,
                      "message %" PRIu64 " came before with the timestamp %s, and now has %s",
                      message->seq, shown(sequencer, message, time_page_read(times, tie)).text,
                      shown(sequencer, message, message->time).text);
    sequencer->repeats++;
    return true;
}

static bool refuse_order(sequencer *sequencer, const stamp *message, const char *relation,
                         uint64_t other_rank, floe_time other_time) {
    return refuse(
        sequencer,
        "the timestamp contradicts the number: %s %" PRIu64 " is stamped %s, %s %" PRIu64 " at %s",
        message->is_heartbeat ? "the heartbeat after message" : "message", message->seq,
        shown(sequencer, message, message->time).text, relation,
        other_rank + sequencer->first_seq - 1, shown(sequencer, message, other_time).text);
}

static bool refuse_promise(sequencer *sequencer, const stamp *message, floe_time promised) {
    return refuse(sequencer, "the timestamp %s breaks a heartbeat's promise of nothing before %s",
                  shown(sequencer, message, message->time).text,
                  shown(sequencer, message, promised).text);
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

static bool keeps_strict_time(sequencer *sequencer, const stamp *message) {
    const timeline *timeline = &sequencer->timeline;
    return !timeline->settings.strict_time || !timeline_has_point_at(timeline, message->time) ||
           refuse(sequencer, "another message has the timestamp %s, which --strict-time rules out",
                  shown(sequencer, message, message->time).text);
}

static bool admit_heartbeat(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    uint64_t next = (uint64_t)arrived->at + 1;
    if (source_log_has_forgotten(&timeline->store, log, next - 1))
        return true;
    const page *near = pages_near(&timeline->store, &log->pages, next);
    if (!page_has_received(near, next)) {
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
    if (!near ||
        (timeline_gives_up(timeline) && (arrived->at < timeline_horizon(timeline) ||
                                         source_log_has_forgotten(&timeline->store, log, tie)))) {
        sequencer->late++;
        arrived->kind = ARRIVAL_LATE;
        return true;
    }
    bool is_next = tie == log->highest + 1 && arrived->at >= log->last_hole.from;
    if ((!is_next && !fits_hole(sequencer, message, tie)) || !keeps_strict_time(sequencer, message))
        return false;
    arrived->kind = ARRIVAL_POINT;
    arrived->times = page_holds(near, tie) && near->times
                         ? near->times
                         : new_time_page(sequencer, tie, message->time);
    time_page_write(timeline->store.arena, arrived->times, tie, message->time);
    return true;
}

static bool admit_numbered(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    uint64_t highest_rank = log->last_tie - log->pages.zero_tie - 2;
    uint64_t rank =
        message->seq < sequencer->first_seq ? 0 : message->seq - sequencer->first_seq + 1;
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
    arrived->at = position_at(message->time, log->pages.zero_tie + rank);
    return message->is_heartbeat ? admit_heartbeat(sequencer, message, arrived)
                                 : admit_point(sequencer, message, arrived);
}

static bool admit_unnumbered(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    arrived->at = position_at(message->time, log->highest + 1);
    if (message->is_heartbeat) {
        arrived->kind = ARRIVAL_UNNUMBERED_HEARTBEAT;
        return true;
    }
    floe_time lateness = time_subtract(log->newest, message->time);
    if (lateness > timeline->settings.max_delay)
        return refuse(sequencer,
                      "the timestamp %s is %s late, and --max-delay allows %s: raise it, or number "
                      "the messages",
                      shown(sequencer, message, message->time).text, duration(lateness).text,
                      duration(timeline->settings.max_delay).text);
    if (message->time < position_time(log->last_hole.from))
        return refuse_promise(sequencer, message, position_time(log->last_hole.from));
    if (!keeps_strict_time(sequencer, message))
        return false;
    bool is_late = arrived->at < timeline_horizon(timeline);
    sequencer->late += is_late;
    arrived->kind = is_late ? ARRIVAL_DROPPED : ARRIVAL_UNNUMBERED_POINT;
    return true;
}

static inline bool admit_quickly(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    /* Wraps to a huge number for a message that has none, or one below the first. */
    uint64_t index = message->seq - sequencer->first_seq;
    if (index >= sequencer->quick_ranks || message->is_heartbeat ||
        log->numbering != NUMBERING_GIVEN)
        return false;
    position at = position_at(message->time, log->pages.zero_tie + index + 1);
    if (at < timeline_horizon(&sequencer->timeline))
        return false;
    note_use(IN_ORDER_RUNS);
    return source_log_extends(log, (uint64_t)at)
               ? admit_next(&sequencer->timeline, message->source, at, arrived)
               : admit_between(&sequencer->timeline, message->source, at, arrived);
}

bool sequencer_admit(sequencer *sequencer, const stamp *message, arrival *arrived) {
    if (admit_quickly(sequencer, message, arrived))
        return true;
    source_log *log = &sequencer->timeline.sources[message->source];
    numbering given = message->seq == FLOE_UNNUMBERED ? NUMBERING_NONE : NUMBERING_GIVEN;
    *arrived = (arrival){.source = message->source};
    if (timeline_gives_up(&sequencer->timeline))
        timeline_forget_source(&sequencer->timeline, message->source);
    if (log->numbering != given && log->numbering != NUMBERING_UNKNOWN)
        return refuse(
            sequencer, "this message has %s number, but earlier ones of its source have %s",
            given == NUMBERING_NONE ? "no" : "a", given == NUMBERING_NONE ? "one" : "none");
    if (!(given == NUMBERING_NONE ? admit_unnumbered : admit_numbered)(sequencer, message, arrived))
        return false;
    log->numbering = given;
    admit_checked(&sequencer->timeline, arrived);
    return true;
}
