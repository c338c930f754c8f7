/* One thread takes turns at all sockets and never blocks on one, so no client can hold it up. */
#include "cli/input/listener.h"

#include "cli/input/octet_counts.h"
#include "cli/run/waiting.h"
#include "monitor/client.h"
#include "program/sockets.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

enum {
    DATAGRAMS = 64,
    DATAGRAM_SIZE = 64 << 10,
    DATAGRAM_ROUNDS = 32, /* before the other sockets have their turn */
    UNFINISHED_LIMIT = 256 << 20
};
enum { UDP_SLOT, TCP_SLOT, FIRST_CLIENT };

/* Senders that never pause must not keep a stopped run alive. */
#define DRAIN_TIME (2 * TIME_SECOND)

typedef struct {
    session *session;
    struct pollfd *sockets;
    floe_stream **streams; /* by slot */
    octet_counts *counts;  /* by slot */
    size_t count, most_clients;
    size_t unfinished, unfinished_limit; /* bytes of messages that clients have only begun */
    floe_time accepts_from;
    char *buffer;
    struct mmsghdr headers[DATAGRAMS];
    struct iovec pieces[DATAGRAMS];
} listener;

static void receive_datagrams(listener *on) {
    int count = DATAGRAMS;
    for (int round = 0; round < DATAGRAM_ROUNDS && count == DATAGRAMS; round++) {
        count = recvmmsg(on->sockets[UDP_SLOT].fd, on->headers, DATAGRAMS, MSG_DONTWAIT, NULL);
        for (int i = 0; i < count; i++)
            stream_push(on->streams[UDP_SLOT],
                        (slice){on->pieces[i].iov_base, on->headers[i].msg_len});
    }
}

