/* NATS URLs. What they hold of credentials is taken out first, so that the rest can be printed. */
#ifndef FLOE_BROKER_ADDRESS_H
#define FLOE_BROKER_ADDRESS_H

#include "program/program.h"

enum { MOST_SERVERS = 32, URL_SIZE = 280 };

typedef struct {
    size_t count, given; /* those that the user has named come first */
    char urls[MOST_SERVERS][URL_SIZE];
    const char *user, *password; /* either may be NULL; a user alone is a token */
    bool wants_tls;
} broker_address;

/* `list` has commas between its URLs. Ends the program on a mistake. */
broker_address address_read(slice list);
void address_host(const broker_address *of, size_t server, char host[static URL_SIZE]);
/* Unless it is there, or there is no room. */
void address_add(broker_address *to, const char *url);

#endif
