#include "why/statistics.h"

#include "base/quote.h"
#include "monitor/client.h"
#include "program/program.h"

enum { MOST_VALUES = 8192 };

void statistics_start(statistics *own, const floe_rules *rules) {
    for (size_t i = 0; floe_rule_name(rules, i); i++) {
        names_add(program_heap(), &own->rule_names, slice_of(floe_rule_name(rules, i)));
        *(rule_statistics *)vector_push(program_heap(), &own->rules, sizeof(rule_statistics)) =
            (rule_statistics){0};
    }
}

static rule_statistics *rule_named(const statistics *in, const char *name) {
    return (rule_statistics *)in->rules.items + names_find(&in->rule_names, slice_of(name));
}

static void widen_bins(histogram *own, interval times) {
    while ((times.high >> own->shift) - (times.low >> own->shift) >= TIME_BINS) {
        histogram narrow = *own;
        memset(own->counts, 0, sizeof own->counts);
        for (floe_time bin = narrow.times.low >> own->shift; bin <= narrow.times.high >> own->shift;
             bin++)
            for (size_t truth = 0; truth < 2; truth++)
                own->counts[bin / 2 % TIME_BINS][truth] += narrow.counts[bin % TIME_BINS][truth];
        own->shift++;
    }
    own->times = times;
}

static void count_time(histogram *in, floe_time time, floe_truth truth) {
    if (!in->total++)
        in->times = (interval){time, time};
    widen_bins(in, (interval){time_min(in->times.low, time), time_max(in->times.high, time)});
    in->counts[(time >> in->shift) % TIME_BINS][truth]++;
}

static void add_count(value_counts *to, slice text, uint64_t count) {
    size_t number = names_add(program_heap(), &to->texts, text);
    if (number == to->counts.count)
        *(uint64_t *)vector_push(program_heap(), &to->counts, sizeof count) = 0;
    ((uint64_t *)to->counts.items)[number] += count;
}

static void drop_rarer_half(value_counts *of) {
    value_counts old = *of;
    const uint64_t *counts = old.counts.items;
    uint64_t least = 1;
    for (size_t kept = SIZE_MAX; kept > MOST_VALUES / 2; least += least / 4 + 1) {
        kept = 0;
        for (size_t i = 0; i < old.counts.count; i++)
            kept += counts[i] >= least + least / 4 + 1;
    }
    *of = (value_counts){.has_dropped = true};
    for (size_t i = 0; i < old.counts.count; i++)
        if (counts[i] >= least)
            add_count(of, names_at(&old.texts, i), counts[i]);
    names_free(program_heap(), &old.texts);
    vector_free(program_heap(), &old.counts, sizeof(uint64_t));
}

void statistics_take_verdict(statistics *into, const floe_verdict *given) {
    rule_statistics *rule = rule_named(into, given->rule);
    if (!rule->over_time)
        rule->over_time = heap_alloc(program_heap(), sizeof(histogram));
    count_time(rule->over_time, given->time, given->truth);
    for (size_t i = 0; given->truth == FLOE_FALSE && i < given->value_count; i++) {
        into->text.count = 0;
        vector_append_bytes(program_heap(), &into->text, given->names[i], strlen(given->names[i]));
        vector_append_bytes(program_heap(), &into->text, "=", 1);
        quote_value(program_heap(), &into->text, &given->values[i], "NULL");
        if (rule->violating.counts.count == MOST_VALUES)
            drop_rarer_half(&rule->violating);
        add_count(&rule->violating, (slice){into->text.items, into->text.count}, 1);
    }
}

void statistics_take_counts(statistics *into, floe_monitor *finished) {
    const floe_rules *rules = monitor_setup_of(finished).rules;
    for (size_t i = 0; floe_rule_name(rules, i); i++) {
        rule_statistics *rule = rule_named(into, floe_rule_name(rules, i));
        rule->counts[FLOE_TRUE] = floe_count(finished, FLOE_RULE_HELD, i);
        rule->counts[FLOE_FALSE] = floe_count(finished, FLOE_RULE_FAILED, i);
        rule->counts[FLOE_UNDECIDED] = floe_count(finished, FLOE_RULE_UNDECIDED, i);
    }
    into->times = monitor_times(finished);
}

/* Eight classes to each power of two. */
static size_t delay_class(floe_time delay) {
    unsigned shift = delay < 16 ? 0 : 60 - (unsigned)__builtin_clzll(delay);
    return 8 * (size_t)shift + (delay >> shift);
}

static floe_time longest_of_class(size_t class) {
    unsigned shift = class < 16 ? 0 : (unsigned)(class / 8 - 1);
    return ((floe_time)(class - 8 * (size_t)shift + 1) << shift) - 1;
}

static source_statistics *start_sources(statistics *in, const floe_monitor *monitor) {
    const name_set *names = monitor_sources(monitor);
    while (in->sources.count < names_count(names)) {
        names_add(program_heap(), &in->source_names, names_at(names, in->sources.count));
        *(source_statistics *)vector_push(program_heap(), &in->sources, sizeof(source_statistics)) =
            (source_statistics){0};
    }
    return in->sources.items;
}

void statistics_take_batch(statistics *into, const floe_monitor *monitor, const batch *done) {
    source_statistics *sources = start_sources(into, monitor);
    const arrival *arrivals = done->arrivals.items;
    for (size_t i = 0; i < done->reader.messages.count; i++) {
        if (!arrival_is_point(&arrivals[i]) && !arrival_is_late(&arrivals[i]))
            continue;
        const stamp *own = &batch_message(done, i)->stamp;
        source_statistics *of = &sources[own->source];
        floe_time delay = time_subtract(into->latest, own->time);
        into->latest = time_max(into->latest, own->time);
        of->messages++;
        of->longest_delay = time_max(of->longest_delay, delay);
        if (delay && !of->delays)
            of->delays = heap_alloc(program_heap(), DELAY_CLASSES * sizeof(uint64_t));
        if (delay)
            of->delays[delay_class(delay)]++;
    }
}

floe_time delay_quantile(const source_statistics *of, double share) {
    uint64_t longer = 0;
    for (size_t class = DELAY_CLASSES; of->delays && --class;)
        if ((double)(longer += of->delays[class]) > (1 - share) * (double)of->messages)
            return time_min(longest_of_class(class), of->longest_delay);
    return 0;
}

void statistics_take_gaps(statistics *into, const floe_monitor *finished, const timeline *known) {
    source_statistics *sources = start_sources(into, finished);
    for (size_t i = 0; i < into->sources.count; i++) {
        source_statistics *of = &sources[i];
        span rest = {0, POSITION_MAX};
        for (hole next; !span_is_empty(rest) &&
                        !span_is_empty(next = source_log_first_hole(&known->store,
                                                                    &known->sources[i], rest)) &&
                        position_time(next.to) != TIME_INFINITE;
             rest = span_after(rest, false, next.to)) {
            floe_missing named = monitor_missing_in(finished, next);
            named.source = "";
            if (of->gaps < GAPS_NAMED)
                of->first_gaps[of->gaps] = named;
            of->gaps++;
            of->missing += named.last == FLOE_UNNUMBERED ? 0 : named.last - named.first + 1;
        }
    }
}
