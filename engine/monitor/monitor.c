#include "monitor/monitor.h"

#include "base/error.h"
#include "monitor/delivery.h"
#include "monitor/merge.h"
#include "monitor/problems.h"
#include "monitor/stream.h"
#include "shard/cores.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

_Noreturn void monitor_fail(floe_monitor *monitor, floe_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_format(monitor->error.message, sizeof monitor->error.message, format, arguments);
    va_end(arguments);
    monitor->status = status;
    heap_fail(&monitor->heap);
}

static floe_status out_of_memory(floe_monitor *monitor) {
    if (!atomic_load(&monitor->budget.exceeded))
        return error_set(&monitor->error, FLOE_ERROR_MEMORY, "out of memory");
    return error_set(
        &monitor->error, FLOE_ERROR_MEMORY,
        "the memory limit of %.1f MiB is reached: raise --max-memory, abandon old gaps "
        "with --give-up-after, or see what `floe explain` says the rules keep",
        (double)monitor->budget.limit / (1 << 20));
}

floe_status monitor_run(floe_monitor *monitor, void (*work)(floe_monitor *monitor, void *context),
                        void *context) {
    if (monitor->status != FLOE_OK)
        return monitor->status;
    if (setjmp(monitor->escape) == 0)
        work(monitor, context);
    else if (monitor->status == FLOE_OK)
        monitor->status = out_of_memory(monitor);
    return monitor->status;
}

void monitor_add_source(floe_monitor *monitor, slice name) {
    if (names_add(&monitor->heap, &monitor->sources, name) == MAX_SOURCES &&
        !monitor->timeline.admits)
        monitor_fail(monitor, FLOE_ERROR_OPTION,
                     "there are more than %d sources, which is the limit", MAX_SOURCES);
}

void monitor_follow_monpoly(floe_monitor *monitor, const name_set *signature, bool skips_disorder) {
    monitor->schema.signature = signature;
    monitor->routing.conventions.is_monpoly = true;
    monitor->skips_disorder = skips_disorder;
}

static bool deliver_oldest(floe_monitor *monitor, bool wait) {
    pipeline *pipeline = &monitor->pipeline;
    batch *done = pipeline_oldest(pipeline, wait);
    if (!done && wait && pipeline->retired < pipeline->submitted)
        heap_fail(&monitor->heap);
    if (!done)
        return false;
    deliver_batch(monitor, done);
    streams_release(done);
    merge_end_loans(monitor, done);
    pipeline_retire(pipeline);
    return true;
}

void monitor_drain(floe_monitor *monitor) {
    while (deliver_oldest(monitor, true))
        continue;
}

void monitor_submit(floe_monitor *monitor) {
    if (monitor->deliver_first)
        monitor->deliver_first(monitor);
    if (monitor->filling && monitor->timeline.admits)
        admit_sources_of(monitor, monitor->filling);
    if (monitor->filling)
        pipeline_submit(&monitor->pipeline);
    monitor->filling = NULL;
    while (deliver_oldest(monitor, false))
        continue;
}

batch *monitor_batch(floe_monitor *monitor, bool is_typed) {
    if (monitor->filling && monitor->filling->is_typed == is_typed)
        return monitor->filling;
    monitor_engage(monitor, NULL);
    monitor_submit(monitor);
    while (!pipeline_next(&monitor->pipeline))
        deliver_oldest(monitor, true);
    batch *next = monitor->filling = pipeline_next(&monitor->pipeline);
    batch_reset(next, &monitor->escape);
    next->is_typed = is_typed;
    if (is_typed)
        reader_reset(&next->reader, BATCH_BYTES);
    return next;
}

batch *monitor_start_ticks(floe_monitor *monitor) {
    monitor_submit(monitor);
    batch *ticks = monitor_batch(monitor, true);
    ticks->is_clock = true;
    ticks->reader.text = "";
    return ticks;
}

static floe_monitor *monitor_of(intake *own) {
    return (floe_monitor *)((char *)own - offsetof(floe_monitor, intake));
}

static batch *open_text_batch(intake *own) {
    return monitor_batch(monitor_of(own), false);
}

static void submit_text_batch(intake *own) {
    monitor_submit(monitor_of(own));
}

/* Keys that were chosen to collide cannot have been chosen for this. */
static uint64_t random_seed(const floe_monitor *monitor) {
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, GRND_NONBLOCK) == sizeof seed)
        return seed;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return hash_bytes(&now, sizeof now, (uintptr_t)monitor);
}

static floe_time duration_of(floe_monitor *monitor, option given, floe_time otherwise) {
    const char *text = monitor->settings.texts[given];
    if (text &&
        time_from_duration(text, strlen(text), monitor->rules->unit, &otherwise) != TIME_READ)
        monitor_fail(monitor, FLOE_ERROR_OPTION, "the duration %s is over 584 years",
                     excerpt_of(slice_of(text)).text);
    return otherwise;
}

