#include "cli/run/summary.h"

#include "cli/run/status.h"
#include "formats/verdict_writer.h"
#include "monitor/client.h"
#include "timeline/horizon.h"

#include <stdio.h>
#include <unistd.h>

static void print_counts(floe_monitor *monitor) {
    const floe_rules *rules = monitor_setup_of(monitor).rules;
    bool in_colour = wants_colour(STDERR_FILENO);
    int width = 4;
    const char *name = NULL;
    for (size_t rule = 0; (name = floe_rule_name(rules, rule)); rule++)
        width = (int)strlen(shown(name)) > width ? (int)strlen(shown(name)) : width;
    vector table = {0};
    text_append(program_heap(), &table, "%-*s %13s %13s %13s\n", width, "rule", "held", "failed",
                "undecided");
    for (size_t rule = 0; (name = floe_rule_name(rules, rule)); rule++) {
        uint64_t failed = floe_count(monitor, FLOE_RULE_FAILED, rule);
        text_append(program_heap(), &table, "%-*s %13s %s%13s%s %13s\n", width, shown(name),
                    grouped(floe_count(monitor, FLOE_RULE_HELD, rule)),
                    in_colour && failed ? "\033[1;31m" : "", grouped(failed),
                    in_colour && failed ? "\033[0m" : "",
                    grouped(floe_count(monitor, FLOE_RULE_UNDECIDED, rule)));
    }
    (void)fputs(table.items, stderr);
}

static void print_early_end(floe_monitor *monitor, const char *name, uint64_t count) {
    size_t laggard = status_laggard(monitor);
    uint64_t lag = floe_count(monitor, FLOE_SOURCE_LAG, laggard);
    if (monitor_setup_of(monitor).has_closed_end) {
        (void)fprintf(
            stderr,
            "%s: %s undecided: later messages were announced by a heartbeat or given up on\n", name,
            grouped(count));
        return;
    }
    (void)fprintf(stderr, "%s: %s undecided because the log ends too early", name, grouped(count));
    if (lag && floe_source_name(monitor, 1)) {
        char text[TIME_TEXT_SIZE];
        time_to_duration(text, lag);
        (void)fprintf(stderr, " (source '%s' is silent for the last %s)",
                      shown(floe_source_name(monitor, laggard)), text);
    }
    (void)fprintf(stderr, "; if the system stopped there, say so with --end closed\n");
}

static void print_reasons(floe_monitor *monitor, size_t rule) {
    const rule_tally *tally = monitor_tally(monitor, rule);
    const char *name =
        formatted("%s", shown(floe_rule_name(monitor_setup_of(monitor).rules, rule)));
    if (monitor_setup_of(monitor).partition.count <= 1 && !monitor_was_triggered(monitor, rule))
        (void)fprintf(stderr, "%s: never triggered in this run\n", name);
    if (tally->missing_count) {
        vector text = {0};
        missing_write_text(program_heap(), &text, tally->missing, tally->missing_count);
        bool is_start =
            tally->missing[0].first == 1 && !monitor_setup_of(monitor).has_give_up_option;
        (void)fprintf(stderr, "%s: undecided because messages are missing: %.*s%s%s\n", name,
                      (int)text.count, (const char *)text.items,
                      tally->misses_more ? " and more" : "",
                      is_start ? "; if the numbers start later, say so with --first-seq" : "");
    }
    if (tally->presumed)
        (void)fprintf(stderr,
                      "%s: %s of the violations %s presumed: an abandoned gap is within reach\n",
                      name, grouped(tally->presumed), tally->presumed == 1 ? "is" : "are");
    if (tally->before_end)
        print_early_end(monitor, name, tally->before_end);
    if (tally->of_old_rule)
        (void)fprintf(stderr, "%s: %s undecided because the rule was changed\n", name,
                      grouped(tally->of_old_rule));
    if (!tally->missing_count &&
        (tally->given_up ||
         (!tally->before_end && tally->counts[FLOE_UNDECIDED] > tally->of_old_rule)))
        (void)fprintf(stderr, "%s: undecided because of %s\n", name,
                      timeline_gives_up(monitor_timeline(monitor))
                          ? "gaps that were abandoned under --give-up-after"
                          : "the gap before the rule's start");
}

static void print_if_any(floe_monitor *monitor, floe_statistic statistic, const char *what) {
    uint64_t count = floe_count(monitor, statistic, 0);
    if (count)
        (void)fprintf(stderr, ", %s %s", grouped(count), what);
}

