#include "timeline/source_log.h"

void source_log_start(page_store *store, source_log *log, uint64_t zero_tie, uint64_t last_tie) {
    *log = (source_log){
        .last_tie = last_tie,
        .last_hole = {position_at(0, zero_tie + 1), position_at(TIME_INFINITE, last_tie)},
        .highest = zero_tie,
        .announced = zero_tie,
        .tail_first = zero_tie,
        .whole = span_empty()};
    pages_start(store, &log->pages, zero_tie, last_tie);
}

static ordered_key heartbeat_key(uint64_t tie, floe_time time) {
    return (ordered_key)tie << 64 | time;
}

floe_time source_log_promised(const page_store *store, const source_log *log, uint64_t tie) {
    entry last;
    return ordered_last(store->arena, &log->heartbeats, heartbeat_key(tie, TIME_INFINITE), &last)
               ? (floe_time)last.key
               : 0;
}

static position hole_start(const page_store *store, const source_log *log, receipt before) {
    floe_time time = receipt_time(&log->pages, before);
    if (!ordered_empty(&log->heartbeats))
        time = time_max(time, source_log_promised(store, log, before.tie));
    return position_at(time, before.tie + 1);
}

static position hole_end(const source_log *log, receipt after) {
    return position_at(receipt_time(&log->pages, after), after.tie - 1);
}

static hole hole_after(const page_store *store, const source_log *log, receipt before) {
    if (before.tie == log->highest)
        return log->last_hole;
    return (hole){hole_start(store, log, before),
                  hole_end(log, received_after(before.page, before.tie + 1))};
}

/* The rank before the hole that precedes a run. */
static receipt before_run(receipt first) {
    if (first.tie % PAGE_RANKS)
        return received_before(first.page, first.tie - 1);
    const page *previous = first.page->previous;
    return previous ? received_before(previous, first.tie - 1) : (receipt){0};
}

static position run_start(const source_log *log, receipt first) {
    bool is_first = !first.page->previous && !before_run(first).page;
    return is_first ? 0 : hole_end(log, first) + 1;
}

/* Drops the heartbeats from `tie` on that promise no more than `time`. */
static void drop_heartbeats(page_store *store, source_log *log, uint64_t tie, floe_time time) {
    entry next;
    while (ordered_first(store->arena, &log->heartbeats, heartbeat_key(tie, 0), &next) &&
           (floe_time)next.key <= time)
        ordered_remove(store->arena, &log->heartbeats, next.key, 0);
}

void source_log_add(page_store *store, source_log *log, position at, time_page *times) {
    uint64_t tie = (uint64_t)at;
    pages_add(store, &log->pages, at, times);
    if (!ordered_empty(&log->heartbeats))
        drop_heartbeats(store, log, tie - 1, position_time(at));
    if (tie > log->highest + 1) {
        if (span_class((span){log->tail_from, log->last_hole.from}) >= LONG_RUN_CLASS)
            log->long_until = time_max(log->long_until, position_time(log->last_hole.from));
        log->tail_first = tie;
        log->tail_from = at;
    } else if (tie + 1 == log->tail_first) {
        receipt first = run_first(pages_near(store, &log->pages, tie), tie);
        log->tail_first = first.tie;
        log->tail_from = run_start(log, first);
    }
    if (tie > log->highest) {
        log->highest = tie;
        log->top = pages_near(store, &log->pages, tie);
        log->last_hole.from =
            position_at(time_max(position_time(at), source_log_promised(store, log, tie)), tie + 1);
    }
}

void source_log_skip_to(page_store *store, source_log *log, position at, time_page *times,
                        bool are_forgotten) {
    log->highest = (uint64_t)at - 1;
    source_log_add(store, log, at, times);
    log->top->previous->joined = true;
    if (are_forgotten) {
        pages_drop_older(store, &log->pages, TIME_INFINITE);
        log->tail_first = (uint64_t)at;
    }
}

void source_log_heartbeat(page_store *store, source_log *log, position promise) {
    uint64_t tie = (uint64_t)promise;
    floe_time time = position_time(promise);
    log->announced = tie > log->announced ? tie : log->announced;
    const page *near = pages_near(store, &log->pages, tie + 1);
    if (!near || page_has_received(near, tie + 1) || time <= source_log_promised(store, log, tie))
        return;
    drop_heartbeats(store, log, tie, time);
    ordered_insert(store->arena, &log->heartbeats, &(entry){.key = heartbeat_key(tie, time)});
    if (tie == log->highest && !source_log_is_closed(log))
        log->last_hole.from = position_max(log->last_hole.from, position_at(time, tie + 1));
}

