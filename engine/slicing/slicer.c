#include "slicing/slicer.h"

#include "slicing/packing.h"

/* The record names just the sources of its block. `places` has the place among those, plus one, of
 * each source of the monitor. */
typedef struct {
    uint16_t source;
    uint64_t least; /* of its numbers, or FLOE_UNNUMBERED */
} block_source;

/* The messages of one block. */
typedef struct {
    const checked_messages *from;
    const message *messages;
    size_t count;
} block_input;

static uint64_t *column_room(slicer *own, size_t column, size_t count) {
    own->columns[column].count = 0;
    return vector_reserve(own->heap, &own->columns[column], sizeof(uint64_t), count);
}

/* Most events go to just one partition: by a field, or to a fixed one, which has MAX_FIELDS added.
 * The others get NO_KEY. */
static uint32_t only_key_of(const event_cut *cut) {
    if (cut->is_for_all || cut->fields.count + cut->partitions.count != 1)
        return NO_KEY;
    return cut->fields.count ? *(const uint32_t *)cut->fields.items
                             : *(const uint32_t *)cut->partitions.items + MAX_FIELDS;
}

void slicer_start(slicer *made, heap *heap, slice_header header) {
    *made = (slicer){heap, header, heap_alloc(heap, header.partition.count * sizeof(slice_output)),
                     .record.heap = heap,
                     .tuples = heap_alloc(heap, header.events.count * sizeof(vector))};
    for (uint32_t i = 0; i < header.partition.count; i++)
        made->outputs[i].out.heap = heap;
    made->only_keys = heap_alloc(heap, header.events.count * sizeof *made->only_keys);
    for (size_t i = 0; i < header.events.count; i++)
        made->only_keys[i] = only_key_of(&header_event(&header, i)->cut);
}

void slicer_begin(slicer *own) {
    slice_header header = own->header;
    for (header.partition.index = 0; header.partition.index < header.partition.count;
         header.partition.index++) {
        slice_output *to = &own->outputs[header.partition.index];
        vector_append_bytes(own->heap, &to->out.block, SLICE_MAGIC, SLICE_MAGIC_SIZE);
        vector_append_bytes(own->heap, &to->out.block, &(uint64_t){checked_word(SLICE_VERSION)},
                            sizeof(uint64_t));
        size_t start = frame_start(&to->out, FRAME_HEADER);
        header_save(&to->out, &header);
        to->header = frame_finish(&to->out, start, 0);
    }
    own->messages = 0;
}

void slicer_end(slicer *own) {
    for (slice_output *to = own->outputs; to < own->outputs + own->header.partition.count; to++) {
        size_t start = frame_start(&to->out, FRAME_END);
        save_number(&to->out, own->messages);
        frame_finish(&to->out, start, to->header);
    }
}

static void save_names(saver *to, const name_set *names) {
    save_number(to, names_count(names));
    for (size_t i = 0; i < names_count(names); i++)
        save_text(to, names_at(names, i));
}

void slicer_add_clock(slicer *own, const slice_clock *added) {
    for (slice_output *to = own->outputs; to < own->outputs + own->header.partition.count; to++) {
        size_t start = frame_start(&to->out, FRAME_CLOCK);
        save_number(&to->out, added->messages);
        save_number(&to->out, added->wall_time);
        save_number(&to->out, added->delay);
        save_number(&to->out, added->is_alone);
        save_names(&to->out, &added->spoken);
        save_names(&to->out, &added->awaited);
        frame_finish(&to->out, start, to->header);
    }
}

/* ---- The record ---- */

static inline uint64_t kind_of(const message *of) {
    uint64_t kind = !of->stamp.is_heartbeat ? (of->fact_count ? RECORDED_EVENTS : RECORDED_EMPTY)
                    : of->stamp.is_goodbye  ? RECORDED_GOODBYE
                                            : RECORDED_HEARTBEAT;
    kind = of->stamp.is_repeat ? RECORDED_REPEAT : kind;
    return kind + (of->stamp.seq == FLOE_UNNUMBERED ? RECORDED_UNNUMBERED : 0);
}

static inline uint32_t place_of_source(slicer *own, uint16_t source) {
    uint32_t *place = (uint32_t *)own->places.items + source;
    if (!*place) {
        *(block_source *)vector_push(own->heap, &own->block_sources, sizeof(block_source)) =
            (block_source){source, FLOE_UNNUMBERED};
        *place = (uint32_t)own->block_sources.count;
    }
    return *place - 1;
}

/* Leaves them as they are unless all are multiples. */
static inline bool divide_all(uint64_t *numbers, size_t count, uint64_t divisor) {
    size_t done = 0;
    for (; done < count && numbers[done] / divisor * divisor == numbers[done]; done++)
        numbers[done] /= divisor;
    for (size_t i = 0; done < count && i < done; i++)
        numbers[i] *= divisor;
    return done == count;
}

