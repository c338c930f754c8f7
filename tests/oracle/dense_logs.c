#include "tests/oracle/dense_logs.h"

#include "gen/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define PICK(random, list) ((list)[random_below(random, sizeof(list) / sizeof *(list))])

enum { MESSAGES = 24000, KEYS = 3000 };

/* The shorter windows are too short for a reorder buffer to hold much, and the longer are not. */
static void add_rule(sample *to, random_source *random, int number) {
    static const char *const shapes[][2] = {
        {"p(x) IMPLIES EVENTUALLY[", "] q(x, _)"},
        {"p(x) IMPLIES ONCE[", "] q(x, _)"},
        {"q(x, y) IMPLIES NOT EVENTUALLY(", "] p(y)"},
        {"p(x) IMPLIES COUNT(PAST[", "]: q(x, _)) < 3"},
        {"p(x) IMPLIES SUM(y FUTURE[", "]: q(x, y)) > 900"},
        {"FREEZE y = b IN q(_, y) IMPLIES NOT ONCE(", "] q(_, y)"},
        {"r IMPLIES EVENTUALLY[", "] p(7)"},
        {"p(x) IMPLIES ALWAYS[0,9000] FORALL y. q(x, y) IMPLIES EVENTUALLY[", "] p(y)"}};
    static const int lengths[] = {3000, 6000, 9000, 12000, 20000, 40000};
    const char *const *shape = PICK(random, shapes);
    int low = random_below(random, 3) ? 0 : (int)random_below(random, 9000);
    text_append(program_heap(), &to->rules, "rule r%d: %s%d,%d%s\n", number, shape[0], low,
                low + PICK(random, lengths), shape[1]);
}

static int compare_arrivals(const void *a, const void *b) {
    double difference = ((const sent_message *)a)->arrival - ((const sent_message *)b)->arrival;
    return (difference > 0) - (difference < 0);
}

typedef struct {
    double delay, loss, repeats, heartbeats, pauses;
} delivery;

/* A few come very late, and leave long runs on both sides of them until then. */
static void send(sample *to, random_source *random, const delivery *how, sent_message sent) {
    int copies = random_chance(random, how->loss) ? 0 : 1 + random_chance(random, how->repeats);
    while (copies--) {
        double delay = how->delay * (random_share(random) + random_share(random));
        sent.arrival = (double)sent.time + delay * (random_chance(random, 0.0003) ? 8 : 1);
        *(sent_message *)vector_push(program_heap(), &to->messages, sizeof sent) = sent;
    }
}

static void make_messages(sample *to, random_source *random) {
    static const double delays[] = {0, 300, 2000, 6000, 15000};
    static const double shares[] = {0, 0, 0.0002, 0.003};
    delivery how = {PICK(random, delays), PICK(random, shares), 10 * PICK(random, shares),
                    PICK(random, shares) / 2, PICK(random, shares) / 4};
    int64_t counts[SAMPLE_SOURCES] = {0};
    uint64_t steps = 2 + random_below(random, 4);
    for (floe_time time = 0, left = MESSAGES; left; left--, time += random_below(random, steps)) {
        time += random_chance(random, how.pauses) ? random_below(random, 12000) : 0;
        sent_message next = {time, .source = (int)random_below(random, (uint64_t)to->sources),
                             .is_heartbeat = random_chance(random, how.heartbeats),
                             .tuple_count = (int)(random_below(random, 100) + 80) / 89};
        next.seq = counts[next.source] += !next.is_heartbeat;
        for (tuple *each = next.tuples; each < next.tuples + next.tuple_count; each++)
            *each = (tuple){(int)random_below(random, 41) / 20,
                            {(int)random_below(random, KEYS), (int)random_below(random, KEYS)}};
        send(to, random, &how, next);
    }
    qsort(to->messages.items, to->messages.count, sizeof(sent_message), compare_arrivals);
}

static void write_message(vector *out, const sent_message *sent) {
    text_append(program_heap(), out, "@%" PRIu64 " [%c:%" PRId64 "]%s", sent->time,
                'a' + sent->source, sent->seq, sent->is_heartbeat ? " !alive" : "");
    for (int i = 0; !sent->is_heartbeat && i < sent->tuple_count; i++) {
        const tuple *each = &sent->tuples[i];
        if (each->event == 0)
            text_append(program_heap(), out, " p(%d)", each->fields[0]);
        else if (each->event == 1)
            text_append(program_heap(), out, " q(%d,%d)", each->fields[0], each->fields[1]);
        else
            text_append(program_heap(), out, " r()");
    }
    text_append(program_heap(), out, "\n");
}

sample dense_sample(uint64_t seed) {
    random_source random = random_start(seed, 0);
    sample made = {.sources = random_below(&random, 2) ? 1 : 2 + (int)random_below(&random, 2)};
    text_append(program_heap(), &made.rules, "event p(a) event q(a, b) event r\n");
    for (int rule = (int)random_below(&random, 2); rule >= 0; rule--)
        add_rule(&made, &random, rule);
    make_messages(&made, &random);
    for (size_t i = 0; i < made.messages.count; i++)
        write_message(&made.log, (const sent_message *)made.messages.items + i);
    (void)snprintf(made.flags, sizeof made.flags,
                   "verdicts=violations time-unit=us on-error=skip end=%s sources=%.*s",
                   random_below(&random, 2) ? "closed" : "open", 2 * made.sources - 1, "a,b,c");
    return made;
}
