#include "monitor/merge.h"

#include "monitor/problems.h"
#include "monitor/stream.h"

enum { READ_AHEAD_BYTES = 8 << 20, SMALLEST_BATCH = 4 << 10 };

typedef struct preview {
    batch batch;
    struct preview *later;   /* in its input's queue, or among the spares */
    struct preview *sibling; /* among all */
} preview;

typedef struct {
    intake intake; /* first, so that it leads back here */
    struct merge *merge;
    floe_stream *stream; /* NULL once it is exhausted */
    stream_place *place;
    preview *filling, *oldest, *newest;
    size_t queued, depth;
    size_t next; /* in the oldest batch */
    line_cursor cursor;
    floe_time time; /* of the last good message */
    bool has_no_sequel, has_ended, is_parsed, has_messages, has_other_lines;
} input;

typedef struct merge {
    floe_monitor *monitor;
    heap heap;
    arena arena;
    input *inputs;
    ordered ready;  /* inputs by the timestamp of their next message */
    vector unknown; /* size_t: inputs whose next message is not known */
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

static void drop_oldest(merge *merge, input *from) {
    preview *done = from->oldest;
    if (!merge->sink)
        deliver_reading(merge->monitor, &done->batch);
    from->has_other_lines |= done->batch.reader.other_lines > 0;
    streams_release(&done->batch);
    from->oldest = done->later;
    from->queued--;
    from->next = 0;
    from->cursor = (line_cursor){0};
    from->is_parsed = false;
    done->later = merge->spares;
    merge->spares = done;
}

typedef enum { HAS_MESSAGE, NEEDS_BYTES, IS_EXHAUSTED } input_state;

static input_state look_ahead(merge *merge, input *from) {
    for (;;) {
        if (!from->is_parsed && !from->has_ended && from->queued < from->depth)
            return NEEDS_BYTES;
        if (!from->oldest)
            return IS_EXHAUSTED;
        if (!from->is_parsed &&
            !pipeline_await_preview(&merge->monitor->pipeline, &from->oldest->batch))
            heap_fail(&merge->heap);
        from->is_parsed = true;
        if (from->next < from->oldest->batch.reader.messages.count)
            break;
        drop_oldest(merge, from);
    }
    from->has_messages = true;
    return HAS_MESSAGE;
}

static message *next_of(const input *from) {
    return (message *)from->oldest->batch.reader.messages.items + from->next;
}

/* Where the years turn is told from the first messages of all inputs. Returns false if one needs
 * bytes first. */
static bool start_calendar(merge *merge) {
    for (; merge->started < merge->count; merge->started++)
        if (look_ahead(merge, &merge->inputs[merge->wanted = merge->started]) == NEEDS_BYTES)
            return false;
    unsigned months = 0;
    for (const input *from = merge->inputs; from < merge->inputs + merge->count; from++)
        if (from->oldest && !next_of(from)->fault && next_of(from)->open.flags & LACKS_YEAR)
            months |= 1U << (provisional_month(next_of(from)->stamp.time) - 1);
    if (!merge->monitor->calendar.latest) /* else an earlier run has */
        calendar_start(&merge->monitor->calendar, months);
    merge->calendar = merge->monitor->calendar;
    merge->started++;
    return true;
}

static void settle_next(merge *merge, input *from) {
    message *next = next_of(from);
    reader *parsed = &from->oldest->batch.reader;
    if (!next->fault && next->open.flags &&
        !calendar_settle(&merge->calendar, next->open, from->time, &next->stamp.time)) {
        parsed->heap->escape = &merge->monitor->escape;
        reader_blame(parsed, next, NO_SUCH_DAY);
    }
    from->time = next->fault ? from->time : next->stamp.time;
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
    size_t next = from->next;
    if (!from->place || !from->stream)
        return;
    if (next && next == ahead->batch.reader.messages.count) {
        ahead = ahead->later;
        next = 0;
    }
    ahead = ahead ? ahead : from->filling;
    *from->place = ahead ? place_in(from, &ahead->batch, next) : stream_place_now(from->stream);
    from->place->previous = from->time;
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

static void end_input(merge *merge, input *from) {
    if (!merge->sink && from->has_other_lines && !from->has_messages &&
        !merge->monitor->earlier_messages)
        stream_refuse_untimed(from->stream, &merge->monitor->intake);
    if (!merge->sink)
        deliver_dating(merge->monitor, &merge->calendar);
    note_place(from);
    if (from->place)
        merge->monitor->calendar = merge->calendar;
    stream_release(from->stream);
    from->stream = NULL;
}

static void hand_on(merge *merge, size_t number) {
    input *from = &merge->inputs[number];
    const batch *parsed = &from->oldest->batch;
    merged_message next = {number, parsed, batch_message(parsed, from->next++), 0};
    segment added = {0};
    if (!merge->sink || next.message->fault) {
        added = *batch_locate(parsed, &from->cursor, next.message->offset);
        added.part.line = next.line = from->cursor.line;
        added.is_settled = next.message->open.flags;
        added.time = next.message->stamp.time;
    }
    if (merge->sink)
        merge->sink(merge->context, &next);
    else
        stream_emit(from->stream, &merge->monitor->intake, added,
                    batch_message_text(parsed, next.message), slice_of(""),
                    batch_cause(parsed, next.message));
}

static void advance(floe_monitor *monitor, void *unused) {
    (void)unused;
    merge *merge = monitor->merge;
    if (merge->started <= merge->count && !start_calendar(merge))
        return;
    for (;;) {
        for (; merge->unknown.count; merge->unknown.count--) {
            merge->wanted = ((size_t *)merge->unknown.items)[merge->unknown.count - 1];
            input *from = &merge->inputs[merge->wanted];
            input_state state = look_ahead(merge, from);
            if (state == NEEDS_BYTES)
                return;
            if (state == IS_EXHAUSTED) {
                end_input(merge, from);
                continue;
            }
            settle_next(merge, from);
            ordered_insert(&merge->arena, &merge->ready,
                           &(entry){.key = position_at(from->time, merge->wanted)});
        }
        entry earliest;
        bool has_any = ordered_first(&merge->arena, &merge->ready, 0, &earliest);
        merge->wanted = has_any ? (size_t)earliest.key : MERGE_DONE;
        if (!has_any)
            return;
        ordered_remove(&merge->arena, &merge->ready, earliest.key, 0);
        hand_on(merge, merge->wanted);
        ((size_t *)merge->unknown.items)[merge->unknown.count++] = merge->wanted;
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
                    .heap = {&monitor->budget, &monitor->escape, NULL},
                    .arena.heap = &made->heap,
                    .count = request->count,
                    .sink = request->sink,
                    .context = request->context};
    made->inputs = heap_alloc(&made->heap, request->count * sizeof(input));
    size_t depth = 2 + 2 * (size_t)monitor->pipeline.threads / (request->count + 1);
    size_t bytes = READ_AHEAD_BYTES / depth / (request->count + 1);
    bytes = bytes > BATCH_BYTES ? BATCH_BYTES : bytes < SMALLEST_BATCH ? SMALLEST_BATCH : bytes;
    for (size_t i = request->count; i-- > 0;) {
        const merge_input *given = &request->inputs[i];
        input *added = &made->inputs[i];
        *added = (input){.intake = {open_batch, submit, bytes},
                         .merge = made,
                         .has_no_sequel = given->has_no_sequel,
                         .depth = given->is_live ? 1 : depth};
        added->stream = stream_new(monitor, &added->intake, given->name, given->source);
        added->place = request->sink ? NULL : given->place;
        if (added->place) {
            added->time = added->place->previous;
            stream_resume(added->stream, added->place);
        }
        *(size_t *)vector_push(&made->heap, &made->unknown, sizeof i) = i;
    }
}

floe_status merge_start(floe_monitor *monitor, const merge_input *inputs, size_t count,
                        message_sink sink, void *context) {
    return monitor_run(monitor, start, &(merge_request){inputs, count, sink, context});
}

typedef struct {
    size_t input;
    slice bytes;
    const stream_place *next_file;
} merge_bytes;

static void write_bytes(floe_monitor *monitor, void *context) {
    const merge_bytes *given = context;
    input *to = &monitor->merge->inputs[given->input];
    to->has_ended = !given->bytes.text && !given->next_file;
    if (given->next_file)
        stream_next_file(to->stream, given->next_file);
    else if (to->has_ended)
        (to->has_no_sequel ? stream_end : stream_end_input)(to->stream);
    else
        stream_write(to->stream, given->bytes);
    if (to->has_ended || to->depth == 1)
        submit(&to->intake);
}

floe_status merge_write(floe_monitor *monitor, size_t input, slice bytes) {
    return monitor_run(monitor, write_bytes, &(merge_bytes){input, bytes, NULL});
}

floe_status merge_next_file(floe_monitor *monitor, size_t input, const stream_place *from) {
    return monitor_run(monitor, write_bytes, &(merge_bytes){.input = input, .next_file = from});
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
