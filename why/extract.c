#include "why/extract.h"

#include "monitor/client.h"
#include "program/program.h"

#include <stdlib.h>

enum { LONGEST_TEXT = 2000, KEY_FIELDS = 64 };

typedef struct {
    pattern wanted;
    span range; /* for the first or the last, it shrinks to the best so far */
    request_kind kept;
    time_point *best;
    size_t better; /* the message of the present batch that is to replace it, plus one */
} request;

/* Sorted (hash of a field's value, place among the points). */
typedef struct {
    uint32_t event, field;
    vector entries; /* uint64_t */
} point_index;

bool pattern_fits(const pattern *wanted, const facts *in) {
    const given_field *fields = wanted->fields.items;
    for (size_t i = 0; wanted->event != ANY_EVENT && i < in->count; i++) {
        bool fits = in->list[i].event == wanted->event;
        for (size_t j = 0; fits && j < wanted->fields.count; j++)
            fits = value_equal(&in->values[in->list[i].first + fields[j].field], &fields[j].value);
        if (fits)
            return true;
    }
    return wanted->event == ANY_EVENT;
}

static uint32_t hash_of_field(uint32_t event, uint32_t field, const value *held) {
    return field == NO_FIELD ? 0 : key_hash(held, 1, (uint64_t)event << 32 | field);
}

static given_field key_of(const pattern *of) {
    const given_field *first = of->fields.items;
    return of->fields.count && first->field < KEY_FIELDS ? *first
                                                         : (given_field){.field = NO_FIELD};
}

static request *request_at(const extract *in, size_t number) {
    return (request *)in->requests.items + number;
}

/* Verdicts that lie close together ask for much the same. */
static bool widen_earlier(const extract *of, const request *added) {
    for (size_t i = 0; i < of->unkeyed.count && added->kept == TAKE_ALL; i++) {
        request *old = request_at(of, ((const uint32_t *)of->unkeyed.items)[i]);
        if (old->kept == TAKE_ALL && old->wanted.event == added->wanted.event &&
            !old->wanted.fields.count && spans_meet(old->range, added->range)) {
            old->range = span_hull(old->range, added->range);
            return true;
        }
    }
    return false;
}

size_t extract_request(extract *of, pattern wanted, span range, request_kind kept) {
    heap *heap = program_heap();
    uint32_t number = (uint32_t)of->requests.count;
    given_field key = key_of(&wanted);
    request *added = vector_push(heap, &of->requests, sizeof *added);
    *added = (request){wanted, range, kept, NULL, 0};
    of->hull = number ? span_hull(of->hull, range) : range;
    if (!of->key_fields)
        of->key_fields = heap_alloc(heap, of->catalog->events.count * sizeof(uint64_t));
    if (key.field != NO_FIELD) {
        of->key_fields[wanted.event] |= (uint64_t)1 << key.field;
        table_insert(heap, &of->keyed, hash_of_field(wanted.event, key.field, &key.value),
                     number + 1);
    } else if (!widen_earlier(of, added)) {
        *(uint32_t *)vector_push(heap, &of->unkeyed, sizeof number) = number;
    }
    return number;
}

static facts facts_of_message(const batch *in, size_t index) {
    const message *own = batch_message(in, index);
    return (facts){(const fact *)in->reader.facts.items + own->first_fact, in->reader.values.items,
                   .count = own->fact_count};
}

static size_t width_of(const extract *in, fact tuple) {
    return catalog_event(in->catalog, tuple.event)->field_count;
}

static slice line_of(const batch *in, size_t index) {
    slice text = batch_message_text(in, batch_message(in, index));
    while (text.length &&
           (text.text[text.length - 1] == '\n' || is_blank(text.text[text.length - 1])))
        text.length--;
    return (slice){text.text, size_min(text.length, LONGEST_TEXT)};
}

static slice copy_text(char **room, slice text) {
    *room = mempcpy(*room, text.length ? text.text : "", text.length);
    return (slice){*room - text.length, text.length};
}

