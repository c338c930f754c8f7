/* MonPoly's command line. */
#include "cli/commands/commands.h"
#include "cli/commands/policy_files.h"
#include "cli/input/tracked.h"
#include "monitor/setup/options.h"
#include "monpoly/report.h"

#include <stdio.h>
#include <stdlib.h>

#define NOT_MONITORABLE "The analyzed formula is NOT monitorable:"

typedef struct {
    translation_settings policy;
    const char *log;
    bool only_checks, only_shows_signature, is_verbose, stops_at_first, stops_at_disorder;
    bool follows, has_own_output, has_own_unit;
} monpoly_flags;

static bool flag_is_among(const flags *flags, const char *names) {
    for (slice rest = slice_of(names); rest.length;)
        if (slice_equal(slice_take(&rest, ' '), slice_of(flags->name)))
            return true;
    return false;
}

static bool pass_over_flag(flags *flags) {
    if (flag_is_among(flags, "-load -combine"))
        die("floe cannot read MonPoly's saved states, as %s would", flags->name);
    if (flag_is_among(flags, "-json_log -stop_at_first_unknown_json"))
        die("floe has no JSON signatures, as %s needs: see floe check --help", flags->name);
    if (flag_is(flags, "-unix"))
        die("floe has no -unix: it prints timestamps as they are");
    if (flag_is_among(flags, "-unfold_let -debug -profile"))
        return flag_text(flags);
    return flag_is_among(
        flags, "-no_rw -nofilterrel -nofilteremptytp -verified -no_mw -strcache -mem -stats");
}

static bool take_flag(monpoly_flags *into, flags *flags, floe_options *options) {
    const struct {
        const char *name;
        bool *is_set;
    } switches[] = {{"-negate", &into->policy.is_negated},
                    {"-check", &into->only_checks},
                    {"-sigout", &into->only_shows_signature},
                    {"-verbose", &into->is_verbose},
                    {"-stop_at_first_viol", &into->stops_at_first},
                    {"-stop_at_out_of_order_ts", &into->stops_at_disorder},
                    {"follow", &into->follows}};
    for (size_t i = 0; i < sizeof switches / sizeof *switches; i++)
        if (flag_is(flags, switches[i].name))
            return *switches[i].is_set = flag_switch(flags);
    if (flag_is(flags, "-sig"))
        into->policy.signature.name = flag_text(flags);
    else if (flag_is(flags, "-formula"))
        into->policy.formula.name = flag_text(flags);
    else if (flag_is(flags, "-log"))
        into->log = flag_text(flags);
    else if (flag_is(flags, "-nonewlastts"))
        options_set(options, "end", "open");
    else if (flag_is(flags, "-ignore_parse_errors"))
        options_set(options, "on-error", "skip");
    else
        return pass_over_flag(flags);
    return true;
}

/* Timestamps count as milliseconds inside, so that those since 1970 fit, and so do six decimals.
 * As in the formula, a second in a flag is then one of whatever they count. */
static void use_formula_units(session *session) {
    static const struct {
        option option;
        const char *name;
    } durations[] = {{OPTION_MAX_DELAY, "max-delay"},
                     {OPTION_GIVE_UP_AFTER, "give-up-after"},
                     {OPTION_MAX_SKEW, "max-skew"}};
    if (session->clock.delay)
        die("--clock needs --time-unit, to say what the timestamps count");
    options_set(session->options, "time-unit", "ms");
    for (size_t i = 0; i < sizeof durations / sizeof *durations; i++) {
        const char *given = session->options->settings.texts[durations[i].option];
        floe_time duration = 0;
        char plain[TIME_TEXT_SIZE];
        if (!given || time_from_duration(given, strlen(given), TIME_SECOND, &duration) != TIME_READ)
            continue;
        time_to_decimal(plain, duration, TIME_SECOND);
        options_set(session->options, durations[i].name, plain);
    }
}

static monpoly_flags read_flags(flags *flags, session *session) {
    monpoly_flags given = {0};
    options_set(session->options, "end", "closed");
    options_set(session->options, "max-delay", "0");
    while (flags_next(flags)) {
        if (flag_is_among(flags, "-help -version"))
            exit(printf(flag_is(flags, "-help") ? "%s" : "floe %s, in place of MonPoly\n",
                        flag_is(flags, "-help") ? help_monpoly : floe_version()) < 0);
        given.has_own_output |= flag_is(flags, "output");
        given.has_own_unit |= flag_is(flags, "time-unit");
        if (!take_flag(&given, flags, session->options) && !session_take_flag(session, flags))
            flag_unknown(flags);
    }
    flags_expect_operands(flags, 0, 0, "");
    if (!given.policy.signature.name || !given.policy.formula.name)
        die("expected -sig FILE and -formula FILE: see floe monpoly --help");
    if (!given.has_own_unit)
        use_formula_units(session);
    given.policy.first_seq = session->options->settings.numbers[OPTION_FIRST_SEQ];
    return given;
}

