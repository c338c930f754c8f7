#include "monitor/problems.h"

#include "formats/time/advice.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

static void deliver_problem(floe_monitor *monitor, const floe_problem *problem) {
    if (monitor->on_problem && monitor->on_problem(monitor->problem_context, problem))
        monitor_fail(monitor, FLOE_ERROR_STOPPED, "the problem callback stopped the monitor");
}

__attribute__((format(printf, 3, 0))) static void
warn_listed(floe_monitor *monitor, floe_problem problem, const char *format, va_list arguments) {
    char cause[2 * CAUSE_SIZE];
    text_format(cause, sizeof cause, format, arguments);
    problem.is_warning = true;
    problem.cause = cause;
    deliver_problem(monitor, &problem);
}

void deliver_warning(floe_monitor *monitor, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    warn_listed(monitor, (floe_problem){.text = ""}, format, arguments);
    va_end(arguments);
}

__attribute__((format(printf, 3, 4))) static void warn_at(floe_monitor *monitor, floe_problem place,
                                                          const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    warn_listed(monitor, place, format, arguments);
    va_end(arguments);
}

static floe_problem place_in(const segment *part, const line_cursor *cursor) {
    return (floe_problem){.stream = part ? part->part.origin->name : NULL,
                          .line = part ? cursor->line : 0,
                          .text = ""};
}

static floe_problem place_of_guess(const batch *in, const noted_guess *made) {
    line_cursor cursor = {0};
    return place_in(in->is_typed ? NULL : batch_locate(in, &cursor, made->offset), &cursor);
}

static floe_problem place_of(const batch *in, line_cursor *cursor, const message *about) {
    if (in->is_sliced)
        return (floe_problem){.line = in->first_at - 1 + about->count_read, .text = ""};
    return place_in(batch_locate_message(in, cursor, about), cursor);
}

static floe_problem problem_with(const batch *in, line_cursor *cursor, const message *about) {
    floe_problem problem = place_of(in, cursor, about);
    slice text = batch_message_text(in, about);
    problem.text = text.text;
    problem.length = text.length;
    return problem;
}

static void deliver_bad_message(floe_monitor *monitor, const batch *done, size_t index,
                                line_cursor *cursor) {
    const message *bad = batch_message(done, index);
    floe_problem problem = problem_with(done, cursor, bad);
    problem.cause = batch_cause(done, bad);
    monitor->bad_messages++;
    deliver_problem(monitor, &problem);
    if (monitor->settings.numbers[OPTION_ON_ERROR])
        return;
    if (problem.stream)
        monitor_fail(monitor, FLOE_ERROR_INPUT, "%s:%" PRIu64 ": %s",
                     excerpt_of(slice_of(problem.stream)).text, problem.line, problem.cause);
    monitor_fail(monitor, FLOE_ERROR_INPUT, "message %" PRIu64 ": %s",
                 batch_true_at(done, done->first_at + index), problem.cause);
}

static void deliver_late_message(floe_monitor *monitor, const batch *done, size_t index,
                                 line_cursor *cursor) {
    floe_problem problem = problem_with(done, cursor, batch_message(done, index));
    problem.is_late = true;
    if (((const arrival *)done->arrivals.items)[index].is_skipped) {
        warn_at(monitor, problem,
                "the timestamp is out of order, so the time point is skipped; --max-delay would "
                "sort it in");
        return;
    }
    warn_at(monitor, problem, "the message is too late for --give-up-after, and is ignored%s",
            monitor->settings.texts[OPTION_MAX_SKEW]
                ? ""
                : "; if an earlier one was stamped far ahead, see --max-skew");
}

/* After the first few, only each whose count is a power of two. */
static void deliver_restarts(floe_monitor *monitor, const batch *done) {
    enum { FIRST_RESTARTS = 8 };
    const restart *all = done->restarts.items;
    line_cursor cursor = {0};
    for (size_t i = 0; i < done->restarts.count; i++) {
        if (all[i].cause != RUN_RESTARTED)
            continue;
        uint64_t count = ++monitor->restart_count;
        const message *first = batch_message(done, all[i].message);
        slice source = names_at(&monitor->sources, all[i].source);
        if (count <= FIRST_RESTARTS || !(count & (count - 1)))
            warn_at(monitor, place_of(done, &cursor, first),
                    "restart %" PRIu64 ": %s%s has started its numbers again, and what it lost at "
                    "the end of its last run is a gap%s",
                    count, source.length ? "the source " : "the log", excerpt_of(source).text,
                    done->reader.has_unnamed[ROLE_SEQ] ? SEQ_MAY_BE_DATA : "");
    }
}

/* Returns true the first time that the condition holds. */
static bool is_first(bool condition, bool *has_warned) {
    bool is_due = condition && !*has_warned;
    *has_warned |= condition;
    return is_due;
}

