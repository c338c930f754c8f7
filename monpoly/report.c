#include "monpoly/report.h"

#include "eval/monpoly_numbers.h"
#include "program/program.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    floe_time time;
    uint64_t tie;
    size_t size;
    uint8_t packed[];
} kept_violation;

static const kept_violation *violation_at(const monpoly_report *in, arena_ref ref) {
    return arena_at(&in->arena, ref);
}

static position place_of(const monpoly_report *in, arena_ref ref) {
    return position_at(violation_at(in, ref)->time, violation_at(in, ref)->tie);
}

static void keep_violation(void *context, position at, const value *values) {
    monpoly_report *report = context;
    size_t size = sizeof(kept_violation) + values_packed_size(values, report->width);
    arena_ref ref = arena_alloc(&report->arena, size);
    kept_violation *kept = arena_at(&report->arena, ref);
    *kept = (kept_violation){position_time(at), (uint64_t)at, size};
    values_pack(kept->packed, values, report->width);
    queue_push(program_heap(), &report->violations, (queued){kept->time, ref, 0});
}

static int compare_violations(const void *a, const void *b, void *context) {
    const monpoly_report *in = context;
    arena_ref refs[] = {*(const arena_ref *)a, *(const arena_ref *)b};
    if (place_of(in, refs[0]) != place_of(in, refs[1]))
        return place_of(in, refs[0]) < place_of(in, refs[1]) ? -1 : 1;
    const uint8_t *next[] = {violation_at(in, refs[0])->packed, violation_at(in, refs[1])->packed};
    for (size_t i = 0; i < in->width; i++) {
        value left;
        value right;
        next[0] = value_unpack(next[0], &left);
        next[1] = value_unpack(next[1], &right);
        if (!value_equal(&left, &right))
            return value_compare(LESS, &left, &right) ? -1 : 1;
    }
    return 0;
}

static void put(const monpoly_report *to, slice text) {
    vector_append_bytes(program_heap(), to->out, text.text, text.length);
}

static void put_number(const monpoly_report *to, uint64_t number) {
    char digits[NUMBER_TEXT_SIZE];
    put(to, (slice){digits, text_of_number(digits, number)});
}

static void put_float(monpoly_report *to, double shown) {
    uint64_t bits = 0;
    memcpy(&bits, &shown, sizeof bits);
    printed_float *known = &to->floats[bits * 0x9e3779b97f4a7c15U >> (64 - PRINTED_FLOAT_BITS)];
    if (known->bits != bits || !*known->text)
        (void)snprintf(known->text, sizeof known->text, "%g", shown);
    known->bits = bits;
    put(to, slice_of(known->text));
}

static void put_value(monpoly_report *to, const value *shown) {
    char text[NUMBER_TEXT_SIZE];
    if (shown->kind == FLOE_INT) {
        put(to, (slice){text, number_write(text, shown)});
    } else if (shown->kind == FLOE_FLOAT) {
        put_float(to, monpoly_real(shown));
    } else if (shown->kind == FLOE_STRING) {
        put(to, slice_of("\""));
        put(to, value_text(shown));
        put(to, slice_of("\""));
    } else {
        put(to, slice_of("NULL"));
        to->failure =
            "a value shown as NULL is a division by zero, a NaN, or an integer beyond 64 bits";
    }
}

static void put_tuple(monpoly_report *to, arena_ref ref) {
    const uint8_t *next = violation_at(to, ref)->packed;
    for (size_t i = 0; i < to->width; i++) {
        value shown;
        next = value_unpack(next, &shown);
        put(to, slice_of(i ? "," : "("));
        put_value(to, &shown);
    }
    put(to, slice_of(")"));
}

static void put_line(monpoly_report *to, const ordered_point *point, const arena_ref *tuples,
                     size_t count) {
    char time[TIME_TEXT_SIZE];
    put(to, slice_of("@"));
    put(to, (slice){time, time_to_decimal(time, point->time, to->unit)});
    put(to, slice_of(" (time point "));
    put_number(to, point->index);
    put(to, slice_of(!to->width       ? count ? "): true" : "): false"
                     : to->is_verbose ? "): ("
                                      : "): "));
    to->has_stopped = to->stops_at_first && count;
    for (size_t i = 0; to->width && i < (to->has_stopped ? 1 : count); i++) {
        if (i && compare_violations(&tuples[i - 1], &tuples[i], to) == 0)
            continue;
        put(to, slice_of(!i ? "" : to->is_verbose ? "," : " "));
        put_tuple(to, tuples[i]);
    }
    put(to, slice_of(to->is_verbose && to->width ? ")\n" : "\n"));
}

