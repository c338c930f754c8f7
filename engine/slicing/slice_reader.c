#include "slicing/slice_reader.h"

#include "slicing/packing.h"

#include <inttypes.h>
#include <stdio.h>

static void refuse_here(void *reader, const char *cause) {
    slice_reader *own = reader;
    (void)snprintf(own->cause, sizeof own->cause, "%s, at byte %" PRIu64, cause,
                   own->offset + own->taken);
    heap_fail(&own->heap);
}

static size_t read_nothing(void *unused, void *bytes, size_t length) {
    (void)unused, (void)bytes, (void)length;
    return 0;
}

/* ---- Frames ---- */

static uint64_t word_at(const slice_reader *own, size_t place) {
    uint64_t word = 0;
    memcpy(&word, (const char *)own->bytes.items + place, sizeof word);
    return word;
}

static uint32_t checked_number_at(slice_reader *own, size_t place) {
    uint32_t number = (uint32_t)le64toh(word_at(own, place));
    if (word_at(own, place) != checked_word(number))
        refuse_here(own, "is damaged: a checksum is wrong");
    return number;
}

typedef struct {
    loader from; /* of its payload */
    size_t end;
    uint64_t checksum; /* that it claims */
} frame;

/* Returns false if it is not all there yet. */
static bool find_frame(slice_reader *own, size_t start, frame *found) {
    if (own->bytes.count - start < FRAME_HEAD_SIZE)
        return false;
    size_t length = checked_number_at(own, start);
    found->end = start + FRAME_HEAD_SIZE + length + FRAME_TAIL_SIZE;
    if (found->end > own->bytes.count)
        return false;
    const uint8_t *payload = (const uint8_t *)own->bytes.items + start + FRAME_HEAD_SIZE;
    found->from = (loader){&own->heap,    read_nothing,           NULL, refuse_here, own,
                           .at = payload, .end = payload + length};
    found->checksum = le64toh(word_at(own, found->end - FRAME_TAIL_SIZE));
    return true;
}

static void open_frame(frame *opened, frame_kind kind, uint64_t seed) {
    loader *from = &opened->from;
    if (hash_bytes(from->at, (size_t)(from->end - from->at), seed) != opened->checksum)
        load_fail(from, "is damaged: a checksum is wrong");
    load_require(from, load_number(from) == kind);
}

static void close_frame(const frame *closed) {
    load_require(&closed->from, closed->from.at == closed->from.end);
}

/* ---- The record ---- */

static const uint64_t *load_sources(slice_reader *own, loader *from) {
    vector *leasts = &own->scratch[0];
    own->block.names.count = leasts->count = 0;
    for (uint64_t left = load_below(from, own->block.count + 1); left; left--) {
        *(slice *)vector_push(&own->heap, &own->block.names, sizeof(slice)) = load_name(from);
        *(uint64_t *)vector_push(&own->heap, leasts, sizeof(uint64_t)) = load_number(from) - 1;
    }
    *(uint64_t *)vector_push(&own->heap, leasts, sizeof(uint64_t)) = 0; /* if all are bad */
    return leasts->items;
}

static void load_numbers(slice_block *into, loader *from, const uint64_t *leasts) {
    bool is_plain = into->has_only_numbered_points && into->names.count == 1;
    unpack_column(from, &into->numbers, into->count, is_plain ? *leasts : 0);
    const uint64_t *kinds = into->kinds.items;
    const uint64_t *sources = into->sources.items;
    uint64_t *numbers = into->numbers.items;
    for (size_t i = 0, count = is_plain ? 0 : into->count; i < count; i++)
        numbers[i] =
            kinds[i] & RECORDED_UNNUMBERED ? FLOE_UNNUMBERED : numbers[i] + leasts[sources[i]];
}

static bool is_recorded_kind(uint64_t kind) {
    return kind <= RECORDED_BAD ||
           (kind >= RECORDED_UNNUMBERED && kind != RECORDED_UNNUMBERED + RECORDED_REPEAT);
}