void monitor_check_admission(floe_monitor *monitor) {
    if (monitor->timeline.admits &&
        monitor->timeline.admission_delay > monitor->timeline.give_up_after)
        monitor_fail(monitor, FLOE_ERROR_OPTION,
                     "--admit-sources must not be longer than --give-up-after, or every verdict "
                     "would be given up");
}

static void share_out_rules(floe_monitor *monitor) {
    size_t count = monitor->rules->plan.rules.count;
    bool *owns_rule = heap_alloc(&monitor->heap, count);
    monitor->routing.partition = settings_partition(&monitor->settings);
    for (size_t rule = 0; rule < count; rule++)
        owns_rule[rule] =
            partition_has_rule(monitor->routing.partition, floe_rule_name(monitor->rules, rule));
    monitor->routing.owns_rule = owns_rule;
    monitor->routing.takes_slices = monitor->settings.role == AS_WORKER;
    monitor->routing.is_idle =
        monitor->settings.role == AS_ROUTER || monitor->settings.role == AS_LIVE_ROUTER;
}

static void adopt_settings(floe_monitor *monitor) {
    settings *given = &monitor->settings;
    const plan *plan = &monitor->rules->plan;
    for (option i = 0; i < OPTION_TEXTS; i++)
        if (given->texts[i])
            given->texts[i] = heap_text(&monitor->heap, given->texts[i], strlen(given->texts[i]));
    monitor->timeline = (timeline_settings){
        .max_delay = duration_of(monitor, OPTION_MAX_DELAY, 0),
        .give_up_after = duration_of(monitor, OPTION_GIVE_UP_AFTER, TIME_INFINITE),
        .reach = time_add(plan->finite_reach, 1),
        .strict_time = given->numbers[OPTION_STRICT_TIME],
        .closed_end = given->numbers[OPTION_END],
        .measures_gaps = plan->measures_gaps,
        .presumes_empty = given->numbers[OPTION_PRESUME_EMPTY],
        .admits = given->texts[OPTION_ADMIT_SOURCES],
        .admission_delay = duration_of(monitor, OPTION_ADMIT_SOURCES, TIME_INFINITE)};
    /* A presumed verdict names the gaps on both sides of it. And what the floor leaves of a gap
     * must be no narrower than an inner window, or forgetting would prove something. */
    if (monitor->timeline.presumes_empty || plan->measures_gaps)
        monitor->timeline.reach = time_add(monitor->timeline.reach, plan->finite_reach);
    if (monitor->timeline.presumes_empty && !given->texts[OPTION_GIVE_UP_AFTER])
        monitor_fail(monitor, FLOE_ERROR_OPTION,
                     "--presume-empty needs --give-up-after, to say when a gap is abandoned");
    monitor_check_admission(monitor);
    for (const char *name = given->texts[OPTION_SOURCES]; name;) {
        const char *end = strchrnul(name, ',');
        monitor_add_source(monitor, slice_trim(slice_between(name, end)));
        names_add(&monitor->heap, &monitor->named, slice_trim(slice_between(name, end)));
        name = *end ? end + 1 : NULL;
    }
    monitor->max_skew = duration_of(monitor, OPTION_MAX_SKEW, TIME_INFINITE);
}

static void start_schema(floe_monitor *monitor) {
    const settings *given = &monitor->settings;
    const catalog *catalog = &monitor->rules->plan.catalog;
    schema *made = &monitor->schema;
    int year = (int)given->numbers[OPTION_YEAR];
    if (given->texts[OPTION_TIME_ZONE] &&
        !(monitor->zone = zone_open(given->texts[OPTION_TIME_ZONE])))
        heap_fail(&monitor->heap);
    monitor->calendar =
        (calendar){.zone = monitor->zone,
                   .year = year,
                   .disorder = time_max(monitor->timeline.max_delay, 60 * TIME_SECOND)};
    made->format = format_chosen(given->numbers[OPTION_FORMAT]);
    made->time_style = (timestamp_style){catalog->time_format, monitor->rules->unit, monitor->zone,
                                         year ? year : current_year()};
    made->encoding = given->texts[OPTION_ENCODING];
    made->columns = given->texts[OPTION_COLUMNS];
    made->records_path = given->texts[OPTION_RECORDS];
    made->decimal_mark = "\0.,"[given->numbers[OPTION_DECIMAL_MARK]];
    schema_start(made, &monitor->heap, catalog, given->texts);
    /* These flags speak of sources and numbers, so the log has them. */
    made->is_doubtful[ROLE_SOURCE] &= !given->texts[OPTION_SOURCES];
    made->is_doubtful[ROLE_SEQ] &= given->numbers[OPTION_FIRST_SEQ] == 1;
}

