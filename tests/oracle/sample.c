#include "tests/oracle/maker.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Beyond this, neighbouring integers are one double. */
#define LARGE_OFFSET ((int64_t)1 << 60)

enum { FEWEST_PADDED = 200 }; /* messages of a log that is read */

/* A whole number of halves is written now as a float and now as an integer. */
void write_value(vector *out, spelling written, int number, bool as_float) {
    if (is_spelt_as_text(written))
        text_append(program_heap(), out, "\"%0*d\"", written == AS_STRINGS ? 6 : 1100, number);
    else if (written == AS_HALVES)
        text_append(program_heap(), out, "%d%s", number / 2,
                    number % 2 ? ".5"
                    : as_float ? ".0"
                               : "");
    else
        text_append(program_heap(), out, "%" PRId64,
                    number + (written == AS_LARGE_INTEGERS ? LARGE_OFFSET : 0));
}

int sample_number(spelling written, const floe_value *value) {
    uint64_t digits = 0;
    if (value->kind == FLOE_STRING)
        return slice_to_number((slice){value->as.text + value->length - 6, 6}, &digits)
                   ? (int)digits
                   : -1;
    if (value->kind == FLOE_FLOAT) /* an AVG or MEDIAN supplies floats in any spelling */
        return (int)(written == AS_HALVES ? 2 * value->as.real : value->as.real);
    return value->kind == FLOE_NULL ? -1
           : written == AS_HALVES   ? 2 * (int)value->as.integer
                                    : (int)(value->as.integer % LARGE_OFFSET);
}

static void make_tuples(maker *by, sent_message *message, int values) {
    static const int counts[] = {0, 1, 1, 1, 1, 1, 2, 3};
    message->tuple_count = below(by, 150) ? counts[below(by, 8)] : MOST_TUPLES;
    for (int i = 0; i < message->tuple_count; i++) {
        message->tuples[i].event = below(by, 3) ? below(by, 2) : 2 + below(by, 2);
        message->tuples[i].fields[0] = below(by, values);
        message->tuples[i].fields[1] = below(by, values);
    }
}

static int compare_arrivals(const void *a, const void *b) {
    double difference = ((const sent_message *)a)->arrival - ((const sent_message *)b)->arrival;
    return (difference > 0) - (difference < 0);
}

static int ticks_to_next(maker *by) {
    static const int steps[] = {1, 1, 1, 2, 2, 4, 0, 0};
    if (by->shape.has_ties && below(by, 3))
        return 0;
    return steps[below(by, by->made->is_strict ? 6 : 8)];
}

static void make_messages(maker *by) {
    static const int delays[] = {0, 2, 6, 30};
    sample *made = by->made;
    int delay = delays[below(by, 4)] * (1 + by->shape.stretch * below(by, 2));
    delay = by->shape.is_in_order ? 0 : delay;
    int values = by->shape.is_long && below(by, 2) ? 12 + by->shape.more_values : 3;
    double loss = made->is_numbered && !below(by, 3) ? (by->shape.is_long ? 0.002 : 0.1) : 0;
    bool has_heartbeats = made->is_numbered && below(by, 4);
    int64_t counts[SAMPLE_SOURCES] = {0};
    int count = by->shape.is_long ? by->shape.length : 1 + below(by, by->shape.length);
    bool has_left[SAMPLE_SOURCES] = {0};
    made->max_delay = (floe_time)delay * made->tick;
    for (int i = 0, ticks = below(by, 2); i < count; i++, ticks += ticks_to_next(by)) {
        sent_message next = {.time = (floe_time)ticks * made->tick,
                             .source = below(by, 4) ? 0 : below(by, made->sources)};
        next.is_heartbeat = has_heartbeats && !below(by, by->shape.is_long ? 60 : 8);
        if (has_left[next.source])
            continue;
        if (by->shape.is_fleet && made->is_numbered && i + below(by, count / 2 + 1) >= count &&
            !below(by, 1 + count / 12))
            next.is_heartbeat = next.is_goodbye = has_left[next.source] = true;
        next.seq = counts[next.source] += !next.is_heartbeat;
        if (!next.is_heartbeat)
            make_tuples(by, &next, values);
        int copies =
            random_chance(&by->random, loss) ? 0 : 1 + (made->is_numbered && !below(by, 25));
        while (copies--) {
            next.arrival = ticks + delay * random_share(&by->random) + 1e-7 * i;
            *(sent_message *)vector_push(program_heap(), &made->messages, sizeof next) = next;
        }
        if (made->is_numbered)
            *(sent_message *)vector_push(program_heap(), &made->sent, sizeof next) = next;
    }
    if (made->messages.count)
        qsort(made->messages.items, made->messages.count, sizeof(sent_message), compare_arrivals);
}