static void load_record(slice_reader *own, loader *from) {
    slice_block *into = &own->block;
    uint64_t first = load_below(from, INT64_MAX);
    if (own->messages && first != into->first + into->count)
        load_fail(from, "is damaged: a block is missing, or out of its place");
    into->first = first;
    size_t count = into->count = load_below(from, MOST_BLOCK_MESSAGES + 1);
    into->is_dated = load_flag(from);
    const uint64_t *leasts = load_sources(own, from);
    floe_time unit = load_below(from, TIME_SECOND + 1);
    load_require(from, count && unit);
    uint64_t last_kind =
        unpack_column_below(from, &into->kinds, count, RECORDED_UNNUMBERED + RECORDED_BAD);
    into->has_only_numbered_points = last_kind <= RECORDED_REPEAT;
    into->has_repeats = last_kind >= RECORDED_REPEAT;
    for (size_t i = 0; last_kind > RECORDED_BAD && i < count; i++)
        load_require(from, is_recorded_kind(column_of(&into->kinds)[i]));
    into->has_empty = last_kind >= RECORDED_EMPTY;
    unpack_column_below(from, &into->sources, count, size_max(into->names.count, 1));
    load_numbers(into, from, leasts);
    unpack_column_below(from, &into->times, count, (TIME_INFINITE - 1) / unit + 1);
    for (uint64_t *time = into->times.items, *end = time + count; unit > 1 && time < end; time++)
        *time *= unit;
    for (size_t i = 0; !into->names.count && i < count; i++)
        load_require(from, column_of(&into->kinds)[i] == RECORDED_BAD);
    own->messages += count;
}

/* ---- The rows ---- */

/* Returns the number of their tuples. */
static size_t load_own_messages(slice_block *into, loader *from) {
    size_t count = load_below(from, into->count + 1);
    unpack_column_below(from, &into->own, count, into->count);
    const uint64_t *places = into->own.items;
    unpack_column_below(from, &into->tuple_counts, count, MOST_BLOCK_VALUES);
    const uint64_t *tuples = into->tuple_counts.items;
    size_t total = 0;
    bool fits = true;
    for (size_t i = 0; i < count; i++) {
        uint64_t kind = column_of(&into->kinds)[places[i]];
        fits &= (!i || places[i - 1] < places[i]) && tuples[i] &&
                (kind & ~(uint64_t)RECORDED_UNNUMBERED) == RECORDED_EVENTS;
        total += tuples[i];
    }
    load_require(from, fits && total <= MOST_BLOCK_VALUES);
    *(uint64_t *)vector_reserve(from->heap, &into->own, sizeof(uint64_t), 1) = UINT64_MAX;
    return total;
}

/* `field` is its value in the first of the tuples. */
static void load_field(slice_reader *own, loader *from, value *field, size_t width, size_t count) {
    unpack_column_below(from, &own->scratch[1], count, FLOE_STRING + 1);
    const uint64_t *kinds = own->scratch[1].items;
    unpack_column(from, &own->scratch[2], count, 0);
    const uint64_t *words = own->scratch[2].items;
    for (size_t i = 0; i < count; i++, field += width) {
        *field = value_int((int64_t)words[i]);
        if (kinds[i] == FLOE_INT)
            continue;
        field->kind = (floe_kind)kinds[i];
        if (kinds[i] == FLOE_NULL)
            *field = value_null();
        else if (kinds[i] == FLOE_FLOAT)
            load_require(from, isfinite(field->as.real));
        else
            *field = value_string((slice){(const char *)load_bytes(from, words[i]), words[i]});
    }
}

static void skip_field(slice_reader *own, loader *from, size_t count) {
    bool has_strings =
        unpack_column_below(from, &own->scratch[1], count, FLOE_STRING + 1) == FLOE_STRING;
    if (!has_strings) {
        skip_column(from, count);
        return;
    }
    unpack_column(from, &own->scratch[2], count, 0);
    for (size_t i = 0; i < count; i++)
        load_bytes(from, column_of(&own->scratch[1])[i] == FLOE_STRING
                             ? column_of(&own->scratch[2])[i]
                             : 0);
}

