/* A session that goes on in another monitor: for more sources, or for new rules. */
#include "cli/run/waiting.h"

#include <stdio.h>

/* Returns false if the old monitor stays; `failure` then says why, unless that has failed itself.
 */
static bool hand_over(session *session, floe_rules *rules, const name_set *sources,
                      floe_error *failure) {
    floe_monitor *old = session->monitor;
    floe_monitor *heir = session_new_monitor(session, rules);
    session->monitor = heir;
    bool has_succeeded = monitor_succeed(heir, old, sources) == FLOE_OK &&
                         (rules == session->rules || monitor_take_streams(heir, old) == FLOE_OK);
    (void)snprintf(failure->message, sizeof failure->message, "%s", floe_monitor_error(heir));
    session->monitor = session->status.monitor = has_succeeded ? heir : old;
    note_running_monitor(session);
    floe_monitor_free(has_succeeded ? old : heir);
    return has_succeeded;
}

void session_add_sources(session *session, const name_set *sources) {
    floe_error failure;
    if (session_pump(session, true) && !hand_over(session, session->rules, sources, &failure) &&
        *failure.message)
        session_fail(session, "%s", failure.message);
}

static void take_rules(session *session, bool keeps_state) {
    floe_error failure;
    floe_rules *rules = rules_try_file(session->rules_path, session->options, &failure);
    session->had_violations |= has_violations(session->monitor);
    names_free(program_heap(), &session->warnings_said);
    session->status.facts.has_failed_reload =
        !rules || (keeps_state && !hand_over(session, rules, &(name_set){0}, &failure));
    if (session->status.facts.has_failed_reload) {
        (void)fprintf(stderr, "%s\n", failure.message);
        say("warning: the new rules have an error, so the old ones are kept");
        floe_rules_free(rules);
        return;
    }
    floe_rules *old = session->rules;
    session->rules = rules;
    if (!keeps_state)
        session_renew_monitor(session);
    floe_rules_free(old);
    say("reloaded %s", shown(session->rules_path));
    status_review_anew(&session->status);
    session->checkpoints.is_overdue = true;
}

void session_reload_if_asked(session *session, bool keeps_state) {
    if (take_reload_request() && session->rules_path &&
        (!keeps_state || session_pump(session, true)))
        take_rules(session, keeps_state);
}
