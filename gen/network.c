#include "gen/network.h"

#include "program/program.h"

#include <stdlib.h>

enum { CUT_OFF = 6, EVENTS_IN_BUCKET = 2048, MOST_BUCKETS = 1 << 16 };
enum { DELAY_PURPOSE = 3, MISHAP_PURPOSE, ROUTE_PURPOSE };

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
    network->spread = (floe_time)(CUT_OFF * settings->sigma * TIME_SECOND);
    double buckets =
        fmin(2 * CUT_OFF * settings->sigma * settings->rate / EVENTS_IN_BUCKET, MOST_BUCKETS);
    network->bucket_count = (size_t)buckets + 64;
    network->bucket_width = 2 * network->spread / (network->bucket_count - 2) + 1;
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

static void post(network *network, event *sent, random_source *delays) {
    sent->arrival = sent->time;
    if (!network->spread) {
        network->sink(network->context, sent);
        return;
    }
    double deviations = fmin(fmax(random_normal(delays), -CUT_OFF), CUT_OFF);
    sent->arrival =
        time_add(sent->time, (floe_time)((deviations / CUT_OFF + 1) * (double)network->spread));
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
    post(network, &message, &network->delays);
    if (random_chance(&network->mishaps, network->given.duplicates))
        post(network, &message, &network->delays);
}

void network_end(network *network) {
    deliver_before(network, UINT64_MAX);
    heap_free(program_heap(), network->buckets, network->bucket_count * sizeof(vector));
    heap_free(program_heap(), network->counts, network->given.sources * sizeof(uint64_t));
}
