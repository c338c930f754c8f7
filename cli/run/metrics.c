#include "cli/run/metrics.h"

#include "formats/bytes/decoder.h"
#include "monitor/client.h"

#include <inttypes.h>

static void describe(heap *heap, vector *out, const char *name, const char *help) {
    text_append(heap, out, "# HELP floe_%s %s\n# TYPE floe_%s %s\n", name, help, name,
                strstr(name, "_total") ? "counter" : "gauge");
}

/* A label's value is UTF-8 with three escapes. Other control characters have none, so their codes
 * are spelt out. */
static void open_label(heap *heap, vector *out, const char *name, const char *label,
                       const char *text) {
    vector repaired = {0};
    utf8_repair(heap, &repaired, slice_of(text));
    text_append(heap, out, "floe_%s{%s=\"", name, label);
    for (size_t at = 0, length = 0; at < repaired.count; at += length) {
        const char *next = (const char *)repaired.items + at;
        length = utf8_length(next, repaired.count - at);
        if (strchr("\\\"\n", *next))
            text_append(heap, out, "\\%c", *next == '\n' ? 'n' : *next);
        else if (!utf8_is_control(next, length))
            vector_append_bytes(heap, out, next, length);
        else
            for (size_t i = 0; i < length; i++)
                text_append(heap, out, "\\\\x%02x", (unsigned char)next[i]);
    }
    text_append(heap, out, "\"");
    vector_free(heap, &repaired, 1);
}

static void write_verdicts(heap *heap, vector *out, floe_monitor *monitor) {
    const floe_rules *rules = monitor_setup_of(monitor).rules;
    static const char *const outcomes[] = {"held", "failed", "undecided"};
    describe(heap, out, "verdicts_total", "Verdicts given.");
    for (size_t rule = 0; floe_rule_name(rules, rule); rule++) {
        for (unsigned i = 0; i < sizeof outcomes / sizeof *outcomes; i++) {
            open_label(heap, out, "verdicts_total", "rule", floe_rule_name(rules, rule));
            text_append(heap, out, ",verdict=\"%s\"} %" PRIu64 "\n", outcomes[i],
                        floe_count(monitor, FLOE_RULE_HELD + i, rule));
        }
    }
}

static void write_lags(heap *heap, vector *out, floe_monitor *monitor) {
    describe(heap, out, "source_lag_seconds", "How far a source is behind the newest timestamp.");
    for (size_t source = 0; floe_source_name(monitor, source); source++) {
        char lag[TIME_TEXT_SIZE];
        if (!monitor_awaits(monitor, source))
            continue;
        time_to_decimal(lag, floe_count(monitor, FLOE_SOURCE_LAG, source), TIME_SECOND);
        open_label(heap, out, "source_lag_seconds", "source", floe_source_name(monitor, source));
        text_append(heap, out, "} %s\n", lag);
    }
}

static void write_matches(heap *heap, vector *out, floe_monitor *monitor) {
    const floe_rules *rules = monitor_setup_of(monitor).rules;
    const name_set *events = &rules->plan.catalog.event_names;
    describe(heap, out, "event_matches_total", "How often an event has occurred.");
    for (size_t event = 0; event < names_count(events); event++) {
        open_label(heap, out, "event_matches_total", "event", names_at(events, event).text);
        text_append(heap, out, "} %" PRIu64 "\n", monitor_event_matches(monitor, event));
    }
    describe(heap, out, "rule_triggered", "Whether a rule has had anything to check.");
    for (size_t rule = 0; floe_rule_name(rules, rule); rule++) {
        open_label(heap, out, "rule_triggered", "rule", floe_rule_name(rules, rule));
        text_append(heap, out, "} %d\n", monitor_was_triggered(monitor, rule));
    }
}

static void write_number(heap *heap, vector *out, const char *name, const char *help,
                         uint64_t number) {
    describe(heap, out, name, help);
    text_append(heap, out, "floe_%s %" PRIu64 "\n", name, number);
}

void metrics_write_deliveries(heap *heap, vector *out, alerts *of) {
    static const struct {
        const char *name, *help;
    } all[] = {{"delivered_violations_total", "Violations that a receiver has taken."},
               {"failed_deliveries_total", "Requests to a receiver that have failed."},
               {"refused_violations_total", "Violations that have been given up."},
               {"waiting_violations", "Violations in a receiver's queue."}};
    for (size_t i = 0; of && of->count && i < sizeof all / sizeof *all; i++) {
        describe(heap, out, all[i].name, all[i].help);
        for (receiver *each = of->receivers; each < of->receivers + of->count; each++) {
            receiver_counts counts = receiver_await(each, 0);
            const uint64_t numbers[] = {counts.delivered, counts.failures, counts.refused,
                                        counts.waiting};
            open_label(heap, out, all[i].name, "receiver", each->name);
            text_append(heap, out, "} %" PRIu64 "\n", numbers[i]);
        }
    }
}

void metrics_write(heap *heap, vector *out, floe_monitor *monitor, run_facts facts) {
    static const struct {
        floe_statistic statistic;
        const char *name, *help;
    } plain[] = {
        {FLOE_MESSAGES, "messages_total", "Messages read."},
        {FLOE_REPEATS, "repeats_total", "Messages that had come before."},
        {FLOE_BAD_MESSAGES, "bad_messages_total", "Messages that could not be used."},
        {FLOE_LATE_MESSAGES, "late_messages_total", "Messages whose gap had been abandoned."},
        {FLOE_OPEN_GAPS, "open_gaps", "Runs of missing numbers that are waited for."},
        {FLOE_OPEN_VERDICTS, "open_verdicts", "Verdicts not yet decided."},
        {FLOE_MEMORY, "memory_bytes", "Memory that the monitor holds."}};
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++)
        write_number(heap, out, plain[i].name, plain[i].help,
                     floe_count(monitor, plain[i].statistic, 0));
    write_number(heap, out, "peak_memory_bytes", "The most that it has held.",
                 monitor_peak_memory(monitor));
    write_number(heap, out, "dropped_datagrams_total", "Datagrams that the kernel had no room for.",
                 facts.dropped_datagrams);
    write_number(heap, out, "last_message_timestamp_seconds",
                 "When the last message was read, or 0.", facts.last_message / TIME_SECOND);
    write_number(heap, out, "last_reload_successful",
                 "0 while the rules on disk have been refused.", !facts.has_failed_reload);
    write_verdicts(heap, out, monitor);
    write_matches(heap, out, monitor);
    write_lags(heap, out, monitor);
}