static time_point *copy_point(const extract *into, facts from, slice line) {
    size_t value_count = 0;
    size_t size = sizeof(time_point) + from.count * sizeof(fact) + line.length;
    for (size_t i = 0; i < from.count; i++)
        for (size_t j = 0; j < width_of(into, from.list[i]); j++, value_count++) {
            const value *each = &from.values[from.list[i].first + j];
            size += sizeof(value) + (each->kind == FLOE_STRING ? each->length : 0);
        }
    time_point *made = heap_alloc(program_heap(), size);
    value *values = (value *)(made + 1);
    fact *list = (fact *)(values + value_count);
    char *room = (char *)(list + from.count);
    *made = (time_point){
        .text = copy_text(&room, line), .facts = {list, values, .count = from.count}, .size = size};
    for (uint32_t i = 0, next = 0; i < from.count; i++) {
        list[i] = (fact){from.list[i].event, next};
        for (size_t j = 0; j < width_of(into, list[i]); j++, next++) {
            values[next] = from.values[from.list[i].first + j];
            if (values[next].kind == FLOE_STRING)
                values[next] = value_string(copy_text(&room, value_text(&values[next])));
        }
    }
    return made;
}

static time_point *keep(extract *into, const floe_monitor *monitor, const batch *done, size_t index,
                        line_cursor *cursor) {
    time_point *made = copy_point(into, facts_of_message(done, index), line_of(done, index));
    const segment *part = batch_locate_message(done, cursor, batch_message(done, index));
    const char *file = part->part.origin->name ? part->part.origin->name : "";
    made->at = ((const arrival *)done->arrivals.items)[index].at;
    made->seq = monitor_seq_at(monitor, made->at);
    made->line = cursor->line;
    made->file =
        names_at(&into->files, names_add(program_heap(), &into->files, slice_of(file))).text;
    return made;
}

static void free_point(time_point *freed) {
    if (freed)
        heap_free(program_heap(), freed, freed->size);
}

/* Returns whether the message is to be kept in any case. */
static bool offer(request *to, position at, const facts *held, size_t index) {
    if (!span_holds(to->range, at) || !pattern_fits(&to->wanted, held))
        return false;
    if (to->kept == TAKE_ALL)
        return true;
    to->range = span_through(to->range, to->kept == TAKE_LAST, at);
    to->better = index + 1;
    return false;
}

static bool is_requested(const extract *by, position at, const facts *held, size_t index) {
    bool is_kept = false;
    for (size_t i = 0; i < by->unkeyed.count; i++)
        is_kept |= offer(request_at(by, ((const uint32_t *)by->unkeyed.items)[i]), at, held, index);
    for (const fact *tuple = held->list; tuple < held->list + held->count; tuple++)
        for (uint64_t keys = by->key_fields[tuple->event]; keys; keys &= keys - 1) {
            uint32_t field = (uint32_t)__builtin_ctzll(keys);
            table_probe probe =
                table_start(&by->keyed, hash_of_field(tuple->event, field,
                                                      &held->values[tuple->first + field]));
            for (uint32_t found = 0; (found = table_next(&by->keyed, &probe));)
                is_kept |= offer(request_at(by, found - 1), at, held, index);
        }
    return is_kept;
}

static void add_point(extract *to, time_point *added) {
    *(time_point **)vector_push(program_heap(), &to->points, sizeof(time_point *)) = added;
}

void extract_take_batch(extract *into, const floe_monitor *monitor, const batch *done) {
    const arrival *arrivals = done->arrivals.items;
    line_cursor cursor = {0};
    for (size_t i = 0; into->requests.count && i < done->reader.messages.count; i++) {
        if (!arrival_is_point(&arrivals[i]) || !span_holds(into->hull, arrivals[i].at))
            continue;
        facts held = facts_of_message(done, i);
        if (is_requested(into, arrivals[i].at, &held, i))
            add_point(into, keep(into, monitor, done, i, &cursor));
    }
    for (size_t i = 0; i < into->requests.count; i++) {
        request *each = request_at(into, i);
        if (!each->better)
            continue;
        free_point(each->best);
        each->best = keep(into, monitor, done, each->better - 1, &(line_cursor){0});
        each->better = 0;
    }
}