static void collect_due(monpoly_report *in, position last) {
    in->due.count = 0;
    while (in->violations.items.count && queue_least(&in->violations) <= position_time(last))
        *(arena_ref *)vector_push(program_heap(), &in->due, sizeof(arena_ref)) =
            queue_pop(&in->violations).ref;
    arena_ref *due = in->due.items;
    if (in->due.count > 1)
        qsort_r(due, in->due.count, sizeof *due, compare_violations, in);
    while (in->due.count && place_of(in, due[in->due.count - 1]) > last)
        queue_push(program_heap(), &in->violations,
                   (queued){position_time(last), due[--in->due.count], 0});
}

/* An abandoned gap can put off a verdict until its time point's line has been printed. */
static void put_straggler(monpoly_report *to, const arena_ref *tuple) {
    position at = place_of(to, *tuple);
    put_line(to,
             &(ordered_point){position_time(at), (uint64_t)at,
                              timeline_rank(monitor_timeline(to->monitor), at) - 1},
             tuple, 1);
}

static void print_up_to(monpoly_report *to, size_t done) {
    if (done == to->printed)
        return;
    collect_due(to, point_position(point_order_at(&to->points, done - 1)));
    const arena_ref *due = to->due.items;
    size_t next = 0;
    for (; to->printed < done && !to->has_stopped; to->printed++) {
        const ordered_point *point = point_order_at(&to->points, to->printed);
        while (next < to->due.count && place_of(to, due[next]) < point_position(point))
            put_straggler(to, &due[next++]);
        size_t first = next;
        while (next < to->due.count && place_of(to, due[next]) == point_position(point))
            next++;
        if ((next > first || to->is_verbose) && point->time < LAST_TIMESTAMP)
            put_line(to, point, &due[first], next - first);
    }
    for (size_t i = 0; i < to->due.count; i++)
        arena_free(&to->arena, due[i], violation_at(to, due[i])->size);
}

static const char *unsuitable_log(const monpoly_report *report) {
    monitor_progress so_far = monitor_progress_of(report->monitor);
    if (so_far.is_dated && !report->allows_dates)
        return "the timestamps are dates: say with --time-unit what a bound counts";
    if (report->reads_numbers &&
        (!so_far.ranks_are_numbers || monitor_timeline(report->monitor)->settings.source_count > 1))
        return "this use of tp needs one run of one source, numbered or sorted: only then is a "
               "time point's index known when it comes";
    return NULL;
}

static bool take_batch(void *context, const batch *done) {
    monpoly_report *report = context;
    if (unsuitable_log(report)) {
        report->failure = unsuitable_log(report);
        return false;
    }
    point_order_take(&report->points, report->monitor, done);
    if (done->input.is_end && report->has_last_point)
        point_order_close(&report->points);
    size_t count = point_order_count(&report->points);
    while (report->read < count && !report->has_stopped) {
        report->read = report->is_verbose ? report->read + 1 : count;
        const ordered_point *last = point_order_at(&report->points, report->read - 1);
        if (report->is_verbose)
            text_append(program_heap(), report->out, "At time point %" PRIu64 ":\n", last->index);
        print_up_to(report, progress_after(&report->progress, &report->points, report->read));
    }
    point_order_forget(&report->points,
                       size_min(report->printed, progress_first_needed(&report->progress)));
    return !report->has_stopped;
}

void report_start(monpoly_report *report, floe_monitor *monitor, const translation *run) {
    const mfotl_policy *read = &run->policy;
    report->reads_numbers = run->time_point;
    report->monitor = monitor;
    report->unit = monitor_setup_of(monitor).rules->unit;
    report->width = read->columns.count;
    report->points.heap = report->arena.heap = program_heap();
    report->progress = progress_of(program_heap(), read, report->unit);
    monitor_listen(monitor, (order_listener){keep_violation, take_batch, report});
}
