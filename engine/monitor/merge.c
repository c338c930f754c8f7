#include "monitor/merge.h"

#include "monitor/problems.h"
#include "monitor/stream.h"

/* What is read ahead for each thread is to stay in its cache. */
enum { READ_AHEAD_BYTES = 1 << 19, SMALLEST_BATCH = 8 << 10, SLIDE = 64 };

typedef struct preview {
    batch batch;    /* first, so that it leads back here; its input's queue has a loan of it too */
    vector sources; /* uint32_t: the monitor's for those that its reader has found, or NO_NAME */
    struct preview *later;   /* in its input's queue, or among the spares */
    struct preview *sibling; /* among all */
} preview;

typedef struct {
    intake intake; /* first, so that it leads back here */
    struct merge *merge;
    floe_stream *stream; /* NULL once it is exhausted */
    stream_place *place;
    const char *source;
    preview *filling, *oldest, *newest;
    size_t queued, depth;
    message *next, *end; /* of the oldest batch, once that is parsed; else NULL */
    line_cursor cursor;
    log_times times;
    bool has_sequel, has_ended, has_messages, has_other_lines;
} input;

typedef struct merge {
    floe_monitor *monitor;
    heap heap;
    input *inputs;
    /* The inputs that are not exhausted, sorted by their next timestamps and their places. The list
     * slides along its room. While `is_first_stale`, the message that the first stands for has
     * left. */
    position *ready, *room, *room_end;
    size_t ready_count;
    bool is_first_stale;
    preview *all, *spares;
    message_sink sink;
    void *context;
    size_t wanted;
    size_t started; /* inputs whose first message is known */
    size_t count;
    calendar calendar;
} merge;

static batch *open_batch(intake *own) {
    input *from = (input *)own;
    merge *merge = from->merge;
    floe_monitor *monitor = merge->monitor;
    if (from->filling)
        return &from->filling->batch;
    preview *next = merge->spares;
    if (next) {
        merge->spares = next->later;
    } else {
        next = heap_alloc(&merge->heap, sizeof *next);
        next->sibling = merge->all;
        merge->all = next;
        batch_start(&next->batch, &monitor->budget, &monitor->escape, &monitor->schema, NULL);
    }
    batch_reset(&next->batch, &monitor->escape);
    next->later = NULL;
    next->batch.loans = 1;
    from->filling = next;
    return &next->batch;
}

static void submit(intake *own) {
    input *from = (input *)own;
    if (!from->filling)
        return;
    *(from->oldest ? &from->newest->later : &from->oldest) = from->filling;
    from->newest = from->filling;
    from->filling = NULL;
    from->queued++;
    pipeline_preview(&from->merge->monitor->pipeline, &from->newest->batch);
}

static void end_loan(merge *merge, preview *lent) {
    if (--lent->batch.loans)
        return;
    streams_release(&lent->batch);
    lent->later = merge->spares;
    merge->spares = lent;
}

void merge_end_loans(floe_monitor *monitor, const batch *done) {
    for (size_t i = 0; i < done->lenders.count; i++) {
        batch *lender = ((batch *const *)done->lenders.items)[i];
        lender->borrower = lender->borrower == done ? NULL : lender->borrower;
        end_loan(monitor->merge, (preview *)lender);
    }
}

static void drop_oldest(merge *merge, input *from) {
    preview *done = from->oldest;
    if (!merge->sink || merge->monitor->shows_reading)
        deliver_reading(merge->monitor, &done->batch);
    from->has_other_lines |= done->batch.reader.other_lines > 0;
    from->oldest = done->later;
    from->queued--;
    from->next = from->end = NULL;
    from->cursor = (line_cursor){0};
    end_loan(merge, done);
}

typedef enum { HAS_MESSAGE, NEEDS_BYTES, IS_EXHAUSTED } input_state;

static input_state look_ahead(merge *merge, input *from) {
    while (from->next == from->end) {
        if (from->next)
            drop_oldest(merge, from);
        if (!from->has_ended && from->queued < from->depth)
            return NEEDS_BYTES;
        if (!from->oldest)
            return IS_EXHAUSTED;
        const vector *messages = &from->oldest->batch.reader.messages;
        if (!pipeline_await_preview(&merge->monitor->pipeline, &from->oldest->batch))
            heap_fail(&merge->heap);
        if (!messages->count) {
            drop_oldest(merge, from);
            continue;
        }
        from->next = messages->items;
        from->end = from->next + messages->count;
        from->has_messages = true;
    }
    return HAS_MESSAGE;
}

/* Where the years turn is told from the first messages of all inputs. Returns false if one needs
 * bytes first. */