static void start(floe_monitor *monitor, void *unused) {
    (void)unused;
    const plan *plan = &monitor->rules->plan;
    unsigned threads = (unsigned)monitor->settings.numbers[OPTION_THREADS];
    threads = threads ? threads : available_cores();
    monitor->routing = (routing){plan, random_seed(monitor),
                                 .reports_held = monitor->settings.numbers[OPTION_VERDICTS]};
    monitor->sources.seed = monitor->schema.keys.seed = monitor->routing.seed;
    monitor->intake = (intake){open_text_batch, submit_text_batch, BATCH_BYTES};
    adopt_settings(monitor);
    share_out_rules(monitor);
    start_schema(monitor);
    monitor->routing.conventions =
        (conventions){monitor->rules->unit, monitor->zone,
                      .first_seq = monitor->settings.numbers[OPTION_FIRST_SEQ]};
    monitor->tallies = heap_alloc(&monitor->heap, plan->rules.count * sizeof(rule_tally));
    monitor->values = heap_alloc(&monitor->heap, MAX_VARIABLES * sizeof(value));
    monitor->cursors = heap_alloc(&monitor->heap, (threads + MOST_COLUMN_SHARDS) * sizeof(size_t));
    if (!pipeline_start(&monitor->pipeline, &monitor->heap, threads))
        monitor_fail(monitor, FLOE_ERROR_SYSTEM,
                     "cannot start %u threads: ask for fewer with --threads", threads);
}

floe_status floe_monitor_new(const floe_rules *rules, const floe_options *options,
                             floe_monitor **monitor, floe_error *error) {
    floe_monitor *made = options_new_owner(options, sizeof *made);
    *monitor = NULL;
    if (!made)
        return error_set(error, FLOE_ERROR_MEMORY, "out of memory");
    made->heap = made->scratch = (heap){.budget = &made->budget, .escape = &made->escape};
    made->rules = rules;
    made->settings = settings_of(options);
    made->budget.limit = made->settings.numbers[OPTION_MAX_MEMORY];
    floe_status status = monitor_run(made, start, NULL);
    if (status == FLOE_OK) {
        *monitor = made;
        return status;
    }
    error_set(error, status, "%s", made->error.message);
    floe_monitor_free(made);
    return status;
}

void floe_monitor_free(floe_monitor *monitor) {
    if (!monitor)
        return;
    pipeline *pipeline = &monitor->pipeline;
    pipeline_stop(pipeline);
    for (size_t i = 0; i < pipeline->ring_size; i++)
        batch_stop(pipeline->ring[i]);
    monitor_disengage(monitor);
    heap_free_all(&monitor->scratch);
    merge_free(monitor);
    streams_free(monitor);
    schema_stop(&monitor->schema);
    zone_close(monitor->zone);
    heap_free_all(&monitor->heap);
    budget_release(&monitor->budget, monitor, sizeof *monitor);
}

void floe_on_verdict(floe_monitor *monitor, floe_verdict_callback callback, void *context) {
    monitor->on_verdict = callback;
    monitor->verdict_context = context;
}

void floe_on_problem(floe_monitor *monitor, floe_problem_callback callback, void *context) {
    monitor->on_problem = callback;
    monitor->problem_context = context;
}

const char *floe_monitor_error(const floe_monitor *monitor) {
    return monitor->error.message;
}

static void flush(floe_monitor *monitor, void *unused) {
    (void)unused;
    monitor_submit(monitor);
    monitor_drain(monitor);
}

floe_status floe_flush(floe_monitor *monitor) {
    return monitor_run(monitor, flush, NULL);
}

static void pause_input(floe_monitor *monitor, void *unused) {
    if (monitor->release_held)
        monitor->release_held(monitor);
    flush(monitor, unused);
    if (monitor->messages)
        deliver_warnings(monitor);
}

floe_status monitor_pause(floe_monitor *monitor) {
    return monitor_run(monitor, pause_input, NULL);
}

static void finish(floe_monitor *monitor, void *unused) {
    if (monitor->release_held)
        monitor->release_held(monitor);
    if (monitor->schema.format == FORMAT_LINES || monitor->schema.mixes_formats)
        flush(monitor, unused);
    if (monitor->other_lines && !monitor->messages && !monitor->earlier_messages)
        stream_refuse_untimed(stream_new(monitor, &monitor->intake, monitor->untimed_name, ""),
                              &monitor->intake);
    monitor_batch(monitor, false)->input.is_end = true;
    flush(monitor, unused);
    monitor->has_ended = true;
    deliver_warnings(monitor);
    if (settler_has_sparse_numbers(&monitor->pipeline.sequencing->settler,
                                   monitor->timeline.source_count))
        monitor_fail(monitor, FLOE_ERROR_OPTION, NUMBERS_IN_DOUBT);
}

floe_status floe_finish(floe_monitor *monitor) {
    floe_status status = monitor_run(monitor, finish, NULL);
    monitor->has_finished |= status == FLOE_OK;
    if (status == FLOE_OK)
        monitor->status =
            error_set(&monitor->error, FLOE_ERROR_STOPPED, "the monitor has finished");
    return status;
}