/* An undeclared event keeps a line out of the fast lane, and pads a long log to several batches. */
static void write_message(sample *made, const sent_message *message, bool is_padded) {
    char time[TIME_TEXT_SIZE];
    time_to_decimal(time, message->time, TIME_SECOND);
    text_append(program_heap(), &made->log, "@%s", time);
    if (made->is_numbered)
        text_append(program_heap(), &made->log, " [%c:%" PRId64 "]", 'a' + message->source,
                    message->seq);
    for (const tuple *at = message->tuples; at < message->tuples + message->tuple_count; at++) {
        text_append(program_heap(), &made->log, " %c(", "pqrs"[at->event]);
        for (int i = 0; i < event_width(at->event); i++) {
            text_append(program_heap(), &made->log, "%s", i ? "," : "");
            write_value(&made->log, made->spelling, at->fields[i], message->seq % 2);
        }
        text_append(program_heap(), &made->log, ")");
    }
    if (message->is_heartbeat)
        text_append(program_heap(), &made->log, message->is_goodbye ? " !end" : " !alive");
    if (message->seq % 4 == 0)
        text_append(program_heap(), &made->log, " other(%0*d)", is_padded ? 600 : 1, 0);
    text_append(program_heap(), &made->log, "\n");
}

static void write_flags(sample *made) {
    vector flags = {0};
    text_append(program_heap(), &flags, "verdicts=all keep-always end=%s max-delay=%" PRIu64 "ns%s",
                made->is_closed ? "closed" : "open", made->max_delay,
                made->is_strict ? " strict-time" : "");
    if (made->admits)
        text_append(program_heap(), &flags, " admit-sources=%" PRIu64 "ns", made->max_delay);
    else if (made->is_numbered)
        text_append(program_heap(), &flags, " sources=%.*s", 2 * made->sources - 1, "a,b,c");
    if (made->patience)
        text_append(program_heap(), &flags, " presume-empty give-up-after=%" PRIu64 "ns",
                    made->patience);
    (void)snprintf(made->flags, sizeof made->flags, "%s", (const char *)flags.items);
    vector_free(program_heap(), &flags, 1);
}

sample sample_make(uint64_t seed, sample_shape shape) {
    static const floe_time ticks[] = {1, 2000000, TIME_SECOND / 2};
    sample made = {0};
    maker by = {.random = random_start(seed, 0), .made = &made, .shape = shape};
    made.spelling = seed / 4 % 2 ? (spelling)(seed / 8 % SPELLINGS) : AS_INTEGERS;
    if (made.spelling == AS_LONG_STRINGS && shape.more_values)
        made.spelling = AS_STRINGS;
    if (shape.has_queries && !shape.is_unjudged && !is_spelt_as_text(made.spelling))
        made.spelling = AS_INTEGERS;
    made.tick = ticks[below(&by, 3)];
    made.is_numbered = below(&by, shape.has_ties ? 2 : 6);
    made.is_strict = !shape.has_ties && !shape.has_joins && !below(&by, 5);
    made.is_closed = below(&by, 2);
    made.sources = made.is_numbered && below(&by, 2) && !shape.is_in_order ? 2 + below(&by, 2) : 1;
    maker inliner = by;
    inliner.inlines = true;
    make_rules(&inliner);
    make_rules(&by);
    make_messages(&by);
    sent_message *messages = made.messages.items;
    for (size_t i = 0; i < made.messages.count; i++) {
        messages[i].seq = made.is_numbered ? messages[i].seq : (int64_t)i + 1;
        write_message(&made, &messages[i], shape.is_long && !shape.stretch);
    }
    made.admits = shape.is_fleet && !shape.presumes && !shape.has_joins && below(&by, 3);
    made.patience =
        shape.presumes ? made.tick * (floe_time)(1 + below(&by, 24 * (1 + shape.stretch))) : 0;
    write_flags(&made);
    return made;
}