static bool start_calendar(merge *merge) {
    for (; merge->started < merge->count; merge->started++)
        if (look_ahead(merge, &merge->inputs[merge->wanted = merge->started]) == NEEDS_BYTES)
            return false;
    unsigned months = 0;
    for (const input *from = merge->inputs; from < merge->inputs + merge->count; from++)
        if (from->oldest && !from->next->fault && from->next->open.flags & LACKS_YEAR)
            months |= 1U << (provisional_month(from->next->stamp.time) - 1);
    if (!merge->monitor->calendar.latest) /* else an earlier run has */
        calendar_start(&merge->monitor->calendar, months);
    merge->calendar = merge->monitor->calendar;
    return true;
}

/* Returns the input's place in the order. A bad message leaves at once. */
static inline position settle_next(merge *merge, input *from) {
    message *next = from->next;
    date_outcome outcome = next->fault ? DATE_SETTLED
                                       : calendar_settle(&merge->calendar, next->open, &from->times,
                                                         &next->stamp.time);
    if (outcome != DATE_SETTLED) {
        batch *parsed = &from->oldest->batch;
        parsed->heap.escape = &merge->monitor->escape;
        reader_note_settling(&parsed->reader, next, batch_message_text(parsed, next), outcome);
    }
    return position_at(from->times.previous, (uint64_t)(from - merge->inputs));
}

static stream_place place_in(const input *from, const batch *ahead, size_t next) {
    const segment *first = ahead->input.segments.items;
    if (!next)
        return stream_place_of(from->stream, first);
    line_cursor cursor = from->cursor;
    uint32_t offset = batch_message(ahead, next)->offset;
    segment start = *batch_locate(ahead, &cursor, offset);
    start.text_offset +=
        batch_original_offset(ahead, offset) - batch_original_offset(ahead, start.offset);
    start.part.line = cursor.line;
    return stream_place_of(from->stream, &start);
}

static void note_place(const input *from) {
    const preview *ahead = from->oldest;
    size_t next = ahead && from->next ? (size_t)(from->next - batch_message(&ahead->batch, 0)) : 0;
    if (!from->place || !from->stream)
        return;
    if (next && next == ahead->batch.reader.messages.count) {
        ahead = ahead->later;
        next = 0;
    }
    ahead = ahead ? ahead : from->filling;
    *from->place = ahead ? place_in(from, &ahead->batch, next) : stream_place_now(from->stream);
    from->place->previous = from->times.previous;
}

static void tell(floe_monitor *monitor, void *unused) {
    (void)unused;
    const merge *merge = monitor->merge;
    for (size_t i = 0; merge && i < merge->count; i++)
        note_place(&merge->inputs[i]);
    if (merge && !merge->sink && merge->started > merge->count)
        monitor->calendar = merge->calendar;
}

floe_status merge_tell(floe_monitor *monitor) {
    return monitor_run(monitor, tell, NULL);
}

/* A file that goes on may only have had its banner so far. */
static bool lacks_timestamps(const merge *merge, const input *asked) {
    if (!asked->has_other_lines || asked->has_messages || merge->monitor->earlier_messages)
        return false;
    for (size_t i = 0; asked->has_sequel && i < merge->count; i++)
        if (merge->inputs[i].has_messages)
            return false;
    return true;
}

/* The sequencer's record of a source's last timestamp, or NULL. It must be idle. */
static floe_time *settled_previous(const floe_monitor *monitor, const char *source) {
    uint32_t known =
        monitor->is_engaged ? names_find(&monitor->sources, slice_of(source)) : NO_NAME;
    return known == NO_NAME ? NULL
                            : &monitor->pipeline.sequencing->settler.sources[known].times.previous;
}

/* For files that go on outside a merge. */
static void leave_dates_to_sequencer(const merge *merge) {
    floe_monitor *monitor = merge->monitor;
    for (const input *from = merge->inputs; from < merge->inputs + merge->count; from++) {
        floe_time *previous = from->place ? settled_previous(monitor, from->source) : NULL;
        if (!previous)
            continue;
        *previous = time_max(*previous, from->times.previous);
        monitor->pipeline.sequencing->settler.calendar = merge->calendar;
    }
}

static void end_input(merge *merge, input *from) {
    if (!merge->sink && lacks_timestamps(merge, from))
        stream_refuse_untimed(from->stream, &merge->monitor->intake);
    if (!merge->sink || merge->monitor->shows_reading)
        deliver_dating(merge->monitor, &merge->calendar);
    note_place(from);
    if (from->place)
        merge->monitor->calendar = merge->calendar;
    stream_release(from->stream);
    from->stream = NULL;
}

