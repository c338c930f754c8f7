#include "tests/oracle/observation.h"

/* Where unseen messages can lie: after number `before` of a source, between two timestamps. */
typedef struct {
    int source;
    int64_t before, low, high;
} unseen;

static int64_t greater(int64_t a, int64_t b) {
    return a > b ? a : b;
}

static int64_t lesser(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static const sent_message *message_in(const vector *list, size_t i) {
    return i < list->count ? ((const sent_message *const *)list->items)[i] : NULL;
}

static int order_of(const sent_message *a, const sent_message *b) {
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return a->source != b->source ? a->source - b->source : (a->seq > b->seq) - (a->seq < b->seq);
}

static void add_point(vector *points, const sent_message *added) {
    size_t at = points->count;
    while (at && order_of(message_in(points, at - 1), added) > 0)
        at--;
    if (at && order_of(message_in(points, at - 1), added) == 0)
        return;
    vector_push(program_heap(), points, sizeof(void *));
    const sent_message **list = points->items;
    memmove(list + at + 1, list + at, (points->count - 1 - at) * sizeof(void *));
    list[at] = added;
}

static int64_t horizon_of(const observation *known) {
    return known->sample->patience ? greater(known->latest - (int64_t)known->sample->patience, 0)
                                   : 0;
}

static int64_t admission_of(const observation *known) {
    return greater(known->latest - (int64_t)known->sample->max_delay, 0);
}

static void add_hole(observation *known, unseen hole) {
    bool is_announced = known->highest_late[hole.source] > hole.before;
    hole.low = greater(greater(hole.low, horizon_of(known)), known->admitted[hole.source] - 1);
    for (size_t i = 0; i < known->heartbeats.count; i++) {
        const sent_message *heartbeat = message_in(&known->heartbeats, i);
        if (heartbeat->source != hole.source)
            continue;
        if (heartbeat->seq <= hole.before)
            hole.low =
                greater(hole.low, heartbeat->is_goodbye ? NEVER + 1 : (int64_t)heartbeat->time);
        else if (heartbeat->is_goodbye)
            hole.high = lesser(hole.high, (int64_t)heartbeat->time);
        is_announced |= heartbeat->seq > hole.before;
    }
    if (hole.high < NEVER || !known->has_ended || !known->sample->is_closed || is_announced)
        *(unseen *)vector_push(program_heap(), &known->holes, sizeof hole) = hole;
}

/* One may sort before each source but the unnamed one, and one after the last. */
static void add_newcomers(observation *known) {
    for (int source = !known->sample->is_numbered; source <= SAMPLE_SOURCES; source++)
        if (!known->has_ended || !known->sample->is_closed)
            *(unseen *)vector_push(program_heap(), &known->holes, sizeof(unseen)) =
                (unseen){source, -1, admission_of(known), NEVER};
}

static void find_holes(observation *known, int source) {
    unseen next = {source, 0, 0, NEVER};
    for (size_t i = 0; i < known->points.count; i++) {
        const sent_message *point = message_in(&known->points, i);
        if (point->source != source)
            continue;
        if (known->sample->is_numbered && point->seq > next.before + 1)
            add_hole(known, (unseen){source, next.before, next.low, (int64_t)point->time});
        next = (unseen){source, point->seq, (int64_t)point->time, NEVER};
    }
    if (!known->sample->is_numbered)
        next = (unseen){
            source, NEVER,
            greater(next.low - (known->has_ended ? 0 : (int64_t)known->sample->max_delay), 0),
            NEVER};
    add_hole(known, next);
}

/* Whether a hole's messages come before a time point with the same timestamp. */
static bool sorts_before(const unseen *hole, const sent_message *point) {
    return hole->source != point->source ? hole->source < point->source : hole->before < point->seq;
}

/* The gap is the hull of its holes. Only a goodbye can leave a time between two of them, and there
 * the engine knows more: a rare sample gets a sound verdict sooner than this allows. */
static void add_gap(observation *known, const sent_message *left, const sent_message *right) {
    letter gap = {NEVER, -1, NULL};
    bool is_strict = known->sample->is_strict;
    for (size_t i = 0; i < known->holes.count; i++) {
        const unseen *hole = (const unseen *)known->holes.items + i;
        int64_t low =
            left ? greater(hole->low, (int64_t)left->time + (is_strict || sorts_before(hole, left)))
                 : hole->low;
        int64_t high = right ? lesser(hole->high, (int64_t)right->time -
                                                      (is_strict || !sorts_before(hole, right)))
                             : hole->high;
        if (low <= high)
            gap = (letter){lesser(gap.low, low), greater(gap.high, high), NULL};
    }
    if (gap.low <= gap.high)
        *(letter *)vector_push(program_heap(), &known->letters, sizeof gap) = gap;
}

static void take_message(observation *known, const sent_message *message) {
    int source = message->source;
    if (known->sample->admits && !known->admitted[source])
        known->admitted[source] = admission_of(known) + 1;
    if (message->is_heartbeat)
        *(const sent_message **)vector_push(program_heap(), &known->heartbeats, sizeof(void *)) =
            message;
    else if ((int64_t)message->time >= horizon_of(known))
        add_point(&known->points, message);
    else if (known->sample->is_numbered)
        known->highest_late[source] = greater(known->highest_late[source], message->seq);
    known->latest = greater(known->latest, (int64_t)message->time);
}

void observation_receive(observation *known, const sent_message *message) {
    known->has_ended = !message;
    if (message)
        take_message(known, message);
    known->holes.count = known->letters.count = 0;
    for (int source = 0; source < known->sample->sources; source++)
        if (!known->sample->admits || known->admitted[source])
            find_holes(known, source);
    if (known->sample->admits)
        add_newcomers(known);
    for (size_t i = 0; i <= known->points.count; i++) {
        const sent_message *point = message_in(&known->points, i);
        add_gap(known, message_in(&known->points, i - 1), point);
        if (point)
            *(letter *)vector_push(program_heap(), &known->letters, sizeof(letter)) =
                (letter){(int64_t)point->time, (int64_t)point->time, point};
    }
}

void observation_free(observation *known) {
    vector_free(program_heap(), &known->points, sizeof(void *));
    vector_free(program_heap(), &known->heartbeats, sizeof(void *));
    vector_free(program_heap(), &known->holes, sizeof(unseen));
    vector_free(program_heap(), &known->letters, sizeof(letter));
}
