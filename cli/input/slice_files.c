#include "cli/input/slice_files.h"

#include "cli/run/waiting.h"
#include "monitor/slices/slices.h"

bool files_are_slices(session *session, const file_set *set) {
    for (size_t i = 0; i < set->count; i++)
        if (!set->inputs[i].is_live && file_is_slice(set->files[i].descriptor, set->files[i].start))
            return true;
    for (size_t i = 0; i < set->count; i++)
        if (!set->inputs[i].is_live)
            return false;
    return set->count && file_starts_with(session, set, 0, slice_of(SLICE_MAGIC));
}

typedef struct {
    session *session;
    const file_set *set;
    slice_reader *readers;
} slice_merge;

static bool refuse(const slice_merge *merge, const slice_reader *refused) {
    if (session_pump(merge->session, true))
        session_fail(merge->session, "the slice %s %s", shown(refused->name), refused->cause);
    return false;
}

/* Reads on to the next header, block or end. Returns SLICE_IS_REFUSED if the run cannot go on. */
static slice_step read_step(const slice_merge *merge, size_t index) {
    slice_reader *from = &merge->readers[index];
    slice_step step = SLICE_NEEDS_BYTES;
    while ((step = slice_reader_next(from)) != SLICE_HAS_HEADER && step != SLICE_HAS_BLOCK &&
           step != SLICE_IS_REFUSED) {
        ssize_t count = step == SLICE_HAS_CLOCK
                            ? 0
                            : file_read_when_ready(merge->session, merge->set, index, BATCH_BYTES);
        if (count < 0) {
            if (!merge->session->has_failed && stop_was_asked())
                session_interrupt(merge->session);
            return SLICE_IS_REFUSED;
        }
        if (count)
            slice_reader_write(from, (slice){files_buffer(), (size_t)count});
        else if (step == SLICE_HAS_ENDED)
            return step;
        else if (step == SLICE_NEEDS_BYTES)
            slice_reader_cut_off(from);
    }
    if (step == SLICE_IS_REFUSED)
        refuse(merge, from);
    return step;
}

/* As with several logs, each slice is a source. It has its log's name, if that is unique. */
static const char *name_for_unnamed(const slice_merge *merge, const slice_reader *of) {
    for (const slice_reader *each = merge->readers; each < merge->readers + merge->set->count;
         each++)
        if (each != of && slice_equal(each->header.router, of->header.router))
            return of->name;
    return of->header.router.text;
}

static bool start_worker(const slice_merge *merge) {
    session *session = merge->session;
    floe_error error;
    if (options_follow_routers(session->options, merge->readers, merge->set->count, &error) !=
        FLOE_OK)
        die("the slices were routed with flags that fail here: %s", error.message);
    options_make_worker(session->options);
    session_renew_rules(session);
    for (slice_reader *each = merge->readers; each < merge->readers + merge->set->count; each++) {
        if (merge->set->count > 1)
            each->unnamed = name_for_unnamed(merge, each);
        if (!monitor_accepts_slice(session->monitor, each))
            return refuse(merge, each);
    }
    return true;
}

/* Whether its one log has messages that name their sources. */
static bool has_named_sources(const slice_reader *checked) {
    return checked->header.router.length && names_count(&checked->header.sources) &&
           names_find(&checked->header.sources, slice_of("")) == NO_NAME;
}

/* As in one run, an empty log stands for no source if other logs name theirs. */
static void name_sources(const slice_merge *merge) {
    const slice_reader *end = merge->readers + merge->set->count;
    bool are_named = false;
    for (const slice_reader *each = merge->readers; each < end; each++)
        are_named |= has_named_sources(each);
    for (const slice_reader *each = merge->readers; each < end; each++)
        if (!are_named || !each->has_ended || has_named_sources(each))
            monitor_name_sources_of(merge->session->monitor, each);
}

static floe_time next_time(const slice_reader *of) {
    return ((const uint64_t *)of->block.times.items)[of->block.next];
}

/* The slice whose next message is the earliest gives all up to one that is later than another's. */
static bool take_earliest(const slice_merge *merge) {
    slice_reader *first = NULL;
    floe_time rival = TIME_INFINITE;
    for (slice_reader *each = merge->readers; each < merge->readers + merge->set->count; each++) {
        if (each->has_ended)
            continue;
        bool is_first = !first || next_time(each) < next_time(first);
        rival = first ? time_min(rival, next_time(is_first ? first : each)) : rival;
        first = is_first ? each : first;
    }
    if (!first)
        return false;
    size_t end = rival == TIME_INFINITE ? first->block.count : first->block.next + 1;
    while (end < first->block.count && ((const uint64_t *)first->block.times.items)[end] <= rival)
        end++;
    return monitor_push_block(merge->session->monitor, first, end) == FLOE_OK &&
           (!*first->cause || refuse(merge, first)) &&
           (end < first->block.count ||
            read_step(merge, (size_t)(first - merge->readers)) != SLICE_IS_REFUSED);
}

static bool step_all(const slice_merge *merge) {
    for (size_t i = 0; i < merge->set->count; i++)
        if (read_step(merge, i) == SLICE_IS_REFUSED)
            return false;
    return true;
}

void files_read_slices(session *session, const file_set *set) {
    slice_merge merge = {session, set,
                         heap_alloc(program_heap(), set->count * sizeof(slice_reader))};
    for (size_t i = 0; i < set->count; i++) {
        if (!set->inputs[i].is_live && set->files[i].size >= SLICE_MAGIC_SIZE &&
            !file_is_slice(set->files[i].descriptor, set->files[i].start))
            die("%s is no slice, and a run takes either slices or logs",
                shown(set->inputs[i].name));
        merge.readers[i] = (slice_reader){program_heap()->budget, set->inputs[i].name, .router = i};
    }
    if (session->clock.delay)
        die("--clock needs a live log, and no slice");
    session_take_slices(session, set->count == 1 ? set->inputs->name : "the slices");
    session->is_merging = true;
    files_start_progress(session, set, "checking");
    if (step_all(&merge) && start_worker(&merge) && step_all(&merge)) {
        name_sources(&merge);
        while (take_earliest(&merge))
            continue;
    }
    for (size_t i = 0; i < set->count; i++)
        slice_reader_stop(&merge.readers[i]);
}