static void hand_on_as_text(merge *merge, input *from, const message *next) {
    const batch *parsed = &from->oldest->batch;
    segment added = *batch_locate(parsed, &from->cursor, next->offset);
    added.part.line = from->cursor.line;
    added.is_settled = next->open.flags;
    added.time = next->stamp.time;
    stream_emit(from->stream, &merge->monitor->intake, added, batch_message_text(parsed, next),
                slice_of(""), batch_cause(parsed, next));
}

/* NO_NAME if it is not the monitor's, or might not stay so. */
static inline uint32_t source_of(merge *merge, preview *in, const message *of) {
    const name_set *found = &in->batch.reader.found;
    if (of->fault)
        return merge->monitor->timeline.admits ? NO_NAME : 0;
    while (in->sources.count <= of->stamp.source) {
        monitor_engage(merge->monitor, NULL);
        uint32_t known = names_find(&merge->monitor->sources, names_at(found, in->sources.count));
        *(uint32_t *)vector_push(&merge->heap, &in->sources, sizeof known) =
            merge->monitor->timeline.admits ? NO_NAME : known;
    }
    return ((const uint32_t *)in->sources.items)[of->stamp.source];
}

/* Takes the plain messages after one that has left the first input, as long as that stays the
 * first.
 */
static inline size_t take_followers(const merge *merge, input *from, const message *left) {
    const message *end = from->end;
    const message *next = left + 1;
    position rival = merge->ready_count > 1 ? merge->ready[1] : POSITION_MAX;
    for (uint64_t place = (uint64_t)merge->ready[0];
         next < end && position_at(next->stamp.time, place) < rival && !next->fault &&
         !next->open.flags && next->stamp.source == left->stamp.source && !left->fault;)
        next++;
    size_t count = (size_t)(next - left) - 1;
    if (count)
        from->times = (log_times){next[-1].stamp.time, from->times.usual_forms, 0};
    from->next += count;
    return count;
}

static inline void hand_on(merge *merge, input *from) {
    enum { MOST_SPENT = 4 }; /* previews that only one batch keeps */
    floe_monitor *monitor = merge->monitor;
    preview *parsed = from->oldest;
    const message *next = from->next++;
    prefetch_at(next, 4 * sizeof *next); /* the processor does not follow so many arrays at once */
    if (merge->sink) {
        if (next->fault)
            batch_locate(&parsed->batch, &from->cursor, next->offset);
        merge->sink(merge->context,
                    &(merged_message){(size_t)(from - merge->inputs), &parsed->batch, next,
                                      next->fault ? from->cursor.line : 0});
        return;
    }
    uint32_t source = source_of(merge, parsed, next);
    if (source == NO_NAME) {
        hand_on_as_text(merge, from, next);
        return;
    }
    batch *open = monitor->filling && monitor->filling->is_typed ? monitor->filling
                                                                 : monitor_batch(monitor, true);
    batch_borrow(open, &parsed->batch, next, 1 + take_followers(merge, from, next),
                 (uint16_t)source);
    if (open->reader.messages.count >= BATCH_MESSAGES ||
        open->lenders.count > 2 * merge->ready_count + MOST_SPENT)
        monitor_submit(monitor);
}

/* Puts an input into the list, whose first place is free. Of logs that are written side by side,
 * the one that has just had its turn is often the last. */
static inline void replace_first(merge *merge, position moved) {
    position *list = merge->ready;
    size_t count = merge->ready_count;
    if (count > 1 && moved > list[count - 1]) {
        list[count] = moved;
        if (++merge->ready + count == merge->room_end)
            merge->ready = memmove(merge->room, merge->ready, count * sizeof *list);
        return;
    }
    size_t place = 0;
    for (size_t left = count; left > 1; left -= left / 2)
        place += list[place + left / 2] < moved ? left / 2 : 0;
    memmove(list, list + 1, place * sizeof *list);
    list[place] = moved;
}

static int compare_positions(const void *a, const void *b) {
    return (*(const position *)a > *(const position *)b) -
           (*(const position *)a < *(const position *)b);
}

static void start_order(merge *merge) {
    for (input *each = merge->inputs; each < merge->inputs + merge->count; each++) {
        if (each->oldest)
            merge->ready[merge->ready_count++] = settle_next(merge, each);
        else
            end_input(merge, each);
    }
    qsort(merge->ready, merge->ready_count, sizeof *merge->ready, compare_positions);
}