static int read_value(spelling written, slice text) {
    if (is_spelt_as_text(written))
        return (int)strtol(text.text + 1, NULL, 10);
    return written == AS_HALVES ? (int)(2 * strtod(text.text, NULL))
                                : (int)(strtoll(text.text, NULL, 10) % LARGE_OFFSET);
}

static void read_word(const sample *of, sent_message *into, slice word) {
    if (*word.text == '@') {
        time_from_decimal(word.text + 1, word.length - 1, TIME_SECOND, &into->time);
    } else if (*word.text == '[') {
        into->source = word.text[1] - 'a';
        into->seq = strtoll(word.text + strlen("[a:"), NULL, 10);
    } else if (*word.text == '!') {
        into->is_heartbeat = true;
        into->is_goodbye = slice_equal(word, slice_of("!end"));
    } else if (slice_take(&word, '(').length == 1 && into->tuple_count < MOST_TUPLES) {
        tuple *added = &into->tuples[into->tuple_count++];
        added->event = word.text[-2] - 'p';
        for (int i = 0; i < event_width(added->event); i++)
            added->fields[i] = read_value(of->spelling, slice_take(&word, ','));
    }
}

static void read_text(vector *into, const char *path) {
    if (!read_whole_file(path, into))
        die("cannot read %s", path);
    text_append(program_heap(), into, "%s", "");
}

void sample_read(sample *into, const char *path) {
    vector log = {0};
    read_text(&into->rules, formatted("%s.floe", path));
    read_text(&log, formatted("%s.log", path));
    for (slice rest = {log.items, log.count}; rest.length;) {
        sent_message next = {.seq = (int64_t)into->messages.count + 1};
        for (slice line = slice_take(&rest, '\n'); line.length;)
            read_word(into, &next, slice_take(&line, ' '));
        *(sent_message *)vector_push(program_heap(), &into->messages, sizeof next) = next;
        write_message(into, &next, false);
    }
    if (!slice_equal((slice){log.items, log.count}, (slice){into->log.items, into->log.count}))
        die("%s.log is not written as a sample with these settings is", path);
    into->log.count = 0;
    for (size_t i = 0; i < into->messages.count; i++)
        write_message(into, (const sent_message *)into->messages.items + i,
                      into->messages.count >= FEWEST_PADDED);
    write_flags(into);
    vector_free(program_heap(), &log, 1);
}

static int compare_times(const void *a, const void *b) {
    const sent_message *left = a;
    const sent_message *right = b;
    if (left->time != right->time)
        return left->time < right->time ? -1 : 1;
    return (left->seq > right->seq) - (left->seq < right->seq);
}

void sample_sort(sample *sorted) {
    sent_message *messages = sorted->messages.items;
    qsort(messages, sorted->messages.count, sizeof *messages, compare_times);
    sorted->log.count = 0;
    for (size_t i = 0; i < sorted->messages.count; i++)
        write_message(sorted, &messages[i], false);
}

void sample_free(sample *freed) {
    vector_free(program_heap(), &freed->rules, 1);
    vector_free(program_heap(), &freed->inlined_rules, 1);
    vector_free(program_heap(), &freed->log, 1);
    vector_free(program_heap(), &freed->sent, sizeof(sent_message));
    vector_free(program_heap(), &freed->messages, sizeof(sent_message));
}
