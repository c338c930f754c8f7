#include "cli/run/session.h"

#include "cli/run/outputs.h"
#include "cli/run/summary.h"
#include "cli/run/waiting.h"
#include "formats/verdict_writer.h"
#include "monitor/client.h"
#include "monitor/setup/options.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define TICK_INTERVAL (TIME_SECOND / 10)

enum { OUTPUT_BUFFER = 64 << 10, MOST_HELD = 8 << 20, FIRST_LINES = 10 };

typedef struct {
    size_t place; /* in the output */
    const char *text;
} held_warning;

void session_init(session *session) {
    memset(session, 0, sizeof *session);
    session->options = options_new();
    session->rejects = -1;
    session->out = STDOUT_FILENO;
    session->checkpoints.interval = CHECKPOINT_INTERVAL;
    session->started = monotonic_now();
}

bool session_take_flag(session *session, flags *flags) {
    if (flag_is(flags, "output"))
        session->writes_json = flag_choice(flags, "text|jsonl");
    else if (flag_is(flags, "rejects"))
        session->rejects_path = flag_text(flags);
    else if (flag_is(flags, "out"))
        session->out_path = flag_text(flags);
    else if (flag_is(flags, "source-per"))
        session->grouping = (grouping)flag_choice(flags, "name|file|pattern");
    else if (flag_is(flags, "strict"))
        session->is_strict = flag_switch(flags);
    else if (flag_is(flags, "clock"))
        session->clock.delay = flag_duration(flags);
    else if (flag_is(flags, "stats"))
        session->status.interval = flag_duration(flags);
    else if (flag_is(flags, "metrics"))
        session->status.metrics_path = flag_text(flags);
    else
        return options_take_flag(session->options, flags);
    return true;
}

bool session_take_alert_flag(session *session, flags *flags) {
    if (flag_is(flags, "metrics-listen"))
        return (session->metrics_address = flag_text(flags));
    return alerts_take_flag(&session->alerts, flags);
}

void session_start_alerts(session *session, const char *directory) {
    alerts_start(&session->alerts, directory, stop_was_asked);
    session->status.alerts = &session->alerts;
    if (session->metrics_address)
        session->status.server = metrics_server_start(session->metrics_address, &session->alerts);
    status_start(&session->status, session->monitor);
}

static void say_listed(session *session, const char *format, va_list arguments) {
    char line[1536];
    (void)vsnprintf(line, sizeof line, format, arguments);
    progress_clear(&session->progress);
    say("%s", line);
}

void session_fail(session *session, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say_listed(session, format, arguments);
    va_end(arguments);
    session->has_failed = true;
}

static void say_hidden(session *session) {
    if (session->limit.hidden)
        say("%s more not shown", grouped(session->limit.hidden));
    session->limit.hidden = 0;
}

void session_say_limited(session *session, const char *format, ...) {
    rate_limit *limit = &session->limit;
    floe_time now = monotonic_now();
    if (++limit->count > FIRST_LINES && now < limit->next) {
        limit->hidden++;
        return;
    }
    limit->next = now + TIME_SECOND;
    progress_clear(&session->progress);
    say_hidden(session);
    va_list arguments;
    va_start(arguments, format);
    say_listed(session, format, arguments);
    va_end(arguments);
}

/* Blocks while the reader is slow, which is what slows the input. */
static bool drain(session *session, int descriptor, vector *bytes, const char *name) {
    if (bytes->count && session->shares_terminal)
        progress_clear(&session->progress);
    bool is_written = write_all(descriptor, bytes->items, bytes->count);
    bytes->count = 0;
    if (!is_written && errno != EPIPE)
        session_fail(session, "cannot write %s: %s", name, strerror(errno));
    session->has_failed |= !is_written;
    return is_written;
}

static const char *name_of_out(const session *session) {
    return session->out_path ? shown(session->out_path) : "the verdicts to standard output";
}