/* For a block whose messages have one tuple each. */
static void drop_unread(slice_block *from, const bool *is_unread) {
    uint64_t *places = from->own.items;
    uint64_t *events = from->events.items;
    uint64_t *kinds = from->kinds.items;
    size_t kept = 0;
    for (size_t i = 0, count = from->own.count; i < count; i++) {
        bool is_dropped = is_unread[events[i]];
        kinds[places[i]] += is_dropped ? RECORDED_EMPTY - RECORDED_EVENTS : 0;
        places[kept] = places[i];
        events[kept] = events[i];
        kept += !is_dropped;
    }
    from->has_empty |= kept < from->own.count;
    from->own.count = from->events.count = from->tuple_counts.count = kept;
    places[kept] = UINT64_MAX;
}

/* Replaces each event's count of tuples with the place of its first value. */
static void load_values_by_event(slice_reader *own, loader *from, uint64_t *by_event, bool drops) {
    slice_block *into = &own->block;
    into->values.count = into->dropped.count = 0;
    for (size_t event = 0; event < own->header.events.count; event++) {
        size_t count = by_event[event];
        size_t width = header_event(&own->header, event)->field_count;
        bool is_dropped = drops && own->is_unread[event];
        by_event[event] = into->values.count;
        if (drops)
            *(uint64_t *)vector_push(&own->heap, &into->dropped, sizeof(uint64_t)) =
                is_dropped ? count : 0;
        load_require(from, into->values.count + count * width <= MOST_BLOCK_VALUES);
        value *first =
            vector_extend(&own->heap, &into->values, sizeof *first, is_dropped ? 0 : count * width);
        for (size_t field = 0; count && field < width; field++)
            if (is_dropped)
                skip_field(own, from, count);
            else
                load_field(own, from, first + field, width, count);
    }
}

/* The tuples of one event lie together among the values. */
static void load_rows(slice_reader *own, loader *from) {
    slice_block *into = &own->block;
    size_t event_count = own->header.events.count;
    size_t tuples = load_own_messages(into, from);
    unpack_column_below(from, &into->events, tuples, event_count);
    const uint64_t *events = into->events.items;
    own->scratch[0].count = into->starts.count = 0;
    uint64_t *by_event =
        vector_reserve(&own->heap, &own->scratch[0], sizeof *by_event, event_count);
    memset(by_event, 0, event_count * sizeof *by_event);
    for (size_t i = 0; i < tuples; i++)
        by_event[events[i]]++;
    bool drops = own->is_unread && tuples == into->own.count;
    load_values_by_event(own, from, by_event, drops);
    if (drops)
        drop_unread(into, own->is_unread);
    tuples = into->events.count;
    uint64_t *starts = vector_extend(&own->heap, &into->starts, sizeof *starts, tuples);
    for (size_t i = 0; i < tuples; i++) {
        starts[i] = by_event[events[i]];
        by_event[events[i]] += header_event(&own->header, events[i])->field_count;
    }
    into->next = into->next_own = into->next_tuple = 0;
}

void block_skip_to(slice_block *block, size_t next) {
    for (; column_of(&block->own)[block->next_own] < next; block->next_own++)
        block->next_tuple += column_of(&block->tuple_counts)[block->next_own];
    block->next = next;
}

/* ---- Steps ---- */

static void check_start(slice_reader *own) {
    if (!starts_as_slice((slice){own->bytes.items, own->bytes.count}))
        refuse_here(own, "is damaged: it does not start as one does");
    uint32_t version = checked_number_at(own, SLICE_MAGIC_SIZE);
    if (version <= SLICE_VERSION)
        return;
    (void)snprintf(own->cause, sizeof own->cause,
                   "is of a newer floe: it has the format %" PRIu32 ", and this one knows up to %d",
                   version, SLICE_VERSION);
    heap_fail(&own->heap);
}

static slice_step read_header(slice_reader *own) {
    frame found;
    if (own->bytes.count < SLICE_START_SIZE)
        return SLICE_NEEDS_BYTES;
    check_start(own);
    if (!find_frame(own, SLICE_START_SIZE, &found))
        return SLICE_NEEDS_BYTES;
    open_frame(&found, FRAME_HEADER, 0);
    heap_free_all(&own->header_heap);
    own->header = header_load(&found.from, &own->header_heap);
    close_frame(&found);
    own->header_checksum = found.checksum;
    own->taken = found.end;
    own->has_header = true;
    own->is_unread = NULL;
    return SLICE_HAS_HEADER;
}

