/* Sockets by address: PORT, HOST:PORT or [IPv6]:PORT. A bare port is on loopback.
 * Failures end the program. */
#ifndef FLOE_PROGRAM_SOCKETS_H
#define FLOE_PROGRAM_SOCKETS_H

#include "program/program.h"

#include <sys/socket.h>

enum { ADDRESS_TEXT_SIZE = 96 };

/* `type` is SOCK_DGRAM or SOCK_STREAM. The socket does not block. */
int socket_listen(const char *address, int type);
int socket_connect(const char *address, int type);

/* Writes such as "udp://127.0.0.1:7000", for the socket's own end or its peer's. */
void socket_name(int descriptor, int type, bool of_peer, char out[static ADDRESS_TEXT_SIZE]);
/* Datagrams for which the kernel had no room. */
uint64_t socket_drops(int descriptor);

#endif