/* Returns whether the descriptor is now another file's. */
static bool follow_rotation(session *session, const char *path, int descriptor) {
    if (!path || descriptor < 0 || !output_is_rotated(path, descriptor))
        return false;
    if (output_reopen(path, descriptor))
        return true;
    session_fail(session, "cannot write %s, which has been rotated: %s", shown(path),
                 strerror(errno));
    return false;
}

static void follow_rotations(session *session) {
    session->checkpoints.is_overdue |= follow_rotation(session, session->out_path, session->out);
    follow_rotation(session, session->rejects_path, session->rejects);
}

static bool drain_verdicts(session *session) {
    if (session->trial.is_on)
        return session->output.count < MOST_HELD;
    if (session->output.count)
        follow_rotations(session);
    if (!session->publish)
        return drain(session, session->out, &session->output, name_of_out(session));
    bool is_published =
        !session->output.count ||
        session->publish(session->publisher, (slice){session->output.items, session->output.count});
    session->output.count = 0;
    session->has_failed |= !is_published;
    return is_published;
}

static bool drain_rejects(session *session) {
    if (session->rejected.count)
        follow_rotations(session);
    return !session->rejected.count ||
           drain(session, session->rejects, &session->rejected, shown(session->rejects_path));
}

static int take_verdict(void *context, const floe_verdict *verdict) {
    session *session = context;
    size_t start = session->output.count;
    if (session->alerts.is_running && verdict->truth == FLOE_FALSE &&
        !alerts_add(&session->alerts, verdict, monitor_setup_of(session->monitor).rules))
        return session->has_failed = true;
    if (session->writes_json)
        verdict_write_json(program_heap(), &session->output, verdict, session->rules->unit);
    else
        verdict_write_text(program_heap(), &session->output, verdict, session->rules->unit,
                           session->in_colour);
    slice line = {(const char *)session->output.items + start, session->output.count - start - 1};
    if (session->given.pending && given_take(&session->given, verdict_subject(line)))
        session->output.count = start;
    return session->output.count >= OUTPUT_BUFFER && !drain_verdicts(session);
}

/* A monitor gives some warnings again each time that it is asked. */
static bool is_said(session *session, const floe_problem *problem) {
    size_t count = names_count(&session->warnings_said);
    if (!problem->is_warning || problem->stream || problem->is_late)
        return false;
    if (session->trial.is_on)
        return names_find(&session->warnings_said, slice_of(problem->cause)) != NO_NAME;
    return names_add(program_heap(), &session->warnings_said, slice_of(problem->cause)) < count;
}

static const char *warning_text(const floe_problem *problem) {
    return problem->stream ? formatted("warning: %s:%" PRIu64 ": %s", shown(problem->stream),
                                       problem->line, problem->cause)
                           : formatted("warning: %s", problem->cause);
}

/* Returns whether the trial can go on. */
static bool hold_problem(session *session, const floe_problem *problem) {
    *(held_warning *)vector_push(program_heap(), &session->trial.warnings, sizeof(held_warning)) =
        (held_warning){session->output.count, warning_text(problem)};
    return problem->is_warning && !problem->is_late;
}

static void say_problem(session *session, const floe_problem *problem) {
    bool skips = monitor_setup_of(session->monitor).skips_bad_messages;
    progress_clear(&session->progress);
    if (!problem->is_warning)
        (skips ? session_say_limited : session_fail)(session, "%s:%" PRIu64 ": %s%s",
                                                     shown(problem->stream), problem->line,
                                                     problem->cause, skips ? " (skipped)" : "");
    else if (problem->is_late)
        session_say_limited(session, "warning: %s:%" PRIu64 ": %s", shown(problem->stream),
                            problem->line, problem->cause);
    else
        say("%s", warning_text(problem));
    if (!problem->is_warning && !skips && session->checkpoints.save)
        say("each restart will stop at this message too: to get past it, run once with --on-error "
            "skip, and with --rejects FILE to keep it");
}