static void accept_client(listener *on) {
    int client = accept4(on->sockets[TCP_SLOT].fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (client < 0 && errno != EAGAIN && errno != ECONNABORTED && errno != EINTR) {
        /* The connection stays queued, so asking again at once would spin. */
        session_say_limited(on->session, "cannot accept a connection: %s", strerror(errno));
        on->accepts_from = monotonic_now() + TIME_SECOND / 10;
    }
    if (client < 0)
        return;
    char name[ADDRESS_TEXT_SIZE];
    socket_name(client, SOCK_STREAM, true, name);
    on->counts[on->count] = (octet_counts){0};
    if (on->count - FIRST_CLIENT == on->most_clients)
        session_say_limited(on->session,
                            "%s is refused: %zu connections are open, see --max-connections", name,
                            on->most_clients);
    else if (floe_stream_open(on->session->monitor, name, &on->streams[on->count]) == FLOE_OK)
        on->sockets[on->count++] = (struct pollfd){.fd = client, .events = POLLIN};
    if (on->sockets[on->count - 1].fd != client)
        close(client);
}

/* A line that the client has only begun is a bad message, for this cause. */
static void drop_client(listener *on, size_t slot, const char *cause) {
    on->unfinished -= stream_progress_of(on->streams[slot]).unfinished;
    octet_counts_end(&on->counts[slot], on->streams[slot]);
    stream_abort(on->streams[slot], cause);
    close(on->sockets[slot].fd);
    on->count--;
    on->sockets[slot] = on->sockets[on->count];
    on->sockets[slot].revents = 0;
    on->streams[slot] = on->streams[on->count];
    on->counts[slot] = on->counts[on->count];
}

static void drop_longest_unfinished(listener *on) {
    size_t longest = FIRST_CLIENT;
    for (size_t slot = FIRST_CLIENT; slot < on->count; slot++)
        if (stream_progress_of(on->streams[slot]).unfinished >
            stream_progress_of(on->streams[longest]).unfinished)
            longest = slot;
    drop_client(on, longest,
                "the message is too long for the memory that is left; its connection is closed");
}

static void receive_from_client(listener *on, size_t slot) {
    floe_stream *stream = on->streams[slot];
    ssize_t count = read(on->sockets[slot].fd, on->buffer, BATCH_BYTES);
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    on->unfinished -= stream_progress_of(stream).unfinished;
    octet_counts_write(&on->counts[slot], stream, on->buffer, count > 0 ? (size_t)count : 0);
    on->unfinished += stream_progress_of(stream).unfinished;
    if (count <= 0 || stream_progress_of(stream).is_broken)
        drop_client(on, slot, "the message is cut off: its connection ended before its line did");
}

static void serve(listener *on) {
    if (on->sockets[UDP_SLOT].revents)
        receive_datagrams(on);
    for (size_t slot = on->count; slot-- > FIRST_CLIENT;)
        if (on->sockets[slot].revents)
            receive_from_client(on, slot);
    while (on->unfinished > on->unfinished_limit)
        drop_longest_unfinished(on);
    if (on->sockets[TCP_SLOT].revents)
        accept_client(on);
    if (on->accepts_from != TIME_INFINITE && monotonic_now() >= on->accepts_from)
        on->accepts_from = TIME_INFINITE;
    on->sockets[TCP_SLOT].events = on->accepts_from == TIME_INFINITE ? POLLIN : 0;
}

static uint64_t count_drops(const void *context) {
    return socket_drops(((const listener *)context)->sockets[UDP_SLOT].fd);
}

static void open_socket(listener *on, size_t slot, const char *address, int type) {
    on->sockets[slot] =
        (struct pollfd){.fd = address ? socket_listen(address, type) : -1, .events = POLLIN};
    if (!address)
        return;
    char name[ADDRESS_TEXT_SIZE];
    socket_name(on->sockets[slot].fd, type, false, name);
    if (type == SOCK_DGRAM) {
        floe_stream_open(on->session->monitor, name, &on->streams[slot]);
        on->session->status.count_drops = count_drops;
        on->session->status.context = on;
    }
    say("listening on %s", name);
}

static void start(listener *on, const char *udp, const char *tcp) {
    floe_monitor *monitor = on->session->monitor;
    size_t share = monitor_setup_of(monitor).memory_limit / 32;
    on->unfinished_limit = share && share < UNFINISHED_LIMIT ? share : UNFINISHED_LIMIT;
    on->accepts_from = TIME_INFINITE;
    on->count = FIRST_CLIENT;
    on->sockets =
        heap_alloc(program_heap(), (FIRST_CLIENT + on->most_clients) * sizeof *on->sockets);
    on->streams =
        heap_alloc(program_heap(), (FIRST_CLIENT + on->most_clients) * sizeof(floe_stream *));
    on->counts =
        heap_alloc(program_heap(), (FIRST_CLIENT + on->most_clients + 1) * sizeof *on->counts);
    on->buffer = heap_alloc_raw(program_heap(), (size_t)DATAGRAMS * DATAGRAM_SIZE);
    for (size_t i = 0; i < DATAGRAMS; i++) {
        on->pieces[i] = (struct iovec){on->buffer + i * DATAGRAM_SIZE, DATAGRAM_SIZE};
        on->headers[i].msg_hdr = (struct msghdr){.msg_iov = &on->pieces[i], .msg_iovlen = 1};
    }
    on->session->status.is_live = true;
    session_open_rejects(on->session, true);
    allow_open_files(on->most_clients);
    catch_stop_signals(on->session);
    monitor_start(monitor);
    open_socket(on, UDP_SLOT, udp, SOCK_DGRAM);
    open_socket(on, TCP_SLOT, tcp, SOCK_STREAM);
}

static void stop(listener *on) {
    floe_time deadline = monotonic_now() + DRAIN_TIME;
    while (session_pump(on->session, false) && monotonic_now() < deadline &&
           poll(on->sockets, on->count, 0) > 0)
        serve(on);
    while (on->count > FIRST_CLIENT)
        drop_client(on, FIRST_CLIENT, "the message is cut off: the run was stopped");
}

void listen_on_sockets(session *session, const socket_addresses *where) {
    listener *on = heap_alloc(program_heap(), sizeof *on);
    on->session = session;
    on->most_clients = where->most_clients;
    start(on, where->udp, where->tcp);
    session_begin_checkpoints(session, NULL, NULL);
    while (wait_for_input(session, on->sockets, on->count, on->accepts_from))
        serve(on);
    stop(on);
}
