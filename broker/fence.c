#include "broker/fence.h"

#include <errno.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

static timer_t timer;
static volatile sig_atomic_t fenced = -1;

static void shut_socket(int signal) {
    int error = errno;
    (void)signal;
    shutdown(fenced, SHUT_RDWR);
    errno = error;
}

/* The library tells only its port. */
static int socket_of(const broker *on) {
    enum { MOST_DESCRIPTORS = 4096 };
    char *address = NULL;
    int port = 0;
    if (libnats.natsConnection_GetLocalIPAndPort(on->connection, &address, &port) != NATS_OK)
        return -1;
    free(address);
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++) {
        struct sockaddr_in6 own = {0}; /* IPv4 has its port in the same place */
        socklen_t length = sizeof own;
        if (getsockname(descriptor, (struct sockaddr *)&own, &length) == 0 &&
            (own.sin6_family == AF_INET || own.sin6_family == AF_INET6) &&
            ntohs(own.sin6_port) == port)
            return descriptor;
    }
    return -1;
}

static void start_timer(void) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGRTMIN};
    event._sigev_un._tid = gettid();
    sigaction(SIGRTMIN, &(struct sigaction){.sa_handler = shut_socket}, NULL);
    if (timer_create(CLOCK_BOOTTIME, &event, &timer) != 0)
        die("cannot make a timer: %s", strerror(errno));
}

void fence_raise(const broker *on, floe_time end) {
    static uint64_t connection;
    if (!connection)
        start_timer();
    if (connection != on->connections)
        fenced = socket_of(on);
    connection = on->connections;
    end += !end; /* 0 would stop the timer */
    timer_settime(
        timer, TIMER_ABSTIME,
        &(struct itimerspec){.it_value = {(time_t)(end / TIME_SECOND), (long)(end % TIME_SECOND)}},
        NULL);
}

void fence_lower(void) {
    timer_settime(timer, 0, &(struct itimerspec){0}, NULL);
}
