#include "gen/network.h"

#include "program/program.h"

#include <stdlib.h>

enum { CUT_OFF = 6, EVENTS_IN_BUCKET = 2048, MOST_BUCKETS = 1 << 16 };
enum { DELAY_PURPOSE = 3, MISHAP_PURPOSE, ROUTE_PURPOSE, OUTAGE_PURPOSE };
/* An outage comes once in so many of its lengths, and its backlog is sent so many times as fast. */
enum { OUTAGE_PERIOD = 5, BACKLOG_SPEED = 4 };

#define PARETO_SHAPE 1.5

static floe_time longest_delay(const network_settings *of) {
    static const double sigmas[] = {
        [DELAY_EXPONENTIAL] = 20, [DELAY_PARETO] = 1000, [DELAY_BURSTS] = 1};
    return of->delay == DELAY_NORMAL
               ? 2 * (floe_time)(CUT_OFF * of->sigma * TIME_SECOND)
               : (floe_time)fmin(sigmas[of->delay] * of->sigma * TIME_SECOND, 0x1p61);
}

void network_start(network *network, const network_settings *settings, event_sink sink,
                   void *context) {
    memset(network, 0, sizeof *network);
    network->given = *settings;
    network->sink = sink;
    network->context = context;
    network->delays = random_start(settings->seed, DELAY_PURPOSE);
    network->mishaps = random_start(settings->seed, MISHAP_PURPOSE);
    network->routes = random_start(settings->seed, ROUTE_PURPOSE);
    network->counts = heap_alloc(program_heap(), settings->sources * sizeof(uint64_t));
    network->longest = longest_delay(settings);
    double buckets = fmin(
        (double)network->longest / TIME_SECOND * settings->rate / EVENTS_IN_BUCKET, MOST_BUCKETS);
    network->bucket_count = (size_t)buckets + 64;
    network->bucket_width = network->longest / (network->bucket_count - 2) + 1;
    network->buckets = heap_alloc(program_heap(), network->bucket_count * sizeof(vector));
}

static int compare_arrivals(const void *a, const void *b) {
    const event *left = a;
    const event *right = b;
    if (left->arrival != right->arrival)
        return left->arrival < right->arrival ? -1 : 1;
    if (left->source != right->source)
        return left->source - right->source;
    return (left->seq > right->seq) - (left->seq < right->seq);
}

static void deliver_before(network *network, uint64_t bucket) {
    for (; network->held && network->next_bucket < bucket; network->next_bucket++) {
        vector *due = &network->buckets[network->next_bucket % network->bucket_count];
        if (!due->count)
            continue;
        qsort(due->items, due->count, sizeof(event), compare_arrivals);
        for (size_t i = 0; i < due->count; i++)
            network->sink(network->context, (const event *)due->items + i);
        network->held -= due->count;
        vector_free(program_heap(), due, sizeof(event));
    }
    network->next_bucket = bucket;
}

/* In each period, the source's outage starts at a time that depends only on the seed. */
static floe_time delay_in_bursts(const network *network, const event *sent) {
    floe_time outage = network->longest;
    floe_time period = OUTAGE_PERIOD * outage;
    random_source phases = random_start(network->given.seed, OUTAGE_PURPOSE);
    phases = random_start(random_next(&phases) + sent->source, sent->time / period);
    floe_time waited = sent->time % period - random_below(&phases, period - outage);
    return waited < outage ? outage - waited + waited / BACKLOG_SPEED : 0;
}

static floe_time draw_delay(network *network, const event *sent) {
    if (network->given.delay == DELAY_BURSTS)
        return delay_in_bursts(network, sent);
    if (network->given.delay == DELAY_NORMAL) {
        double deviations = fmin(fmax(random_normal(&network->delays), -CUT_OFF), CUT_OFF);
        return (floe_time)((deviations / CUT_OFF + 1) * (double)(network->longest >> 1));
    }
    double tail = 1 - random_share(&network->delays);
    double sigmas =
        network->given.delay == DELAY_EXPONENTIAL ? -log(tail) : pow(tail, -1 / PARETO_SHAPE) - 1;
    return (floe_time)fmin(sigmas * network->given.sigma * TIME_SECOND, (double)network->longest);
}

static void post(network *network, event *sent) {
    sent->arrival = sent->time;
    if (!network->longest) {
        network->sink(network->context, sent);
        return;
    }
    sent->arrival = time_add(sent->time, draw_delay(network, sent));
    vector *bucket =
        &network->buckets[sent->arrival / network->bucket_width % network->bucket_count];
    *(event *)vector_push(program_heap(), bucket, sizeof *sent) = *sent;
    network->held++;
}

void network_send(void *context, const event *sent) {
    network *network = context;
    event message = *sent;
    if (network->given.sources) {
        message.source = (uint16_t)random_below(&network->routes, network->given.sources);
        message.seq = ++network->counts[message.source];
    }
    deliver_before(network, message.time / network->bucket_width);
    if (random_chance(&network->mishaps, network->given.loss))
        return;
    post(network, &message);
    if (random_chance(&network->mishaps, network->given.duplicates))
        post(network, &message);
}

void network_end(network *network) {
    deliver_before(network, UINT64_MAX);
    heap_free(program_heap(), network->buckets, network->bucket_count * sizeof(vector));
    heap_free(program_heap(), network->counts, network->given.sources * sizeof(uint64_t));
}
