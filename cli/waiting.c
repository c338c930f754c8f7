#include "cli/waiting.h"

#include "monitor/monitor.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

enum { GRACE_SECONDS = 1 };

static volatile sig_atomic_t asked_to_stop;
static floe_monitor *_Atomic running;

static void ask_to_stop(int signal) {
    (void)signal;
    if (!asked_to_stop)
        alarm(GRACE_SECONDS);
    asked_to_stop = 1;
}

static void end_grace(int signal) {
    (void)signal;
    floe_monitor *monitor = running;
    if (monitor)
        monitor_cancel(monitor);
}

void catch_stop_signals(floe_monitor *monitor) {
    struct sigaction action = {.sa_handler = ask_to_stop, .sa_flags = (int)SA_RESETHAND};
    running = monitor;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = end_grace, .sa_flags = SA_RESTART}, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

void forget_running_monitor(void) {
    running = NULL;
}

bool stop_was_asked(void) {
    return asked_to_stop;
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
    pthread_sigmask(SIG_BLOCK, &stops, &before);
    int ready = asked_to_stop ? 0
                              : ppoll(descriptors, count,
                                      deadline == TIME_INFINITE ? NULL : &timeout, &before);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return ready;
}

bool wait_for_input(session *session, struct pollfd *descriptors, size_t count,
                    floe_time deadline) {
    bool is_ready = poll(descriptors, count, 0) > 0;
    while (session_pump(session, !is_ready) && !asked_to_stop) {
        if (is_ready || monotonic_now() >= deadline)
            return true;
        is_ready = sleep_until(descriptors, count,
                               time_min(deadline, status_deadline(&session->status))) > 0;
        if (is_ready)
            return !asked_to_stop;
    }
    return false;
}
