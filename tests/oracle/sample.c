#include "tests/oracle/sample.h"

#include "gen/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    random_source random;
    sample *made;
    sample_shape shape;
    int scope[32];
    int scope_count, variables, open_windows;
} maker;

static int below(maker *by, int bound) {
    return (int)random_below(&by->random, (uint64_t)bound);
}

static const char *one_of(maker *by, const char *const *words, size_t count) {
    return words[random_below(&by->random, count)];
}

__attribute__((format(printf, 2, 3))) static void put(const maker *by, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), &by->made->rules, format, arguments);
    va_end(arguments);
}

/* Beyond this, neighbouring integers are one double. */
#define LARGE_OFFSET ((int64_t)1 << 60)

/* A whole number of halves is written now as a float and now as an integer. */
static void write_value(vector *out, spelling written, int number, bool as_float) {
    if (written == AS_STRINGS || written == AS_LONG_STRINGS)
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
    if (value->kind == FLOE_FLOAT)
        return (int)(2 * value->as.real);
    return value->kind == FLOE_NULL ? -1
           : written == AS_HALVES   ? 2 * (int)value->as.integer
                                    : (int)(value->as.integer % LARGE_OFFSET);
}

static void put_term(maker *by, bool may_be_any) {
    static const char *const steps[SPELLINGS] = {" + 1", " + 1", " + 0.5", "", ""};
    int kind = below(by, 12);
    if (by->scope_count && kind < 9)
        put(by, "x%d%s", by->scope[below(by, by->scope_count)],
            kind ? "" : steps[by->made->spelling]);
    else if (may_be_any && kind % 2)
        put(by, "_");
    else
        write_value(&by->made->rules, by->made->spelling, below(by, 3), kind % 4);
}

static void put_leaf(maker *by) {
    static const char *const comparisons[] = {"=", "!=", "<", "<=", ">", ">="};
    if (by->scope_count && !below(by, 5)) {
        put_term(by, false);
        put(by, " %s ", one_of(by, comparisons, 6));
        put_term(by, false);
        return;
    }
    int event = below(by, SAMPLE_EVENTS);
    put(by, "%c(", "pqrs"[event]);
    for (int i = 0; i < event_width(event); i++) {
        put(by, "%s", i ? ", " : "");
        put_term(by, true);
    }
    put(by, ")");
}

static void put_interval(maker *by, bool may_be_endless) {
    floe_time unit = by->made->tick * (floe_time)(1 + by->shape.stretch);
    floe_time low = below(by, 3) ? 0 : (floe_time)below(by, 4) * unit;
    floe_time high = low + (floe_time)below(by, 9) * unit;
    if (may_be_endless && !below(by, 3))
        put(by, "[%" PRIu64 "ns,*)", low);
    else
        put(by, "%c%" PRIu64 "ns,%" PRIu64 "ns]", high > low && !below(by, 4) ? '(' : '[', low,
            high);
}

static void put_formula(maker *by, int depth);

static void put_link(maker *by, int depth);

static void put_operand(maker *by, int depth) {
    put(by, " (");
    if (by->shape.is_chained && below(by, 8))
        put_link(by, depth - 1);
    else
        put_formula(by, depth - 1 - (depth > 1 && !below(by, 3)));
    put(by, ") ");
}

static void put_temporal(maker *by, int depth) {
    static const char *const operators[] = {
        "UNTIL", "SINCE",  "UNTIL",        "SINCE",      "RELEASE", "TRIGGER", "EVENTUALLY",
        "ONCE",  "ALWAYS", "HISTORICALLY", "EVENTUALLY", "ONCE",    "NEXT",    "PREV"};
    int kind = by->shape.is_chained && below(by, 2) ? 6 + 2 * below(by, 2) : below(by, 14);
    bool is_cheap = kind >= 12 || (kind % 2 && (depth == 1 || !by->open_windows) && depth < 3);
    bool may_be_endless = !by->shape.is_long || is_cheap;
    by->open_windows++;
    if (kind < 6)
        put_operand(by, depth);
    if (kind == 0 && may_be_endless && !below(by, 2)) {
        put(by, "WEAK_UNTIL");
    } else {
        put(by, "%s", operators[kind]);
        put_interval(by, may_be_endless);
    }
    put_operand(by, depth);
    by->open_windows--;
}

/* With `is_outermost`, a quantifier is left for the parser to add. */
static void put_binder(maker *by, int depth, bool is_outermost) {
    int added = ++by->variables;
    int kind = is_outermost ? 2 * below(by, 2) : below(by, 3);
    if (kind == 0) {
        put(by, "FREEZE x%d = %s IN", added, below(by, 3) ? "a" : "b");
    } else {
        if (!is_outermost)
            put(by, "%s x%d. ", kind == 1 ? "EXISTS" : "FORALL", added);
        if (below(by, 2)) {
            put(by, "p(x%d)", added);
        } else {
            put(by, "q(");
            put_term(by, true);
            put(by, ", x%d)", added);
        }
        put(by, kind == 1 ? " AND" : " IMPLIES");
    }
    by->scope[by->scope_count++] = added;
    put_operand(by, depth);
    by->scope_count--;
}

static void put_formula(maker *by, int depth) {
    static const char *const connectives[] = {"AND", "AND", "OR", "OR", "IMPLIES", "EQUIV"};
    int kind = below(by, 16);
    if (depth == 0) {
        put(by, "%s", kind < 3 ? "NOT " : "");
        put_leaf(by);
    } else if (kind < 4) {
        put_operand(by, depth);
        put(by, "%s", one_of(by, connectives, 6));
        put_operand(by, depth);
    } else if (kind < 7) {
        put_binder(by, depth, false);
    } else {
        put_temporal(by, depth);
    }
}