static int take_problem(void *context, const floe_problem *problem) {
    session *session = context;
    floe_problem placed = *problem;
    placed.stream = problem->line && !problem->stream ? session->slices_name : problem->stream;
    problem = &placed;
    if (is_said(session, problem))
        return 0;
    if (session->trial.is_on)
        return !hold_problem(session, problem);
    if (!drain_verdicts(session))
        return 1;
    say_problem(session, problem);
    if (session->rejects < 0 || session->slices_name || (problem->is_warning && !problem->is_late))
        return 0;
    vector_append_bytes(program_heap(), &session->rejected, problem->text, problem->length);
    if (!problem->length || problem->text[problem->length - 1] != '\n')
        vector_append_bytes(program_heap(), &session->rejected, "\n", 1);
    return session->rejected.count >= OUTPUT_BUFFER && !drain_rejects(session);
}

void protect_inputs(const flags *flags, const char *path) {
    struct stat written;
    struct stat read;
    if (!path || stat(path, &written) != 0 || !S_ISREG(written.st_mode))
        return;
    for (size_t i = 0; i <= flags->operands.count; i++)
        if ((i < flags->operands.count ? stat(flags_operand(flags, i), &read)
                                       : fstat(STDIN_FILENO, &read)) == 0 &&
            read.st_dev == written.st_dev && read.st_ino == written.st_ino)
            die("%s is an input, and would be overwritten", shown(path));
}

floe_monitor *session_new_monitor(session *session, const floe_rules *rules) {
    floe_monitor *made = monitor_for(rules, session->options);
    floe_on_verdict(made, take_verdict, session);
    floe_on_problem(made, take_problem, session);
    return made;
}

void session_renew_monitor(session *session) {
    floe_monitor_free(session->monitor);
    session->monitor = session_new_monitor(session, session->rules);
    session->output.count = session->checkpoints.messages = 0;
    session->clock = (wall_clock){.delay = session->clock.delay};
    status_start(&session->status, session->monitor);
}

void session_renew_rules(session *session) {
    floe_rules *old = session->rules;
    if (old->unit != settings_unit(&session->options->settings))
        session->rules = rules_from_file(session->rules_path, session->options);
    forget_running_monitor();
    session_renew_monitor(session);
    note_running_monitor(session);
    if (old != session->rules)
        floe_rules_free(old);
}

void session_take_slices(session *session, const char *name) {
    session->slices_name = name;
    if (session->rejects_path)
        say("warning: a slice has no message's text, so --rejects keeps nothing: give it to floe "
            "route");
}

bool session_end_trial(session *session) {
    bool has_passed = floe_flush(session->monitor) == FLOE_OK && !session->has_failed &&
                      !stop_was_asked() && session->output.count < MOST_HELD;
    const vector held = session->output;
    const vector warnings = session->trial.warnings;
    session->trial = (trial){0};
    if (!has_passed) {
        forget_running_monitor();
        session_renew_monitor(session);
        return false;
    }
    for (size_t i = 0, written = 0; i <= warnings.count && !session->has_failed; i++) {
        const held_warning *next =
            i < warnings.count ? (const held_warning *)warnings.items + i : NULL;
        size_t end = next ? next->place : held.count;
        if (end > written)
            drain(session, session->out, &(vector){(char *)held.items + written, end - written, 0},
                  name_of_out(session));
        written = end;
        progress_clear(&session->progress);
        if (next)
            say("%s", next->text);
    }
    session->output.count = 0;
    return true;
}

void session_start(session *session, const flags *flags) {
    if (!session->rules) {
        session->rules_path = flags_operand(flags, 0);
        session->rules = rules_from_file(session->rules_path, session->options);
    }
    protect_inputs(flags, session->out_path);
    if (session->out_path && (session->out = output_open(session->out_path, O_APPEND)) < 0)
        die("cannot write %s: %s", shown(session->out_path), strerror(errno));
    session->in_colour = wants_colour(session->out);
    session->shares_terminal = isatty(session->out);
    protect_inputs(flags, session->rejects_path);
    protect_inputs(flags, session->status.metrics_path);
    session_renew_monitor(session);
    monitor_review(session->monitor, false);
}

