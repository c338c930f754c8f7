#include "bench/peers/scenarios.h"

#include "alloc/queue.h"
#include "gen/random.h"

#include <inttypes.h>

enum { SECONDS = 60, GROUP_SIZE = 16 };

/* An event that an earlier one has called for. */
typedef enum { COPY, DELETE_COPY, ERASE, NOTIFY } consequence;

typedef struct {
    random_source random;
    vector text;
    uint64_t now;      /* in milliseconds */
    queue due;         /* `ref` is a datum, and `stamp` a consequence and its detail */
    uint32_t next_id;  /* of a datum */
    uint32_t size;     /* the number of users, data or memberships */
    uint32_t *details; /* one for each of those */
} simulation;

__attribute__((format(printf, 2, 3))) static void put(simulation *in, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), &in->text, format, arguments);
    va_end(arguments);
}

static uint32_t below(simulation *in, uint32_t bound) {
    return (uint32_t)random_below(&in->random, bound);
}

/* Mostly within the deadline, in seconds; but some come late, and some never. */
static void schedule(simulation *in, consequence what, uint32_t datum, uint32_t detail,
                     uint32_t deadline) {
    uint32_t luck = below(in, 1000);
    uint64_t delay = below(in, deadline * 100) + (luck == 0 ? (deadline + 1) * 1000 : 0);
    if (luck != 1)
        queue_push(program_heap(), &in->due, (queued){in->now + delay, datum, what | detail << 2});
}

/* The detail of an ERASE has a bit for each partner that the datum was shared with. */
static void put_consequence(simulation *in, queued next) {
    consequence what = next.stamp & 3;
    if (what <= DELETE_COPY)
        put(in, "%s(\"sync\",\"replica\",%u)", what == COPY ? "insert" : "delete", next.ref);
    else if (what == NOTIFY)
        put(in, "notify(%u,%u)", next.stamp >> 2, next.ref);
    else
        put(in, "erase(%u)", next.ref);
    for (uint32_t partner = 0; what == ERASE && partner < 32; partner++)
        if (next.stamp >> 2 >> partner & 1)
            schedule(in, NOTIFY, next.ref, partner, 10);
}

static void put_replication(simulation *in) {
    uint32_t kind = below(in, 1000);
    uint32_t user = below(in, 200);
    uint32_t old = below(in, in->next_id + 1);
    if (kind < 600) {
        put(in, "insert(\"user%u\",\"primary\",%u)", user, ++in->next_id);
        schedule(in, COPY, in->next_id, 0, 10);
    } else if (kind < 750) {
        put(in, "delete(\"user%u\",\"primary\",%u)", user, old);
        schedule(in, DELETE_COPY, old, 0, 10);
    } else if (kind < 998) {
        put(in, "select(\"user%u\",\"replica\",%u)", user, old);
    } else {
        put(in, "%s(\"user%u\",\"replica\",%u)", kind == 998 ? "insert" : "delete", user,
            ++in->next_id);
    }
}

/* Each place holds a datum, whose number rises when it is erased. */
static void put_privacy(simulation *in) {
    enum { CONSENTED = 1 << 20, GENERATION = CONSENTED << 1, SHARED_WITH = 20 };
    uint32_t place = below(in, in->size);
    uint32_t *state = &in->details[place];
    uint32_t datum = *state / GENERATION * in->size + place;
    uint32_t user = place / 4;
    uint32_t kind = below(in, 100);
    if (!(*state & CONSENTED) && below(in, 50)) {
        *state |= CONSENTED;
        put(in, "consent(%u,%u)", user, datum);
    } else if (kind < 80) {
        put(in, "use(%u,%u)", user, datum);
    } else if (kind < 90) {
        uint32_t partner = below(in, SHARED_WITH);
        *state |= 1U << partner;
        put(in, "share(%u,%u)", partner, datum);
    } else if (kind < 95) {
        *state &= ~(uint32_t)CONSENTED;
        put(in, "revoke(%u,%u)", user, datum);
    } else {
        schedule(in, ERASE, datum, *state % CONSENTED, 10);
        *state = (*state / GENERATION + 1) * GENERATION;
        put(in, "request(%u,%u)", user, datum);
    }
}

static void put_spending(simulation *in) {
    uint32_t user = below(in, in->size);
    if (below(in, 20) == 0)
        put(in, "limit(%u,%u)", user, 4000 + 500 * below(in, 8));
    else
        put(in, "withdraw(%u,%u)", user, 1 + below(in, below(in, 500) ? 400 : 4000));
}

static void put_membership(simulation *in) {
    uint32_t node = below(in, in->size);
    uint32_t *is_member = &in->details[node];
    uint32_t kind = below(in, 100);
    if (*is_member ? kind == 0 : below(in, 50) != 0) {
        put(in, "%s(%u,%u)", *is_member ? "leave" : "join", node, node / GROUP_SIZE);
        *is_member = !*is_member;
    } else if (kind < 3 && in->now >= 10000) {
        put(in, "decide(%u)", node / GROUP_SIZE);
    } else {
        put(in, "vote(%u,%u)", node, node / GROUP_SIZE);
    }
}

static const struct {
    const char *signature;
    void (*put_event)(simulation *in);
    unsigned size; /* for each event a second */
} scenarios[] = {
    [REPLICATION] = {"insert(user:string, db:string, datum:int)\n"
                     "delete(user:string, db:string, datum:int)\n"
                     "select(user:string, db:string, datum:int)\n",
                     put_replication, 1},
    [PRIVACY] = {"consent(user:int, datum:int)\nrevoke(user:int, datum:int)\n"
                 "use(user:int, datum:int)\nrequest(user:int, datum:int)\nerase(datum:int)\n"
                 "share(partner:int, datum:int)\nnotify(partner:int, datum:int)\n",
                 put_privacy, 5},
    [SPENDING] = {"withdraw(user:int, amount:int)\nlimit(user:int, amount:int)\n", put_spending, 3},
    [MEMBERSHIP] = {"join(node:int, group:int)\nleave(node:int, group:int)\n"
                    "vote(node:int, group:int)\ndecide(group:int)\n",
                    put_membership, 4}};

const char *scenario_signature(scenario of) {
    return scenarios[of].signature;
}

uint64_t scenario_write(const scenario_settings *settings, const char *path) {
    simulation in = {.random = random_start(settings->seed, settings->scenario),
                     .size = (uint32_t)settings->rate * scenarios[settings->scenario].size};
    in.details = heap_alloc(program_heap(), in.size * sizeof *in.details);
    for (uint64_t i = 0; i < SECONDS * settings->rate; i++) {
        in.now = i * 1000 / settings->rate;
        if (!settings->is_batched || i % settings->rate == 0)
            put(&in, "%s@%" PRIu64, i ? "\n" : "", settings->is_batched ? in.now / 1000 : in.now);
        put(&in, " ");
        if (queue_least(&in.due) <= in.now)
            put_consequence(&in, queue_pop(&in.due));
        else
            scenarios[settings->scenario].put_event(&in);
    }
    put(&in, "\n");
    write_whole_file(path, (slice){in.text.items, in.text.count});
    vector_free(program_heap(), &in.text, 1);
    vector_free(program_heap(), &in.due.items, sizeof(queued));
    heap_free(program_heap(), in.details, in.size * sizeof *in.details);
    return SECONDS * settings->rate;
}