const time_point *extract_answer(const extract *of, size_t number) {
    return request_at(of, number)->best;
}

static time_point *point_at(const extract *in, size_t place) {
    return ((time_point **)in->points.items)[place];
}

static int compare_points(const void *a, const void *b) {
    position left = (*(time_point *const *)a)->at;
    position right = (*(time_point *const *)b)->at;
    return (left > right) - (left < right);
}

void extract_seal(extract *of) {
    for (size_t i = 0; i < of->requests.count; i++) {
        if (request_at(of, i)->best)
            add_point(of, request_at(of, i)->best);
        request_at(of, i)->best = NULL;
    }
    size_t count = of->points.count;
    if (count)
        qsort(of->points.items, count, sizeof(time_point *), compare_points);
    of->points.count = 0;
    for (size_t i = 0; i < count; i++) {
        if (i && point_at(of, i)->at == point_at(of, of->points.count - 1)->at)
            free_point(point_at(of, i));
        else
            add_point(of, point_at(of, i));
    }
}

static int compare_entries(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static const vector *index_of(extract *in, uint32_t event, uint32_t field) {
    for (size_t i = 0; i < in->indexes.count; i++) {
        const point_index *old = (const point_index *)in->indexes.items + i;
        if (old->event == event && old->field == field)
            return &old->entries;
    }
    point_index *made = vector_push(program_heap(), &in->indexes, sizeof *made);
    *made = (point_index){event, field, {0}};
    for (size_t place = 0; place < in->points.count; place++) {
        const facts *held = &point_at(in, place)->facts;
        for (const fact *tuple = held->list; tuple < held->list + held->count; tuple++)
            if (tuple->event == event)
                *(uint64_t *)vector_push(program_heap(), &made->entries, sizeof(uint64_t)) =
                    (uint64_t)hash_of_field(
                        event, field, &held->values[tuple->first + (field == NO_FIELD ? 0 : field)])
                        << 32 |
                    place;
    }
    if (made->entries.count && field != NO_FIELD)
        qsort(made->entries.items, made->entries.count, sizeof(uint64_t), compare_entries);
    return &made->entries;
}

/* The points that may fit a pattern, in their order. Without entries, they are all. */
typedef struct {
    const extract *in;
    const uint64_t *entries;
    size_t count;
    uint32_t hash;
} candidates;

static const time_point *candidate_at(const candidates *of, size_t place) {
    return point_at(of->in, of->entries ? (uint32_t)of->entries[place] : place);
}

static uint32_t hash_at(const candidates *of, size_t place) {
    return of->entries ? (uint32_t)(of->entries[place] >> 32) : 0;
}

/* How many come before the position, or with `includes` also at it. */
static size_t count_before(const candidates *of, position at, bool includes) {
    size_t low = 0;
    for (size_t high = of->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        bool is_before = hash_at(of, middle) != of->hash ? hash_at(of, middle) < of->hash
                         : includes                      ? candidate_at(of, middle)->at <= at
                                                         : candidate_at(of, middle)->at < at;
        *(is_before ? &low : &high) = middle + is_before;
    }
    return low;
}

const time_point *extract_find(extract *in, const pattern *wanted, span range, bool backward) {
    candidates all = {in, .count = in->points.count};
    if (wanted->event != ANY_EVENT) {
        given_field key = key_of(wanted);
        const vector *index = index_of(in, wanted->event, key.field);
        all = (candidates){in, index->items, index->count,
                           hash_of_field(wanted->event, key.field, &key.value)};
    }
    for (size_t place = count_before(&all, span_start(range, backward), backward) - backward;
         place < all.count && hash_at(&all, place) == all.hash &&
         span_holds(range, candidate_at(&all, place)->at);
         place += backward ? SIZE_MAX : 1)
        if (pattern_fits(wanted, &candidate_at(&all, place)->facts))
            return candidate_at(&all, place);
    return NULL;
}