/* A link of a chain: an event under the newest variable, if there is one, and a window under that.
 */
static void put_link(maker *by, int depth) {
    bool is_demand = below(by, 2);
    int key = by->scope_count ? by->scope[by->scope_count - 1] : 0;
    int added = key && below(by, 3) ? ++by->variables : 0;
    if (added)
        put(by, "%s x%d. q(x%d, x%d)", is_demand ? "FORALL" : "EXISTS", added, key, added);
    else if (key)
        put(by, "p(x%d)", key);
    else
        put(by, "%s", one_of(by, (const char *[]){"r", "s", "p(_)", "q(_, _)"}, 4));
    if (!depth && !added)
        return;
    put(by, " %s %s(", is_demand ? "IMPLIES" : "AND", below(by, 2) ? "NOT " : "");
    by->scope[by->scope_count] = added;
    by->scope_count += added > 0;
    if (depth)
        put_temporal(by, depth);
    else
        put(by, "x%d > x%d", added, by->scope[below(by, by->scope_count - 1)]);
    by->scope_count -= added > 0;
    put(by, ")");
}

static void put_chain(maker *by, int depth) {
    if (below(by, 3)) {
        by->scope[by->scope_count++] = ++by->variables;
        put(by, below(by, 2) ? "p(x%d) IMPLIES (" : "q(_, x%d) IMPLIES (", by->variables);
        put_temporal(by, depth);
        put(by, ")");
        by->scope_count--;
    } else {
        put_link(by, depth);
    }
}

static void make_rules(maker *by) {
    put(by, "event p(a) event q(a, b) event r event s\n");
    for (int rule = 0; rule < 3; rule++) {
        int depth = 1 + below(by, by->shape.depth);
        put(by, "rule r%d: ", rule);
        if (by->shape.is_chained)
            put_chain(by, by->shape.depth - !below(by, 4));
        else if (below(by, 3))
            put_binder(by, depth + 1, true);
        else
            put_formula(by, depth);
        put(by, "\n");
    }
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

static void make_messages(maker *by) {
    static const int delays[] = {0, 2, 6, 30};
    static const int steps[] = {1, 1, 1, 2, 2, 4, 0, 0};
    sample *made = by->made;
    int delay = delays[below(by, 4)] * (1 + by->shape.stretch * below(by, 2));
    int values = by->shape.is_long && below(by, 2) ? 12 + by->shape.more_values : 3;
    double loss = made->is_numbered && !below(by, 3) ? (by->shape.is_long ? 0.002 : 0.1) : 0;
    bool has_heartbeats = made->is_numbered && below(by, 4);
    int64_t counts[SAMPLE_SOURCES] = {0};
    int count = by->shape.is_long ? by->shape.length : 1 + below(by, by->shape.length);
    made->max_delay = (floe_time)delay * made->tick;
    for (int i = 0, ticks = below(by, 2); i < count;
         i++, ticks += steps[below(by, made->is_strict ? 6 : 8)]) {
        sent_message next = {.time = (floe_time)ticks * made->tick,
                             .source = below(by, 4) ? 0 : below(by, made->sources)};
        next.is_heartbeat = has_heartbeats && !below(by, by->shape.is_long ? 60 : 8);
        next.seq = counts[next.source] += !next.is_heartbeat;
        if (!next.is_heartbeat)
            make_tuples(by, &next, values);
        int copies =
            random_chance(&by->random, loss) ? 0 : 1 + (made->is_numbered && !below(by, 25));
        while (copies--) {
            next.arrival = ticks + delay * random_share(&by->random) + 1e-7 * i;
            *(sent_message *)vector_push(program_heap(), &made->messages, sizeof next) = next;
        }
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
        text_append(program_heap(), &made->log, " !alive");
    if (message->seq % 4 == 0)
        text_append(program_heap(), &made->log, " other(%0*d)", is_padded ? 600 : 1, 0);
    text_append(program_heap(), &made->log, "\n");
}

sample sample_make(uint64_t seed, sample_shape shape) {
    static const floe_time ticks[] = {1, 2000000, TIME_SECOND / 2};
    sample made = {0};
    maker by = {.random = random_start(seed, 0), .made = &made, .shape = shape};
    made.spelling = seed / 4 % 2 ? (spelling)(seed / 8 % SPELLINGS) : AS_INTEGERS;
    if (made.spelling == AS_LONG_STRINGS && shape.more_values)
        made.spelling = AS_STRINGS;
    made.tick = ticks[below(&by, 3)];
    made.is_numbered = below(&by, 6);
    made.is_strict = !below(&by, 5);
    made.is_closed = below(&by, 2);
    made.sources = made.is_numbered && below(&by, 2) ? 2 + below(&by, 2) : 1;
    make_rules(&by);
    make_messages(&by);
    sent_message *messages = made.messages.items;
    for (size_t i = 0; i < made.messages.count; i++) {
        messages[i].seq = made.is_numbered ? messages[i].seq : (int64_t)i + 1;
        write_message(&made, &messages[i], shape.is_long && !shape.stretch);
    }
    (void)snprintf(made.flags, sizeof made.flags,
                   "verdicts=all keep-always end=%s max-delay=%" PRIu64 "ns%s%s%.*s",
                   made.is_closed ? "closed" : "open", made.max_delay,
                   made.is_strict ? " strict-time" : "", made.is_numbered ? " sources=" : "",
                   made.is_numbered ? 2 * made.sources - 1 : 0, "a,b,c");
    return made;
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
    vector_free(program_heap(), &freed->log, 1);
    vector_free(program_heap(), &freed->messages, sizeof(sent_message));
}
