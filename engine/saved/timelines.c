#include "saved/timelines.h"

#include "sequencer/numbered.h"

/* What lies between a stretch of received ranks and the one before it. */
typedef enum { AFTER_MISSING, AFTER_RECEIVED, AFTER_FORGOTTEN } stretch_start;

static void save_runs(saver *to, const restart_table *table, size_t source) {
    const restart *runs = NULL;
    size_t count = restarts_of(table, source, &runs);
    save_number(to, count);
    for (size_t i = 0; i < count; i++) {
        save_number(to, runs[i].base);
        save_number(to, runs[i].revealed);
        save_number(to, runs[i].cause);
    }
}

static void save_heartbeats(saver *to, const timeline *of, const source_log *log) {
    entry next = {0};
    for (ordered_key from = 0; ordered_first(of->store.arena, &log->heartbeats, from, &next);
         from = next.key + 1) {
        save_number(to, (uint64_t)(next.key >> 64) - log->pages.zero_tie + 1);
        save_number(to, (floe_time)next.key);
    }
    save_number(to, 0);
}

typedef struct {
    saver *to;
    uint64_t next_tie; /* after the last stretch */
    floe_time time;
} receipt_saver;

static void save_stretch(receipt_saver *by, const page *in, span ties, stretch_start start) {
    save_number(by->to, (uint64_t)(ties.to - ties.from) + 1);
    save_number(by->to, (uint64_t)ties.from - by->next_tie);
    save_number(by->to, (uint64_t)start << 1 | in->times->lacks_digests);
    for (uint64_t tie = (uint64_t)ties.from; tie <= ties.to; tie++) {
        floe_time time = time_page_read(in->times, tie);
        save_number(by->to, time - by->time);
        save_number(by->to, in->times->ranks[tie % PAGE_RANKS].digest);
        by->time = time;
    }
    by->next_tie = (uint64_t)ties.to + 1;
}

static void save_receipts(saver *to, const source_log *log) {
    receipt_saver by = {to, log->pages.zero_tie + 1, 0};
    for (const page *in = log->pages.head; in; in = in->next) {
        bool is_apart = in->first_tie > by.next_tie;
        stretch_start start =
            !is_apart       ? AFTER_MISSING
            : !in->previous ? AFTER_FORGOTTEN
            : in->previous->joined && in->first_tie - in->previous->first_tie > PAGE_RANKS
                ? AFTER_RECEIVED
                : AFTER_MISSING;
        for (uint64_t tie = time_max(in->first_tie, by.next_tie); page_holds(in, tie); tie++) {
            uint64_t first = tie;
            while (page_holds(in, tie) && page_has_rank(in, tie))
                tie++;
            if (tie > first) {
                save_stretch(&by, in, (span){first, tie - 1}, start);
                start = AFTER_MISSING;
            }
        }
    }
    save_number(to, 0);
}

static void save_source(saver *to, const sequencer *sequencer, const timeline *replayed,
                        size_t source) {
    const source_log *log = &replayed->sources[source];
    save_number(to, sequencer->timeline.sources[source].numbering);
    size_t start = save_part_start(to);
    save_runs(to, &sequencer->restarts, source);
    save_heartbeats(to, replayed, log);
    save_receipts(to, log);
    save_number(to, log->highest - log->pages.zero_tie);
    save_number(to, log->announced - log->pages.zero_tie);
    save_number(to, log->newest);
    save_number(to, source_log_is_closed(log));
    save_number(to, source_log_is_closed(log) ? 0 : position_time(log->last_hole.from));
    save_part_end(to, start);
    save_record_end(to);
}

static void save_points(state_saver *to, const timeline *of, const ordered *points) {
    entry next = {0};
    for (position from = 0; ordered_first(of->store.arena, points, from, &next);
         from = next.key + 1) {
        save_number(&to->bytes, true);
        save_position(to, next.key);
        save_record_end(&to->bytes);
    }
    save_number(&to->bytes, false);
}

void save_timeline(state_saver *to, const sequencer *sequencer, const timeline *replayed) {
    for (size_t source = 0; source < replayed->settings.source_count; source++)
        save_source(&to->bytes, sequencer, replayed, source);
    save_number(&to->bytes, position_time(replayed->floor));
    save_number(&to->bytes, replayed->next_forgetting);
    save_span(to, replayed->forgotten);
    save_span(to, replayed->forgotten_ends[0]);
    save_span(to, replayed->forgotten_ends[1]);
    save_points(to, replayed, &replayed->dropped);
    save_points(to, replayed, &replayed->points);
}

typedef struct {
    loader *from;
    const restored_timelines *into;
    uint16_t source;
    uint64_t zero_tie, rank_limit;
} source_loader;

static source_log *log_in(const source_loader *by, size_t timeline) {
    return &by->into->timelines[timeline]->sources[by->source];
}

static void load_runs(const source_loader *by) {
    sequencer *sequencer = by->into->sequencer;
    for (uint64_t count = load_number(by->from); count; count--) {
        restart run = {.base = load_below(by->from, by->rank_limit), .source = by->source};
        run.revealed = load_number(by->from);
        run.cause = (uint8_t)load_below(by->from, RUN_FELL_SILENT + 1);
        load_require(by->from, run.base > log_in(by, 0)->run_base);
        sequencer_start_run(sequencer, run);
    }
}

