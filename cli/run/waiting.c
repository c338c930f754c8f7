#include "cli/run/waiting.h"

#include "monitor/client.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

enum { GRACE_SECONDS = 1 };

static _Atomic floe_time asked_at; /* 0 until then */
static floe_monitor *_Atomic running;
static atomic_bool has_hung_up, wants_reload, has_continued;

/* A wrapper may pass one signal on twice, to its child and to its group. */
#define SAME_SIGNAL (TIME_SECOND / 5)

static void ask_to_stop(int number) {
    int error = errno;
    floe_time never = 0;
    floe_time now = monotonic_now();
    if (atomic_compare_exchange_strong(&asked_at, &never, now)) {
        alarm(GRACE_SECONDS);
    } else if (time_subtract(now, asked_at) > SAME_SIGNAL) {
        sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
        kill(getpid(), number);
    }
    errno = error;
}

static void end_grace(int signal) {
    (void)signal;
    floe_monitor *monitor = running;
    if (monitor)
        monitor_cancel(monitor);
}

static void note_signal(int number) {
    if (number == SIGHUP)
        has_hung_up = wants_reload = true;
    else
        has_continued = true;
}

void catch_hangups(void) {
    sigaction(SIGHUP, &(struct sigaction){.sa_handler = note_signal, .sa_flags = SA_RESTART}, NULL);
}

void note_running_monitor(const session *session) {
    running = session->checkpoints.save ? NULL : session->monitor;
}

void catch_stop_signals(const session *session) {
    struct sigaction noting = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    struct sigaction action = {.sa_handler = ask_to_stop};
    note_running_monitor(session);
    if (session->status.is_live &&
        (session->rules_path || session->out_path || session->rejects_path))
        catch_hangups();
    sigaction(SIGCONT, &noting, NULL);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = end_grace, .sa_flags = SA_RESTART}, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

void forget_running_monitor(void) {
    running = NULL;
}

bool stop_was_asked(void) {
    return asked_at;
}

bool stop_is_overdue(void) {
    return asked_at && monotonic_now() - asked_at > GRACE_SECONDS * TIME_SECOND;
}

bool take_hangup(void) {
    return has_hung_up && atomic_exchange(&has_hung_up, false);
}

bool take_reload_request(void) {
    return wants_reload && atomic_exchange(&wants_reload, false);
}

bool take_continuation(void) {
    return has_continued && atomic_exchange(&has_continued, false);
}

/* The signals are blocked between the look at the flag and the wait, so that none slips through. */
static int sleep_until(struct pollfd *descriptors, size_t count, floe_time deadline) {
    floe_time rest = time_subtract(deadline, monotonic_now());
    struct timespec timeout = {(time_t)(rest / TIME_SECOND), (long)(rest % TIME_SECOND)};
    sigset_t stops;
    sigset_t before;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &stops, &before);
    int ready =
        asked_at || has_hung_up
            ? 0
            : ppoll(descriptors, count, deadline == TIME_INFINITE ? NULL : &timeout, &before);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return ready;
}

bool wait_for_input(session *session, struct pollfd *descriptors, size_t count,
                    floe_time deadline) {
    for (;;) {
        if (!session->is_merging)
            session_reload_if_asked(session, true);
        else if (!session->is_following && take_reload_request())
            say("warning: the rules are not reloaded while several inputs are merged; see "
                "--follow");
        floe_time before_looking = wall_now();
        bool is_ready = poll(descriptors, count, 0) > 0;
        floe_time rest_until = is_ready || session->is_following
                                   ? TIME_INFINITE
                                   : session_rest(session, before_looking);
        if (!session_pump(session, !is_ready) || asked_at)
            return false;
        if (is_ready || monotonic_now() >= deadline)
            return true;
        if (wants_reload && !session->is_merging)
            continue;
        if (sleep_until(descriptors, count,
                        time_min(time_min(deadline, rest_until),
                                 time_min(status_deadline(&session->status),
                                          session_next_checkpoint(session)))) > 0)
            return !asked_at;
    }
}
