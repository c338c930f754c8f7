#include "gen/outlet.h"

#include "program/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <time.h>
#include <unistd.h>

enum { BUFFERED = 64 << 10, LARGEST_DATAGRAM = 65000 };

outlet outlet_to_file(const char *path) {
    outlet made = {.name = path ? path : "standard output",
                   .descriptor = path ? open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)
                                      : STDOUT_FILENO};
    if (made.descriptor < 0)
        die("cannot write %s: %s", shown(path), strerror(errno));
    return made;
}

outlet outlet_to_socket(const char *url, double speed, size_t pack) {
    if (strncmp(url, "nats://", 7) == 0 || strncmp(url, "tls://", 6) == 0)
        return (outlet){.sender = sender_new(url), .speed = speed, .pack = pack};
    bool is_udp = strncmp(url, "udp://", 6) == 0;
    if (!is_udp && strncmp(url, "tcp://", 6) != 0)
        die("--send takes udp://HOST:PORT or tcp://HOST:PORT, or nats://HOST:PORT/SUBJECT");
    return (outlet){.name = url,
                    .descriptor = socket_connect(url + 6, is_udp ? SOCK_DGRAM : SOCK_STREAM),
                    .speed = speed,
                    .pack = is_udp ? pack : 0};
}

static _Noreturn void fail(const outlet *outlet) {
    if (errno == EPIPE && outlet->descriptor == STDOUT_FILENO)
        _exit(EXIT_TROUBLE); /* the reader has seen enough */
    die("cannot write to %s: %s", shown(outlet->name), strerror(errno));
}

static void end_datagram(outlet *outlet) {
    if (outlet->packed)
        outlet->ends[outlet->datagrams++] = outlet->committed;
    outlet->packed = 0;
}

static void send_datagrams(outlet *outlet) {
    struct iovec pieces[OUTLET_DATAGRAMS];
    struct mmsghdr headers[OUTLET_DATAGRAMS];
    end_datagram(outlet);
    for (size_t i = 0, start = 0; i < outlet->datagrams; start = outlet->ends[i++]) {
        pieces[i] = (struct iovec){(char *)outlet->text.items + start, outlet->ends[i] - start};
        headers[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &pieces[i], .msg_iovlen = 1}};
    }
    if (outlet->sender)
        sender_send(outlet->sender, pieces, outlet->datagrams);
    for (size_t sent = 0; !outlet->sender && sent < outlet->datagrams;) {
        int count =
            sendmmsg(outlet->descriptor, headers + sent, (unsigned)(outlet->datagrams - sent), 0);
        if (count < 0 && errno != ECONNREFUSED && errno != EINTR && errno != ENOBUFS)
            fail(outlet);
        if (count < 0 && errno == ECONNREFUSED && !outlet->was_refused) {
            say("warning: nothing listens at %s, so messages are lost", shown(outlet->name));
            outlet->was_refused = true;
        }
        sent += count > 0 ? (size_t)count : 0;
    }
    outlet->datagrams = 0;
}

/* Sends what has been committed. */
static void flush(outlet *outlet) {
    if (!outlet->committed)
        return;
    if (outlet->pack)
        send_datagrams(outlet);
    else if (!write_all(outlet->descriptor, outlet->text.items, outlet->committed))
        fail(outlet);
    outlet->text.count -= outlet->committed;
    memmove(outlet->text.items, (char *)outlet->text.items + outlet->committed, outlet->text.count);
    outlet->committed = 0;
}

void outlet_await(outlet *outlet, floe_time arrival) {
    if (outlet->speed == 0)
        return;
    if (!outlet->started) {
        outlet->started = monotonic_now();
        outlet->first_arrival = arrival;
    }
    floe_time due =
        outlet->started +
        (floe_time)fmin((double)(arrival - outlet->first_arrival) / outlet->speed, 1e18);
    if (due <= monotonic_now())
        return;
    flush(outlet);
    struct timespec until = {(time_t)(due / TIME_SECOND), (long)(due % TIME_SECOND)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}

void outlet_commit(outlet *outlet) {
    size_t start = outlet->datagrams ? outlet->ends[outlet->datagrams - 1] : 0;
    if (outlet->pack && outlet->text.count - start > LARGEST_DATAGRAM)
        flush(outlet);
    outlet->committed = outlet->text.count;
    if (outlet->pack && ++outlet->packed == outlet->pack)
        end_datagram(outlet);
    if (outlet->datagrams == OUTLET_DATAGRAMS || (!outlet->pack && outlet->committed >= BUFFERED))
        flush(outlet);
}

void outlet_close(outlet *outlet) {
    outlet->committed = outlet->text.count;
    flush(outlet);
    if (outlet->sender)
        sender_end(outlet->sender);
    else if (outlet->descriptor != STDOUT_FILENO && close(outlet->descriptor) != 0)
        fail(outlet);
    vector_free(program_heap(), &outlet->text, 1);
}