/* Returns the largest of the usual units in which all are whole. */
static floe_time convert_to_unit(uint64_t *times, size_t count) {
    return divide_all(times, count, TIME_SECOND) ? TIME_SECOND
           : divide_all(times, count, 1000000)   ? 1000000
           : divide_all(times, count, 1000)      ? 1000
                                                 : 1;
}

/* Replaces the sources with their places, and counts each one's numbers from its least. */
static void number_by_source(slicer *own, uint64_t *sources, uint64_t *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        sources[i] = place_of_source(own, (uint16_t)sources[i]);
        block_source *known = (block_source *)own->block_sources.items + sources[i];
        known->least = time_min(known->least, numbers[i]);
    }
    const block_source *named = own->block_sources.items;
    for (size_t i = 0; i < count; i++)
        numbers[i] = numbers[i] == FLOE_UNNUMBERED ? 0 : numbers[i] - named[sources[i]].least;
}

static void save_sources(slicer *own, const name_set *names) {
    const block_source *all = own->block_sources.items;
    save_number(&own->record, own->block_sources.count);
    for (const block_source *each = all; each < all + own->block_sources.count; each++) {
        save_text(&own->record, names_at(names, each->source));
        save_number(&own->record, each->least + 1);
        ((uint32_t *)own->places.items)[each->source] = 0;
    }
    own->block_sources.count = 0;
}

/* A bad message has only its kind. Its other entries keep the columns narrow. */
static void save_columns(slicer *own, const block_input *in) {
    uint64_t *kinds = column_room(own, 0, in->count);
    uint64_t *sources = column_room(own, 1, in->count);
    uint64_t *numbers = column_room(own, 2, in->count);
    uint64_t *times = column_room(own, 3, in->count);
    const message none = {.stamp.seq = FLOE_UNNUMBERED};
    const message *good = in->messages;
    while (good < in->messages + in->count && good->fault)
        good++;
    good = good < in->messages + in->count ? good : &none;
    const uint16_t first_source = good->stamp.source;
    uint64_t kinds_met = 0;
    uint64_t other_sources = 0;
    for (size_t i = 0, count = in->count; i < count; i++) {
        good = in->messages[i].fault ? good : &in->messages[i];
        uint64_t kind = in->messages[i].fault ? RECORDED_BAD : kind_of(good);
        kinds_met |= (uint64_t)1 << (kinds[i] = kind);
        other_sources |= (sources[i] = good->stamp.source) ^ first_source;
        numbers[i] = good->stamp.seq;
        times[i] = good->stamp.time;
    }
    /* The numbers of a lone source need no base but the column's own. */
    bool is_plain = !other_sources && kinds_met >> RECORDED_BAD == 0;
    if (is_plain) {
        *sources = place_of_source(own, first_source);
        ((block_source *)own->block_sources.items)->least = 0;
    } else if (good != &none) {
        number_by_source(own, sources, numbers, in->count);
    }
    save_sources(own, in->from->sources);
    save_number(&own->record, convert_to_unit(times, in->count));
    pack_column_unless_even(&own->record, kinds, in->count, !(kinds_met & (kinds_met - 1)));
    pack_column_unless_even(&own->record, sources, in->count, !other_sources);
    pack_column(&own->record, numbers, in->count);
    pack_column(&own->record, times, in->count);
}

/* Returns its checksum. */
static uint64_t make_record(slicer *own, const block_input *in) {
    const message *all = in->from->parsed->messages.items;
    while (own->places.count < names_count(in->from->sources))
        *(uint32_t *)vector_push(own->heap, &own->places, sizeof(uint32_t)) = 0;
    own->record.block.count = 0;
    size_t start = frame_start(&own->record, FRAME_RECORD);
    save_number(&own->record, in->from->first + (size_t)(in->messages - all));
    save_number(&own->record, in->count);
    save_number(&own->record, in->from->is_dated);
    save_columns(own, in);
    return frame_finish(&own->record, start, 0);
}

/* ---- The rows ---- */

static inline void send_to(slicer *own, uint32_t partition, uint64_t place) {
    vector *list = &own->outputs[partition].own;
    if (!list->count || ((const uint64_t *)list->items)[list->count - 1] != place)
        *(uint64_t *)vector_push(own->heap, list, sizeof place) = place;
}

static inline void send_tuple(slicer *own, const event_cut *cut, const value *tuple,
                              uint64_t place) {
    const uint32_t count = own->header.partition.count;
    for (uint32_t i = 0; cut->is_for_all && i < count; i++)
        send_to(own, i, place);
    for (size_t i = 0; !cut->is_for_all && i < cut->fields.count; i++)
        send_to(own, partition_of_key(&tuple[((const uint32_t *)cut->fields.items)[i]], count),
                place);
    for (size_t i = 0; i < cut->partitions.count; i++)
        send_to(own, ((const uint32_t *)cut->partitions.items)[i], place);
}