static void load_heartbeats(const source_loader *by) {
    for (uint64_t rank = 0; (rank = load_below(by->from, by->rank_limit));) {
        position promise = position_at(load_number(by->from), by->zero_tie + rank - 1);
        for (size_t i = 0; i < by->into->count; i++)
            source_log_heartbeat(&by->into->timelines[i]->store, log_in(by, i), promise);
    }
}

static void add_receipt(const source_loader *by, position at, stretch_start start,
                        bool has_digest) {
    time_page *times = sequencer_stamp_rank(by->into->sequencer, log_in(by, 0), at);
    times->ranks[(uint64_t)at % PAGE_RANKS].digest = (uint16_t)load_number(by->from);
    times->lacks_digests |= !has_digest;
    for (size_t i = 0; i < by->into->count; i++) {
        page_store *store = &by->into->timelines[i]->store;
        if (start == AFTER_MISSING)
            source_log_add(store, log_in(by, i), at, times);
        else
            source_log_skip_to(store, log_in(by, i), at, times, start == AFTER_FORGOTTEN);
    }
}

static void load_receipts(const source_loader *by) {
    floe_time time = 0;
    floe_time latest = by->into->sequencer->timeline.latest;
    for (uint64_t rank = 1, count = 0; (count = load_below(by->from, by->rank_limit - rank));) {
        uint64_t before = rank - 1;
        rank += load_below(by->from, by->rank_limit - rank - count);
        uint64_t kind = load_below(by->from, (AFTER_FORGOTTEN + 1) << 1);
        stretch_start start = (stretch_start)(kind >> 1);
        load_require(by->from, start == AFTER_MISSING || rank / PAGE_RANKS > before / PAGE_RANKS);
        for (; count; count--, rank++, start = AFTER_MISSING) {
            time += load_below(by->from, latest - time + 1);
            add_receipt(by, position_at(time, by->zero_tie + rank), start,
                        by->into->has_same_events && !(kind & 1));
        }
    }
}

static void load_last_hole(const source_loader *by, numbering kind) {
    uint64_t highest = by->zero_tie + load_below(by->from, by->rank_limit);
    uint64_t announced = by->zero_tie + load_below(by->from, by->rank_limit);
    floe_time newest = load_number(by->from);
    bool is_closed = load_flag(by->from);
    position start = position_at(load_number(by->from), highest + 1);
    load_require(by->from,
                 kind == NUMBERING_NONE ? !log_in(by, 0)->top : highest == log_in(by, 0)->highest);
    for (size_t i = 0; i < by->into->count; i++) {
        timeline *timeline = by->into->timelines[i];
        source_log *log = log_in(by, i);
        log->numbering = kind;
        log->highest = highest;
        log->announced = announced;
        log->newest = newest;
        log->last_hole =
            is_closed ? span_empty() : (hole){start, position_at(TIME_INFINITE, log->last_tie)};
        timeline->ordered_from = position_max(timeline->ordered_from, log->tail_from);
        if (kind == NUMBERING_NONE)
            timeline_note_unnumbered(timeline);
    }
}

static void load_source(loader *from, const restored_timelines *into, uint32_t source) {
    numbering kind = (numbering)load_below(from, NUMBERING_NONE + 1);
    const uint8_t *end = load_part_start(from);
    if (source != NO_SOURCE && into->count) {
        const source_log *log = &into->sequencer->timeline.sources[source];
        source_loader by = {from, into, (uint16_t)source, log->pages.zero_tie,
                            log->last_tie - log->pages.zero_tie};
        load_runs(&by);
        load_heartbeats(&by);
        load_receipts(&by);
        load_last_hole(&by, kind);
        into->sequencer->has_numbers |= kind == NUMBERING_GIVEN;
    }
    from->at = end;
}

void load_timeline(state_loader *from, const restored_timelines *into) {
    for (size_t saved = 0; saved < from->source_count; saved++)
        load_source(&from->bytes, into, from->sources[saved]);
    position floor = first_at(load_number(&from->bytes));
    floe_time next_forgetting = load_number(&from->bytes);
    span forgotten[3];
    for (size_t i = 0; i < 3; i++)
        forgotten[i] = load_span(from);
    for (size_t i = 0; i < into->count; i++) {
        timeline *each = into->timelines[i];
        each->floor = floor;
        each->next_forgetting = next_forgetting;
        each->forgotten = forgotten[0];
        memcpy(each->forgotten_ends, forgotten + 1, sizeof each->forgotten_ends);
    }
    while (load_flag(&from->bytes)) {
        entry dropped = {.key = load_point(from)};
        for (size_t i = 0; i < into->count; i++)
            ordered_insert(into->timelines[i]->store.arena, &into->timelines[i]->dropped, &dropped);
    }
    while (load_flag(&from->bytes)) {
        position point = load_point(from);
        for (size_t i = 0; i < into->count; i++)
            timeline_keep_point(into->timelines[i], point);
    }
}