void session_open_rejects(session *session, bool is_live) {
    if (!session->rejects_path)
        return;
    session->rejects = output_open(session->rejects_path,
                                   is_live || session->checkpoints.save ? O_APPEND : O_TRUNC);
    if (session->rejects < 0)
        die("cannot write %s: %s", shown(session->rejects_path), strerror(errno));
}

/* A pipe's writer may pause within its backlog. So the clock starts only when the log has caught up
 * with it, or has been quiet for a second. */
static bool has_caught_up(session *session, floe_time promised, floe_time now) {
    wall_clock *clock = &session->clock;
    uint64_t messages = floe_count(session->monitor, FLOE_MESSAGES, 0);
    if (messages != clock->messages || !clock->quiet_since) {
        clock->messages = messages;
        clock->quiet_since = now;
    }
    return (messages || session->pass_time) && (now - clock->quiet_since >= TIME_SECOND ||
                                                monitor_times(session->monitor).high >= promised);
}

floe_time session_rest(session *session, floe_time wall_time) {
    wall_clock *clock = &session->clock;
    floe_time now = monotonic_now();
    floe_time next = streams_check_quotes(session->monitor, now);
    if ((!clock->delay && !session->pass_time) ||
        next != TIME_INFINITE) /* rows are waiting behind the quote */
        return next;
    if (now >= clock->next_tick) {
        floe_time promised = time_subtract(wall_time, clock->delay);
        clock->is_running = clock->is_running || has_caught_up(session, promised, now);
        if (clock->is_running && session->pass_time)
            session->pass_time(session->publisher, wall_time);
        else if (clock->is_running)
            monitor_tick(session->monitor, promised);
        clock->next_tick = now + (clock->delay ? TICK_INTERVAL : TIME_SECOND / 2);
    }
    return clock->next_tick;
}

static bool monitor_is_ok(const floe_monitor *monitor) {
    return monitor_progress_of(monitor).status == FLOE_OK;
}

static bool drain_all(session *session) {
    return drain_verdicts(session) && drain_rejects(session) && !session->has_failed;
}

void session_begin_checkpoints(session *session, bool (*note_places)(void *reader), void *reader) {
    checkpoints *own = &session->checkpoints;
    own->has_begun = own->save;
    own->note_places = note_places;
    own->reader = reader;
    own->next = time_add(monotonic_now(), own->interval);
}

void session_end_reading(session *session) {
    checkpoints *own = &session->checkpoints;
    own->note_places(own->reader);
    own->note_places = NULL;
}

void session_interrupt(session *session) {
    if (!session->checkpoints.has_begun)
        session_fail(session, "interrupted");
    else if (!session->is_interrupted)
        say("interrupted: the next run goes on from here");
    session->is_interrupted = true;
}

floe_time session_next_checkpoint(const session *session) {
    const checkpoints *own = &session->checkpoints;
    monitor_progress so_far = monitor_progress_of(session->monitor);
    bool has_news = so_far.messages != own->messages || so_far.has_undelivered ||
                    session->clock.is_running || own->has_news;
    return !own->has_begun   ? TIME_INFINITE
           : own->is_overdue ? 0
           : has_news        ? own->next
                             : TIME_INFINITE;
}

bool session_checkpoint(session *session, bool is_last) {
    checkpoints *own = &session->checkpoints;
    follow_rotations(session);
    bool is_saved = (monitor_progress_of(session->monitor).has_finished ||
                     floe_flush(session->monitor) == FLOE_OK) &&
                    drain_all(session) && alerts_secure(&session->alerts) &&
                    (!own->note_places || own->note_places(own->reader)) &&
                    own->save(own->context, is_last);
    own->messages = is_saved ? monitor_progress_of(session->monitor).messages : own->messages;
    own->next = time_add(monotonic_now(), own->interval);
    own->is_overdue = false;
    own->has_news &= !is_saved;
    return is_saved;
}

