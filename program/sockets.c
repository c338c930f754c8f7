#include "program/sockets.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

enum { RECEIVE_BUFFER = 32 << 20 };

static struct addrinfo *resolve(const char *address, int type) {
    const char *colon = strrchr(address, ':');
    const char *port = colon ? colon + 1 : address;
    slice host = colon && colon > address ? slice_between(address, colon) : slice_of("127.0.0.1");
    if (host.length > 2 && host.text[0] == '[' && host.text[host.length - 1] == ']')
        host = (slice){host.text + 1, host.length - 2};
    uint64_t number = 0;
    if (!slice_to_number(slice_of(port), &number) || number > UINT16_MAX)
        die("'%s' is no address: write PORT or HOST:PORT, with a port up to 65535", shown(address));
    struct addrinfo *found = NULL;
    int error =
        getaddrinfo(heap_text(program_heap(), host.text, host.length), port,
                    &(struct addrinfo){.ai_socktype = type, .ai_flags = AI_NUMERICSERV}, &found);
    if (error)
        die("cannot resolve %s: %s", shown(address), gai_strerror(error));
    return found;
}

static bool set_option(int descriptor, int level, int name, int value) {
    return setsockopt(descriptor, level, name, &value, sizeof value) == 0;
}

static bool try_listen(int descriptor, const struct addrinfo *at) {
    if (at->ai_socktype == SOCK_STREAM) {
        set_option(descriptor, SOL_SOCKET, SO_REUSEADDR, 1);
        set_option(descriptor, SOL_SOCKET, SO_KEEPALIVE, 1); /* accepted sockets inherit it */
    } else if (!set_option(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER)) {
        set_option(descriptor, SOL_SOCKET, SO_RCVBUF,
                   RECEIVE_BUFFER); /* capped by net.core.rmem_max */
    }
    return bind(descriptor, at->ai_addr, at->ai_addrlen) == 0 &&
           (at->ai_socktype != SOCK_STREAM || listen(descriptor, SOMAXCONN) == 0);
}

static bool try_connect(int descriptor, const struct addrinfo *at) {
    if (at->ai_socktype == SOCK_STREAM)
        set_option(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
    return connect(descriptor, at->ai_addr, at->ai_addrlen) == 0;
}

static int open_socket(const char *address, int type, bool listens) {
    struct addrinfo *all = resolve(address, type);
    int error = 0;
    for (const struct addrinfo *at = all; at; at = at->ai_next) {
        int descriptor =
            socket(at->ai_family, type | SOCK_CLOEXEC | (listens ? SOCK_NONBLOCK : 0), 0);
        if (descriptor >= 0 && (listens ? try_listen : try_connect)(descriptor, at)) {
            freeaddrinfo(all);
            return descriptor;
        }
        error = errno;
        if (descriptor >= 0)
            close(descriptor);
    }
    die("cannot %s %s: %s", listens ? "listen on" : "connect to", shown(address), strerror(error));
}

int socket_listen(const char *address, int type) {
    return open_socket(address, type, true);
}

int socket_connect(const char *address, int type) {
    return open_socket(address, type, false);
}

void socket_name(int descriptor, int type, bool of_peer, char out[static ADDRESS_TEXT_SIZE]) {
    struct sockaddr_storage storage;
    struct sockaddr *address = (struct sockaddr *)&storage;
    socklen_t length = sizeof storage;
    char host[64] = "?";
    char port[8] = "?";
    if ((of_peer ? getpeername(descriptor, address, &length)
                 : getsockname(descriptor, address, &length)) == 0)
        getnameinfo(address, length, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV);
    (void)snprintf(out, ADDRESS_TEXT_SIZE, strchr(host, ':') ? "%s://[%s]:%s" : "%s://%s:%s",
                   type == SOCK_STREAM ? "tcp" : "udp", host, port);
}

uint64_t socket_drops(int descriptor) {
    uint32_t counters[SK_MEMINFO_VARS] = {0};
    socklen_t length = sizeof counters;
    (void)getsockopt(descriptor, SOL_SOCKET, SO_MEMINFO, counters, &length);
    return counters[SK_MEMINFO_DROPS];
}