/* In the largest unit of which it has two. */
static void write_length(char out[static TIME_TEXT_SIZE], floe_time length) {
    static const char units[][3] = {"d", "h", "m", "s", "ms"};
    size_t i = 0;
    while (i + 1 < sizeof units / sizeof *units &&
           length < 2 * time_unit_named(units[i], strlen(units[i])))
        i++;
    (void)snprintf(out, TIME_TEXT_SIZE, "%.1f%s",
                   (double)length / (double)time_unit_named(units[i], strlen(units[i])), units[i]);
}

static void print_times(const floe_monitor *monitor) {
    interval times = monitor_times(monitor);
    char ends[2][TIME_TEXT_SIZE];
    char length[TIME_TEXT_SIZE];
    if (times.low > times.high)
        return;
    for (size_t i = 0; i < 2; i++) {
        if (monitor_progress_of(monitor).is_dated)
            time_to_date(ends[i], i ? times.high : times.low);
        else
            time_to_decimal(ends[i], i ? times.high : times.low,
                            monitor_setup_of(monitor).rules->unit);
    }
    write_length(length, times.high - times.low);
    (void)fprintf(stderr, "time read: from %s to %s (%s)\n", ends[0], ends[1], length);
}

void summary_write_events(vector *out, const floe_monitor *monitor) {
    const name_set *events = &monitor_setup_of(monitor).rules->plan.catalog.event_names;
    text_append(program_heap(), out, "events:%s", names_count(events) ? "" : " none");
    for (size_t event = 0; event < names_count(events); event++)
        text_append(program_heap(), out, "%s %s %s", event ? ";" : "",
                    shown(names_at(events, event).text),
                    grouped(monitor_event_matches(monitor, event)));
    text_append(program_heap(), out, "\n");
}

static bool has_nothing_to_say(floe_monitor *monitor, bool was_cut_short) {
    return was_cut_short &&
           floe_count(monitor, FLOE_MESSAGES, 0) == floe_count(monitor, FLOE_BAD_MESSAGES, 0);
}

void summary_print(floe_monitor *monitor, floe_time elapsed, bool was_cut_short) {
    if (has_nothing_to_say(monitor, was_cut_short))
        return;
    print_counts(monitor);
    for (size_t rule = 0; floe_rule_name(monitor_setup_of(monitor).rules, rule); rule++)
        print_reasons(monitor, rule);
    if (was_cut_short)
        (void)fprintf(stderr, "stopped early, with %s verdicts still open\n",
                      grouped(floe_count(monitor, FLOE_OPEN_VERDICTS, 0)));
    summary_print_input(monitor, elapsed, was_cut_short);
}

void summary_print_input(floe_monitor *monitor, floe_time elapsed, bool was_cut_short) {
    uint64_t messages = floe_count(monitor, FLOE_MESSAGES, 0);
    uint64_t repeats = floe_count(monitor, FLOE_REPEATS, 0);
    vector events = {0};
    if (has_nothing_to_say(monitor, was_cut_short))
        return;
    summary_write_events(&events, monitor);
    (void)fputs(events.items, stderr);
    print_times(monitor);
    (void)fprintf(stderr, "%s message%s, %s repeat%s", grouped(messages), messages == 1 ? "" : "s",
                  grouped(repeats), repeats == 1 ? "" : "s");
    print_if_any(monitor, FLOE_BAD_MESSAGES,
                 monitor_setup_of(monitor).skips_bad_messages ? "skipped" : "bad");
    print_if_any(monitor, FLOE_LATE_MESSAGES, "too late");
    print_if_any(monitor, FLOE_OTHER_LINES, "lines without a timestamp");
    double seconds = (double)elapsed / TIME_SECOND;
    (void)fprintf(stderr, ", in %.2f s (%s a second)\n", seconds,
                  grouped((uint64_t)((double)messages / seconds)));
}

void summary_print_pause(floe_monitor *monitor) {
    uint64_t open = floe_count(monitor, FLOE_OPEN_VERDICTS, 0);
    (void)fprintf(stderr, "paused, with %s verdict%s open for the next run\n", grouped(open),
                  open == 1 ? "" : "s");
}

void summary_print_unread(uint64_t unfinished_messages, uint64_t unread_bytes) {
    if (unfinished_messages)
        (void)fprintf(stderr, "left unchecked: the last %s of the messages read\n",
                      grouped(unfinished_messages));
    if (unread_bytes)
        (void)fprintf(stderr, "left unread: %s bytes\n", grouped(unread_bytes));
}
