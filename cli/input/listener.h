/* Messages over UDP and TCP. */
#ifndef FLOE_CLI_INPUT_LISTENER_H
#define FLOE_CLI_INPUT_LISTENER_H

#include "cli/run/session.h"

typedef struct {
    const char *udp, *tcp; /* either may be NULL */
    size_t most_clients;
} socket_addresses;

/* For a session that has been started. Returns after a signal or a failure. */
void listen_on_sockets(session *session, const socket_addresses *where);

#endif