static void show_signature(const mfotl_policy *read) {
    for (size_t i = 0; i < read->columns.count; i++) {
        const mfotl_variable *each = variable_at(&read->columns, i);
        printf("%s%.*s:%s", i ? ", " : "", (int)each->name->text.length, each->name->text.text,
               type_name(type_of(each->type)));
    }
    printf("\n");
}

static void say_columns(const mfotl_policy *read) {
    (void)fprintf(stderr, "The sequence of free variables is: (");
    for (size_t i = 0; i < read->columns.count; i++) {
        slice name = variable_at(&read->columns, i)->name->text;
        (void)fprintf(stderr, "%s%.*s", i ? "," : "", (int)name.length, name.text);
    }
    (void)fprintf(stderr, ")\n");
}

static void compile(session *session, translation *from) {
    if (from->policy.endless_future) {
        translation_blame(from, from->policy.endless_future,
                          "no line could be printed before the end: give this a bounded interval, "
                          "or use floe import and floe check");
        policy_refuse(from, NOT_MONITORABLE);
    }
    session->options->settings.matches_bytes = true;
    floe_status status = translation_compile(from, session->options, &session->rules);
    if (status != FLOE_OK)
        policy_refuse(from, status == FLOE_ERROR_RULES ? NOT_MONITORABLE : NULL);
}

static int run(session *session, const monpoly_flags *given, const translation *made) {
    floe_monitor *monitor = session->monitor;
    bool is_closed = monitor_setup_of(monitor).has_closed_end;
    monpoly_report report = {.out = &session->output,
                             .is_verbose = given->is_verbose,
                             .stops_at_first = given->stops_at_first,
                             .has_last_point = is_closed && made->policy.has_future,
                             .allows_dates = given->has_own_unit};
    monitor_follow_monpoly(monitor, &made->policy.event_names, !given->stops_at_disorder);
    if (!given->has_own_output)
        report_start(&report, monitor, made);
    if (given->log && is_log_pattern(given->log))
        die("cannot read %s: -log takes one file", shown(given->log));
    files_check(session, NULL, &given->log, given->log != NULL, given->follows);
    /* Only a NEXT without an end can tell that time point from the end of the log. */
    if (is_closed && made->policy.has_endless_next && !session->has_failed)
        monitor_push_last_point(monitor);
    session_finish(session);
    uint64_t undecided = floe_count(monitor, FLOE_RULE_UNDECIDED, 0);
    if (monitor_progress_of(monitor).has_overflowed && !report.failure)
        report.failure = "floe has no integers beyond 64 bits and no NaN, such as 0.0 / 0.0, so "
                         "lines may be wrong or missing";
    if (report.failure)
        say("%s", report.failure);
    else if (undecided && is_closed)
        say("warning: messages are missing, and %s verdict%s undecided and not shown",
            grouped(undecided), undecided == 1 ? " is" : "s are");
    return session->is_in_trouble || report.failure ? EXIT_TROUBLE : EXIT_CLEAN;
}

int command_monpoly(char **words) {
    flags flags = {.command = "floe monpoly", .help = help_monpoly, .rest = words};
    session session;
    session_init(&session);
    monpoly_flags given = read_flags(&flags, &session);
    translation *made = policy_from_files(given.policy);
    int status = EXIT_CLEAN;
    if (given.only_checks || given.is_verbose)
        say_columns(&made->policy);
    if (given.only_shows_signature)
        show_signature(&made->policy);
    else
        compile(&session, made);
    if (session.rules && given.only_checks) {
        (void)fprintf(stderr, "The analyzed formula is monitorable.\n");
    } else if (session.rules) {
        const char *inputs[] = {given.policy.signature.name, given.policy.formula.name, given.log};
        flags.operands = (vector){inputs, given.log ? 3 : 2, 0};
        session_start(&session, &flags);
        status = run(&session, &given, made);
    }
    session_free(&session);
    translation_free(made);
    return status;
}
