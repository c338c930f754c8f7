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

void metrics_write(heap *heap, vector *out, floe_monitor *monitor, uint64_t dropped_datagrams) {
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
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++) {
        describe(heap, out, plain[i].name, plain[i].help);
        text_append(heap, out, "floe_%s %" PRIu64 "\n", plain[i].name,
                    floe_count(monitor, plain[i].statistic, 0));
    }
    describe(heap, out, "peak_memory_bytes", "The most that it has held.");
    text_append(heap, out, "floe_peak_memory_bytes %zu\n", monitor_peak_memory(monitor));
    describe(heap, out, "dropped_datagrams_total", "Datagrams that the kernel had no room for.");
    text_append(heap, out, "floe_dropped_datagrams_total %" PRIu64 "\n", dropped_datagrams);
    write_verdicts(heap, out, monitor);
    write_lags(heap, out, monitor);
}