void source_log_forget(page_store *store, source_log *log, floe_time time) {
    pages_drop_older(store, &log->pages, time);
    entry oldest;
    while (ordered_first(store->arena, &log->heartbeats, 0, &oldest) &&
           oldest.key < heartbeat_key(log->pages.head->first_tie, 0))
        ordered_remove(store->arena, &log->heartbeats, oldest.key, 0);
}

bool source_log_has_forgotten(const page_store *store, const source_log *log, uint64_t tie) {
    if (tie > log->pages.head->first_tie + (PAGE_RANKS - 1))
        return false;
    const page *near = pages_near(store, &log->pages, tie);
    return !near || (!near->previous && !received_before(near, tie).page);
}

hole source_log_hole(const page_store *store, const source_log *log, uint64_t tie) {
    if (tie > log->highest)
        return log->last_hole;
    const page *near = pages_near(store, &log->pages, tie);
    return (hole){hole_start(store, log, received_before(near, tie)),
                  hole_end(log, received_after(near, tie))};
}

span source_log_run(const page_store *store, const source_log *log, uint64_t tie) {
    if (tie >= log->tail_first)
        return (span){log->tail_from, log->last_hole.from - 1};
    const page *near = pages_near(store, &log->pages, tie);
    return (span){run_start(log, run_first(near, tie)),
                  hole_start(store, log, run_last(near, tie)) - 1};
}

bool hole_first_from(hole in, position from, position *found) {
    floe_time time = position_time(from);
    if (span_is_empty(in) || from > in.to)
        return false;
    if (from <= in.from)
        *found = in.from;
    else if ((uint64_t)from <= (uint64_t)in.to)
        *found = position_max(from, position_at(time, (uint64_t)in.from));
    else
        *found = position_at(time + 1, (uint64_t)in.from);
    return true;
}

bool hole_last_up_to(hole in, position to, position *found) {
    if (!hole_first_from(span_mirrored_if(true, in), ~to, found))
        return false;
    *found = ~*found;
    return true;
}

static hole if_in_range(hole candidate, span range) {
    position found = 0;
    return hole_first_from(candidate, range.from, &found) && found <= range.to ? candidate
                                                                               : span_empty();
}

hole source_log_first_hole(const page_store *store, const source_log *log, span range) {
    if (range.from >= log->tail_from)
        return if_in_range(log->last_hole, range);
    if (span_covers(log->whole, range))
        return span_empty();
    receipt at = pages_locate(store, &log->pages, range.from);
    return if_in_range(hole_after(store, log, run_last(at.page, at.tie)), range);
}

hole source_log_last_hole(const page_store *store, const source_log *log, span range) {
    if (range.to >= log->last_hole.from && !span_is_empty(log->last_hole))
        return if_in_range(log->last_hole, range);
    if (range.from >= log->tail_from || span_covers(log->whole, range))
        return span_empty();
    receipt at = pages_locate(store, &log->pages, range.to);
    hole candidate = hole_after(store, log, run_last(at.page, at.tie));
    if (candidate.from <= range.to && !span_is_empty(candidate))
        return if_in_range(candidate, range);
    receipt before = before_run(run_first(at.page, at.tie));
    return before.page ? if_in_range(hole_after(store, log, before), range) : span_empty();
}

uint64_t source_log_count_holes(const source_log *log, floe_time from) {
    uint64_t count = 0;
    for (const page *at = log->pages.head; at; at = at->next) {
        uint64_t carry =
            !at->previous || (at->previous->joined && at->previous->words[PAGE_WORDS - 1] >> 63);
        for (unsigned word = 0; word < PAGE_WORDS; word++) {
            uint64_t run_starts = at->words[word] & ~(at->words[word] << 1 | carry);
            for (; run_starts; run_starts &= run_starts - 1)
                count += time_page_read(at->times,
                                        word * 64 + (unsigned)__builtin_ctzll(run_starts)) >= from;
            carry = at->words[word] >> 63;
        }
    }
    return count;
}