bool session_pump(session *session, bool is_idle) {
    if (is_idle)
        floe_flush(session->monitor);
    if (take_hangup())
        follow_rotations(session);
    if (monitor_is_ok(session->monitor) && status_is_due(&session->status)) {
        progress_clear(&session->progress);
        status_report(&session->status, false);
    }
    if (session->checkpoints.has_begun && monotonic_now() >= session_next_checkpoint(session))
        session_checkpoint(session, false);
    /* Nothing waits for a queue after a signal, so more input would only make that grow. */
    bool must_stop = stop_was_asked() && !session->has_failed && alerts_are_full(&session->alerts);
    if (must_stop)
        session_interrupt(session);
    return drain_all(session) && monitor_is_ok(session->monitor) && !must_stop;
}

bool has_violations(floe_monitor *monitor) {
    const floe_rules *rules = monitor_setup_of(monitor).rules;
    for (size_t rule = 0; floe_rule_name(rules, rule); rule++)
        if (floe_count(monitor, FLOE_RULE_FAILED, rule))
            return true;
    return false;
}

void session_finish(session *session) {
    floe_monitor *monitor = session->monitor;
    /* After a failure the input has not ended, so what it would decide stays open. */
    floe_status status = session->has_failed || session->is_interrupted ? floe_flush(monitor)
                         : monitor_progress_of(monitor).pauses          ? monitor_pause(monitor)
                                                                        : floe_finish(monitor);
    drain_verdicts(session);
    drain_rejects(session);
    floe_count(monitor, FLOE_OPEN_VERDICTS, 0); /* the last work that can be cancelled */
    alerts_await(&session->alerts);
    bool is_unsaved = session->checkpoints.has_begun && (status != FLOE_OK || session->has_failed ||
                                                         !session_checkpoint(session, true));
    progress_clear(&session->progress);
    say_hidden(session);
    if (status != FLOE_OK && status != FLOE_ERROR_INPUT && status != FLOE_ERROR_STOPPED)
        session_fail(session, "%s", floe_monitor_error(monitor));
    if (session->rejects >= 0 && close(session->rejects) != 0)
        session_fail(session, "cannot write %s: %s", shown(session->rejects_path), strerror(errno));
    if (session->out_path && close(session->out) != 0)
        session_fail(session, "cannot write %s: %s", shown(session->out_path), strerror(errno));
    if (monitor_was_cut_short(monitor, &session->unfinished) && !session->has_failed)
        session_fail(session, "interrupted");
    bool is_delivered = alerts_stop(&session->alerts);
    status_report(&session->status, true);
    session->is_in_trouble = session->has_failed || session->is_interrupted || is_unsaved ||
                             !is_delivered || session->has_lost_input || session->status.has_failed;
}

void session_free(session *session) {
    metrics_server_stop(session->status.server);
    alerts_stop(&session->alerts);
    forget_running_monitor();
    floe_monitor_free(session->monitor);
    floe_rules_free(session->rules);
    floe_options_free(session->options);
}

int session_summarise(session *session) {
    floe_monitor *monitor = session->monitor;
    (session->is_router ? summary_print_input : summary_print)(
        monitor, monotonic_now() - session->started, session->has_failed);
    if (monitor_progress_of(monitor).pauses && !session->has_failed && !session->is_router)
        summary_print_pause(monitor);
    summary_print_unread(session->unfinished, session->unread_bytes);
    return (session->is_strict && fails_strictly()) || session->is_in_trouble ||
                   floe_count(monitor, FLOE_BAD_MESSAGES, 0)
               ? EXIT_TROUBLE
               : session->had_violations || has_violations(monitor);
}

int session_conclude(session *session) {
    session_finish(session);
    return session_summarise(session);
}

int session_end(session *session) {
    int exit_status = session_conclude(session);
    session_free(session);
    return exit_status;
}
