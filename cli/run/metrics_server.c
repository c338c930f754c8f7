#include "cli/run/metrics_server.h"

#include "cli/run/metrics.h"
#include "program/libraries.h"
#include "program/sockets.h"

#include <microhttpd.h>
#include <signal.h>

enum { MOST_CONNECTIONS = 64, IDLE_SECONDS = 10 };

struct metrics_server {
    __typeof__(MHD_start_daemon) *start;
    __typeof__(MHD_stop_daemon) *stop;
    __typeof__(MHD_create_response_from_buffer) *new_response;
    __typeof__(MHD_add_response_header) *add_header;
    __typeof__(MHD_queue_response) *respond;
    __typeof__(MHD_destroy_response) *free_response;
    struct MHD_Daemon *daemon;
    alerts *alerts;
    pthread_mutex_t lock; /* guards the text */
    vector text;
};

static enum MHD_Result respond(const metrics_server *by, struct MHD_Connection *to, unsigned status,
                               slice body) {
    struct MHD_Response *response =
        by->new_response(body.length, (void *)body.text, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    by->add_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    enum MHD_Result result = by->respond(to, status, response);
    by->free_response(response);
    return result;
}

static enum MHD_Result respond_with_metrics(metrics_server *by, struct MHD_Connection *to,
                                            jmp_buf *escape) {
    heap own = {.budget = program_heap()->budget, .escape = escape};
    vector body = {0};
    pthread_mutex_lock(&by->lock);
    text_append(&own, &body, "%.*s", (int)by->text.count,
                by->text.count ? (const char *)by->text.items : "");
    pthread_mutex_unlock(&by->lock);
    metrics_write_deliveries(&own, &body, by->alerts);
    enum MHD_Result result = respond(by, to, MHD_HTTP_OK, (slice){body.items, body.count});
    heap_free_all(&own);
    return result;
}

static enum MHD_Result respond_or_die(metrics_server *by, struct MHD_Connection *to) {
    jmp_buf escape;
    if (setjmp(escape))
        die("out of memory");
    return respond_with_metrics(by, to, &escape);
}

// NOLINTBEGIN(readability-non-const-parameter): the library fixes the type.
static enum MHD_Result answer(void *server, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **request) {
    (void)version, (void)upload, (void)upload_size, (void)request;
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return respond(server, connection, MHD_HTTP_METHOD_NOT_ALLOWED, slice_of("use GET\n"));
    if (strcmp(path, "/metrics") != 0)
        return respond(server, connection, MHD_HTTP_NOT_FOUND, slice_of("see /metrics\n"));
    return respond_or_die(server, connection);
}
// NOLINTEND(readability-non-const-parameter)

static void load_functions(metrics_server *into) {
    shared_library library = {"libmicrohttpd.so.12", FLOE_HTTPD_DIRECTORY,
                              .user = "--metrics-listen"};
    library_find(&library, "MHD_start_daemon", (void *)&into->start);
    library_find(&library, "MHD_stop_daemon", (void *)&into->stop);
    library_find(&library, "MHD_create_response_from_buffer", (void *)&into->new_response);
    library_find(&library, "MHD_add_response_header", (void *)&into->add_header);
    library_find(&library, "MHD_queue_response", (void *)&into->respond);
    library_find(&library, "MHD_destroy_response", (void *)&into->free_response);
}

metrics_server *metrics_server_start(const char *address, alerts *alerts) {
    metrics_server *made = heap_alloc(program_heap(), sizeof *made);
    char name[ADDRESS_TEXT_SIZE];
    load_functions(made);
    made->alerts = alerts;
    pthread_mutex_init(&made->lock, NULL);
    int socket = socket_listen(address, SOCK_STREAM);
    socket_name(socket, SOCK_STREAM, false, name);
    sigset_t before = block_signals();
    made->daemon = made->start(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, answer,
                               made, MHD_OPTION_LISTEN_SOCKET, socket, MHD_OPTION_CONNECTION_LIMIT,
                               (unsigned)MOST_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT,
                               (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!made->daemon)
        die("cannot serve the metrics on %s", name);
    say("serving metrics at http%s/metrics", strstr(name, "://"));
    return made;
}

void metrics_server_update(metrics_server *server, slice text) {
    pthread_mutex_lock(&server->lock);
    server->text.count = 0;
    vector_append_bytes(program_heap(), &server->text, text.text, text.length);
    pthread_mutex_unlock(&server->lock);
}

void metrics_server_stop(metrics_server *stopped) {
    if (stopped)
        stopped->stop(stopped->daemon);
}