static void send_messages(slicer *own, const block_input *in) {
    /* Nothing here changes these, which the compiler cannot know. */
    const fact *facts = in->from->parsed->facts.items;
    const value *values = in->from->parsed->values.items;
    const uint32_t *only_keys = own->only_keys;
    const uint32_t partitions = own->header.partition.count;
    slice_output *outputs = own->outputs;
    for (size_t place = 0, count = in->count; place < count; place++) {
        const message *each = &in->messages[place];
        const fact *at = facts + each->first_fact;
        if (each->fault || each->stamp.is_heartbeat || each->stamp.is_repeat)
            continue;
        if (each->fact_count == 1 && only_keys[at->event] != NO_KEY) {
            uint32_t to =
                only_keys[at->event] < MAX_FIELDS
                    ? partition_of_key(&values[at->first + only_keys[at->event]], partitions)
                    : only_keys[at->event] - MAX_FIELDS;
            *(uint64_t *)vector_push(own->heap, &outputs[to].own, sizeof(uint64_t)) = place;
            continue;
        }
        for (const fact *end = at + each->fact_count; at < end; at++)
            send_tuple(own, &header_event(&own->header, at->event)->cut, values + at->first, place);
    }
}

/* `field` is its value in a tuple that starts at 0. */
static void save_field(slicer *own, saver *to, const value *field, const vector *tuples) {
    const uint32_t *starts = tuples->items;
    uint64_t *kinds = column_room(own, 0, tuples->count);
    uint64_t *words = column_room(own, 1, tuples->count);
    uint64_t word = 0; /* a NULL repeats the one before it, to keep the column narrow */
    unsigned kinds_met = 0;
    for (size_t i = 0, count = tuples->count; i < count; i++) {
        const value *each = &field[starts[i]];
        kinds_met |= 1U << each->kind;
        kinds[i] = each->kind;
        words[i] = word = each->kind == FLOE_STRING ? each->length
                          : each->kind == FLOE_NULL ? word
                                                    : (uint64_t)each->as.integer;
    }
    pack_column_unless_even(to, kinds, tuples->count, !(kinds_met & (kinds_met - 1)));
    pack_column(to, words, tuples->count);
    for (size_t i = 0; kinds_met >> FLOE_STRING && i < tuples->count; i++)
        if (kinds[i] == FLOE_STRING)
            vector_append_bytes(own->heap, &to->block, field[starts[i]].as.text, words[i]);
}

/* Saves which events the messages have, and lists each event's tuples. */
static void save_tuples(slicer *own, slice_output *to, const block_input *in) {
    const fact *facts = in->from->parsed->facts.items;
    const uint64_t *places = to->own.items;
    uint64_t *counts = column_room(own, 0, to->own.count);
    uint64_t *events = column_room(own, 1, in->from->parsed->facts.count);
    vector *tuples = own->tuples;
    size_t total = 0;
    for (size_t i = 0, count = to->own.count; i < count; i++) {
        const message *each = &in->messages[places[i]];
        counts[i] = each->fact_count;
        for (const fact *at = facts + each->first_fact, *end = at + each->fact_count; at < end;
             at++) {
            events[total++] = at->event;
            *(uint32_t *)vector_push(own->heap, &tuples[at->event], sizeof at->first) = at->first;
        }
    }
    save_number(&to->out, to->own.count);
    pack_column(&to->out, places, to->own.count);
    pack_column_unless_even(&to->out, counts, to->own.count, total == to->own.count);
    pack_column(&to->out, events, total);
}

static void add_block(slicer *own, const block_input *in) {
    const value *values = in->from->parsed->values.items;
    uint64_t record = make_record(own, in);
    send_messages(own, in);
    for (slice_output *to = own->outputs; to < own->outputs + own->header.partition.count; to++) {
        vector_append_bytes(own->heap, &to->out.block, own->record.block.items,
                            own->record.block.count);
        size_t start = frame_start(&to->out, FRAME_ROWS);
        save_tuples(own, to, in);
        for (size_t event = 0; event < own->header.events.count; event++) {
            vector *tuples = &own->tuples[event];
            for (size_t i = 0; tuples->count && i < header_event(&own->header, event)->field_count;
                 i++)
                save_field(own, &to->out, values + i, tuples);
            tuples->count = 0;
        }
        frame_finish(&to->out, start, record ^ to->header);
        to->own.count = 0;
    }
}

void slicer_add(slicer *own, const checked_messages *added) {
    const message *all = added->parsed->messages.items;
    size_t count = added->parsed->messages.count;
    for (size_t first = 0; first < count; first += MOST_BLOCK_MESSAGES)
        add_block(own,
                  &(block_input){added, all + first, size_min(count - first, MOST_BLOCK_MESSAGES)});
    own->messages += count;
}
