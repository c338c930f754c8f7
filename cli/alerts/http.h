/* POSTing JSON to one URL, with libcurl. Nothing here prints the URL, which may hold a secret. */
#ifndef FLOE_CLI_ALERTS_HTTP_H
#define FLOE_CLI_ALERTS_HTTP_H

#include "program/program.h"

typedef struct http_client http_client;

typedef struct {
    bool is_accepted;
    bool is_refused; /* the answer says that what the request holds is at fault */
    char cause[128];
} http_outcome;

/* For the main thread; any one thread may then post. `token` may be NULL. A request is given up
 * once `is_cancelled` is set. Ends the program if the URL is none of HTTP; `flag` names it then. */
http_client *http_open(const char *url, const char *token, const atomic_bool *is_cancelled,
                       const char *flag);
http_outcome http_post(http_client *client, slice json);
void http_close(http_client *closed);

#endif