void deliver_dating(floe_monitor *monitor, const calendar *used) {
    if (is_first(used->has_passed_midnight || used->may_lack_a_day, &monitor->warned.midnight))
        deliver_warning(monitor, "timestamps have no day, and a step back of over twelve hours is "
                                 "read as passing midnight, but no shorter one");
    if (is_first(used->start && !used->year, &monitor->warned.year))
        deliver_warning(
            monitor,
            "timestamps have no year, and the first is read as from the last twelve months: if "
            "it is older, say so with --year");
    if (is_first(used->has_stepped_back, &monitor->warned.step_back))
        deliver_warning(
            monitor, "a timestamp without a year is read as weeks before an earlier line's: if the "
                     "log skips most of a year there, check its parts apart, each with its --year");
    if (is_first(used->has_met_repeat, &monitor->warned.repeated_hour))
        deliver_warning(monitor, "some times came twice when the clocks were set back, and are "
                                 "told apart by the order of the lines");
}

static void note_other_lines(floe_monitor *monitor, const batch *read) {
    enum { MANY_LINES = 100 };
    const char *name = ((const segment *)read->input.segments.items)->part.origin->name;
    if (!monitor->other_lines && name)
        monitor->untimed_name = heap_text(&monitor->heap, name, strlen(name));
    monitor->other_lines += read->reader.other_lines;
    if (is_first(monitor->other_lines >= MANY_LINES && !monitor->messages &&
                     !monitor->shows_reading && !read->reader.messages.count,
                 &monitor->warned.untimed))
        deliver_warning(monitor, "no line so far has a timestamp: %s",
                        schema_advice_on_time(&monitor->schema));
}

/* By its first messages. Only for those with equal timestamps does that change a verdict. */
static bool runs_newest_first(const batch *read) {
    enum { FIRST_LINES = 66, LOOKED_AT = 500 };
    const segment *first = read->input.segments.items;
    if (read->is_typed || !read->input.segments.count || first->part.line > FIRST_LINES)
        return false;
    size_t steps[3] = {0}; /* back, none, and ahead */
    for (size_t i = 1; i < size_min(read->reader.messages.count, LOOKED_AT); i++) {
        const message *each = batch_message(read, i);
        if (!each->fault && !each[-1].fault && each->stamp.seq == FLOE_UNNUMBERED &&
            each->stamp.source == each[-1].stamp.source)
            steps[(each->stamp.time >= each[-1].stamp.time) +
                  (each->stamp.time > each[-1].stamp.time)]++;
    }
    return steps[1] && steps[0] >= 2 && steps[0] > 10 * steps[2];
}

static void deliver_doubts(floe_monitor *monitor, const batch *read) {
    const noted_guess *beat = &read->reader.heartbeat;
    if (is_first(beat->was_made, &monitor->warned.heartbeat))
        warn_at(monitor, place_of_guess(read, beat),
                "the field 'alive' is true, so the record is a heartbeat and its event '%s' is "
                "ignored: to read that field as data, declare it in the event",
                beat->text.text);
    if (is_first(runs_newest_first(read), &monitor->warned.newest_first))
        warn_at(
            monitor, place_of_guess(read, &(noted_guess){0}),
            "the log seems to run newest first, but messages with equal timestamps count in the "
            "order of their lines: reverse it, for instance with tac");
}

void deliver_reading(floe_monitor *monitor, const batch *read) {
    deliver_doubts(monitor, read);
    if (read->reader.other_lines)
        note_other_lines(monitor, read);
    if (is_first(read->was_repaired, &monitor->warned.encoding))
        deliver_warning(monitor,
                        "some text is not UTF-8 and is read as Windows-1252: if it is something "
                        "else, say so with --encoding");
    for (guess each = 0; each < GUESSES; each++) {
        const noted_guess *made = &read->reader.guesses[each];
        if (is_first(made->was_made, &monitor->warned.guesses[each]))
            warn_at(monitor, place_of_guess(read, made), "the timestamp '%s' %s", made->text.text,
                    advice_on_guess(each));
    }
}

void deliver_problems(floe_monitor *monitor, const batch *done) {
    const arrival *arrivals = done->arrivals.items;
    line_cursor cursor = {0};
    deliver_reading(monitor, done);
    deliver_dating(monitor, &done->calendar);
    deliver_restarts(monitor, done);
    if (is_first(done->has_jumps, &monitor->warned.jumps))
        deliver_warning(monitor, NUMBERS_IN_DOUBT);
    for (size_t i = 0;
         (done->reader.causes.count || done->has_late) && i < done->reader.messages.count; i++) {
        if (batch_message(done, i)->fault)
            deliver_bad_message(monitor, done, i, &cursor);
        else if (arrival_is_late(&arrivals[i]) || arrivals[i].is_skipped)
            deliver_late_message(monitor, done, i, &cursor);
    }
}