static slice_step read_block(slice_reader *own, frame *record) {
    frame rows;
    if (!find_frame(own, record->end, &rows))
        return SLICE_NEEDS_BYTES;
    open_frame(record, FRAME_RECORD, 0);
    open_frame(&rows, FRAME_ROWS, record->checksum ^ own->header_checksum);
    load_record(own, &record->from);
    close_frame(record);
    load_rows(own, &rows.from);
    close_frame(&rows);
    own->taken = rows.end;
    return SLICE_HAS_BLOCK;
}

static void load_names(loader *from, name_set *names) {
    names_free(from->heap, names);
    for (uint64_t left = load_number(from); left; left--)
        names_add(from->heap, names, load_name(from));
}

static slice_step read_clock(slice_reader *own, frame *found) {
    open_frame(found, FRAME_CLOCK, own->header_checksum);
    own->clock.messages = load_number(&found->from);
    own->clock.wall_time = load_below(&found->from, TIME_INFINITE);
    own->clock.delay = load_number(&found->from);
    own->clock.is_alone = load_flag(&found->from);
    load_names(&found->from, &own->clock.spoken);
    load_names(&found->from, &own->clock.awaited);
    close_frame(found);
    own->taken = found->end;
    return SLICE_HAS_CLOCK;
}

static slice_step read_end(slice_reader *own, frame *found) {
    open_frame(found, FRAME_END, own->header_checksum);
    if (load_number(&found->from) != own->messages)
        refuse_here(own, "is damaged: a block is missing");
    close_frame(found);
    own->taken = found->end;
    own->has_ended = true;
    return SLICE_HAS_ENDED;
}

__attribute__((noinline)) static slice_step read_next(slice_reader *own) {
    frame found;
    if (!own->has_header)
        return read_header(own);
    if (own->has_ended && own->taken < own->bytes.count)
        refuse_here(own, "is damaged: it goes on after its end");
    if (own->has_ended)
        return SLICE_HAS_ENDED;
    if (!find_frame(own, own->taken, &found))
        return SLICE_NEEDS_BYTES;
    return *found.from.at == FRAME_RECORD  ? read_block(own, &found)
           : *found.from.at == FRAME_CLOCK ? read_clock(own, &found)
                                           : read_end(own, &found);
}

static void set_escape(slice_reader *own) {
    own->heap.budget = own->header_heap.budget = own->budget;
    own->heap.escape = own->header_heap.escape = &own->escape;
}

static void note_failure(slice_reader *own) {
    if (!*own->cause)
        (void)snprintf(own->cause, sizeof own->cause, "needs more memory than there is");
}

slice_step slice_reader_next(slice_reader *own) {
    set_escape(own);
    if (!*own->cause) {
        if (setjmp(own->escape) == 0)
            return read_next(own);
    }
    note_failure(own);
    return SLICE_IS_REFUSED;
}

__attribute__((noinline)) static void append(slice_reader *own, slice bytes) {
    if (own->taken)
        memmove(own->bytes.items, (char *)own->bytes.items + own->taken,
                own->bytes.count - own->taken);
    own->bytes.count -= own->taken;
    own->offset += own->taken;
    own->taken = 0;
    vector_append_bytes(&own->heap, &own->bytes, bytes.text, bytes.length);
}

void slice_reader_write(slice_reader *own, slice bytes) {
    set_escape(own);
    if (setjmp(own->escape) == 0)
        append(own, bytes);
    else
        note_failure(own);
}

void slice_reader_cut_off(slice_reader *own) {
    (void)snprintf(own->cause, sizeof own->cause,
                   "is cut off after %" PRIu64 " bytes: its router has not finished, or it was not "
                   "copied whole",
                   own->offset + own->bytes.count);
}

void slice_reader_restart(slice_reader *own) {
    own->bytes.count = own->taken = 0;
    own->offset = own->messages = 0;
    own->has_header = own->has_ended = false;
    *own->cause = '\0';
}

void slice_reader_stop(slice_reader *own) {
    heap_free_all(&own->heap);
    heap_free_all(&own->header_heap);
}