static void advance(floe_monitor *monitor, void *unused) {
    (void)unused;
    merge *merge = monitor->merge;
    if (merge->started <= merge->count) {
        if (!start_calendar(merge))
            return;
        merge->started++;
        start_order(merge);
    }
    while (merge->ready_count) {
        input *from = &merge->inputs[merge->wanted = (size_t)merge->ready[0]];
        if (!merge->is_first_stale) {
            merge->is_first_stale = true;
            hand_on(merge, from);
        }
        input_state state = from->next < from->end ? HAS_MESSAGE : look_ahead(merge, from);
        if (state == NEEDS_BYTES)
            return;
        if (state == HAS_MESSAGE) {
            replace_first(merge, settle_next(merge, from));
        } else {
            end_input(merge, from);
            merge->ready++;
            merge->ready_count--;
        }
        merge->is_first_stale = false;
    }
    merge->wanted = MERGE_DONE;
    if (!merge->sink) {
        monitor_submit(monitor);
        monitor_drain(monitor);
        leave_dates_to_sequencer(merge);
    }
}

floe_status merge_wanted(floe_monitor *monitor, size_t *input) {
    floe_status status = monitor_run(monitor, advance, NULL);
    *input = status == FLOE_OK ? monitor->merge->wanted : MERGE_DONE;
    if (status == FLOE_OK && *input == MERGE_DONE)
        merge_free(monitor);
    return status;
}

typedef struct {
    const merge_input *inputs;
    size_t count;
    message_sink sink;
    void *context;
} merge_request;

static void start(floe_monitor *monitor, void *context) {
    const merge_request *request = context;
    merge *made = monitor->merge = heap_alloc(&monitor->heap, sizeof *made);
    *made = (merge){.monitor = monitor,
                    .heap = {.budget = &monitor->budget, .escape = &monitor->escape},
                    .count = request->count,
                    .sink = request->sink,
                    .context = request->context};
    made->inputs = heap_alloc(&made->heap, request->count * sizeof(input));
    size_t places = 2 * request->count + SLIDE;
    made->ready = made->room = heap_alloc(&made->heap, places * sizeof *made->room);
    made->room_end = made->room + places;
    /* A lone thread parses a batch as soon as it has read it, while that is in its cache. */
    size_t threads = monitor->pipeline.threads;
    size_t depth = threads == 1 ? 1 : 2 + 2 * threads / (request->count + 1);
    size_t bytes =
        READ_AHEAD_BYTES * (threads == 1 ? 1 : 2 * threads) / depth / (request->count + 1);
    bytes = bytes > BATCH_BYTES ? BATCH_BYTES : bytes < SMALLEST_BATCH ? SMALLEST_BATCH : bytes;
    for (size_t i = request->count; i-- > 0;) {
        const merge_input *given = &request->inputs[i];
        input *added = &made->inputs[i];
        *added = (input){.intake = {open_batch, submit, bytes},
                         .merge = made,
                         .source = given->source,
                         .has_sequel = given->has_sequel,
                         .depth = given->is_live ? 1 : depth};
        added->stream = stream_new(monitor, &added->intake, given->name, given->source);
        added->place = request->sink ? NULL : given->place;
        if (added->place) {
            const floe_time *settled = settled_previous(monitor, given->source);
            added->times.previous =
                added->place->previous || !settled ? added->place->previous : *settled;
            stream_resume(added->stream, added->place);
        }
    }
}

floe_status merge_start(floe_monitor *monitor, const merge_input *inputs, size_t count,
                        message_sink sink, void *context) {
    return monitor_run(monitor, start, &(merge_request){inputs, count, sink, context});
}

typedef struct {
    size_t input;
    slice bytes;
} merge_bytes;

static void write_bytes(floe_monitor *monitor, void *context) {
    const merge_bytes *given = context;
    input *to = &monitor->merge->inputs[given->input];
    to->has_ended = !given->bytes.text;
    if (to->has_ended)
        (to->has_sequel ? stream_end_for_now : stream_end)(to->stream);
    else
        stream_write(to->stream, given->bytes);
    if (to->has_ended || to->depth == 1)
        submit(&to->intake);
}

floe_status merge_write(floe_monitor *monitor, size_t input, slice bytes) {
    return monitor_run(monitor, write_bytes, &(merge_bytes){input, bytes});
}

floe_status merge_end(floe_monitor *monitor, size_t input) {
    return merge_write(monitor, input, (slice){0});
}

const floe_stream *merge_stream(const floe_monitor *monitor, size_t input) {
    return monitor->merge->inputs[input].stream;
}

size_t merge_appetite(const floe_monitor *monitor, size_t input) {
    return monitor->merge->inputs[input].intake.batch_bytes;
}

void merge_free(floe_monitor *monitor) {
    merge *merge = monitor->merge;
    if (!merge)
        return;
    for (preview *at = merge->all; at; at = at->sibling)
        batch_stop(&at->batch);
    heap_free_all(&merge->heap);
    heap_free(&monitor->heap, merge, sizeof *merge);
    monitor->merge = NULL;
}
