#include "broker/connection.h"

#include "base/value.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool broker_fails(broker *on, outlook outlook, const char *cause) {
    on->failure = (refusal){.outlook = outlook};
    text_printable(on->failure.cause, sizeof on->failure.cause, slice_of(cause));
    return false;
}

/* The server tells of a missing permission, or of a limit on the connection, apart from the
 * request, which just gets no answer. */
bool broker_is_permitted(broker *on) {
    const char *text = NULL;
    natsStatus last =
        on->connection ? libnats.natsConnection_GetLastError(on->connection, &text) : NATS_OK;
    bool is_over_limit = last == NATS_ERR && text && strcasestr(text, "maximum subscriptions");
    return (last != NATS_NOT_PERMITTED && !is_over_limit) || broker_fails(on, WILL_STAY, text);
}

bool broker_grants(broker *on, natsStatus status, const jsErrCode *code) {
    if (status == NATS_OK)
        return true;
    if (!*code && !broker_is_permitted(on))
        return false;
    natsStatus detailed = NATS_OK;
    const char *detail = libnats.nats_GetLastError(&detailed);
    const char *after_place = detail && detailed == status ? strstr(detail, "): ") : NULL;
    broker_fails(on, outlook_of(status, (int)*code),
                 after_place ? after_place + 3 : libnats.natsStatus_GetText(status));
    on->failure.code = (int)*code;
    return false;
}

bool broker_succeeds(broker *on, natsStatus status) {
    return broker_grants(on, status, &(jsErrCode){0});
}

static const char *from_environment(const char *name, const char *given) {
    const char *set = getenv(name);
    return given ? given : set && *set ? set : NULL;
}

typedef struct {
    char text[4096];
} escaped_secret;

/* The library puts secrets into its JSON greeting as they are. Returns NULL for NULL. */
static const char *escaped(const char *secret, escaped_secret *room) {
    enum { LONGEST_ESCAPE = 7 };
    size_t length = 0;
    if (!secret || strlen(secret) >= sizeof room->text / LONGEST_ESCAPE)
        return secret;
    for (*room->text = '\0'; *secret; secret++)
        length += (size_t)snprintf(
            room->text + length, LONGEST_ESCAPE,
            *secret == '"' || *secret == '\\' || (unsigned char)*secret < ' ' ? "\\u%04x" : "%c",
            *secret);
    return room->text;
}

static natsStatus set_credentials(natsOptions *options, const broker_address *address) {
    escaped_secret rooms[3];
    const char *user = escaped(from_environment("NATS_USER", address->user), &rooms[0]);
    const char *password = escaped(from_environment("NATS_PASSWORD", address->password), &rooms[1]);
    const char *token =
        user && !password ? user : escaped(from_environment("NATS_TOKEN", NULL), &rooms[2]);
    const char *file = from_environment("NATS_CREDS", NULL);
    return file               ? libnats.natsOptions_SetUserCredentialsFromFiles(options, file, NULL)
           : user && password ? libnats.natsOptions_SetUserInfo(options, user, password)
           : token            ? libnats.natsOptions_SetToken(options, token)
                              : NATS_OK;
}

static natsStatus set_tls(natsOptions *options, const broker_address *address) {
    const char *authority = from_environment("NATS_CA", NULL);
    const char *certificate = from_environment("NATS_CERT", NULL);
    const char *key = from_environment("NATS_KEY", NULL);
    natsStatus status =
        libnats.natsOptions_SetSecure(options, address->wants_tls || authority || certificate);
    if (status == NATS_OK && authority)
        status = libnats.natsOptions_LoadCATrustedCertificates(options, authority);
    if (status == NATS_OK && certificate)
        status = libnats.natsOptions_LoadCertificatesChain(options, certificate,
                                                           key ? key : certificate);
    return status;
}

/* The library would print these; the calls that they concern fail anyway. */
static void ignore_error(natsConnection *connection, natsSubscription *subscription,
                         natsStatus status, void *context) {
    (void)connection, (void)subscription, (void)status, (void)context;
}

/* `host` is the name that the server's certificate must have, or NULL for that in the URL. */
static natsStatus set_options(natsOptions *options, const broker *on, const char *url,
                              const char *host) {
    libnats.natsOptions_SetName(options, "floe");
    libnats.natsOptions_SetAllowReconnect(options, false);
    libnats.natsOptions_SetSendAsap(options, true);
    libnats.natsOptions_SetWriteDeadline(options, 5 * (int64_t)REQUEST_MILLISECONDS);
    libnats.natsOptions_SetErrorHandler(options, ignore_error, NULL);
    natsStatus status = libnats.natsOptions_SetServers(options, &url, 1);
    status =
        status == NATS_OK && host ? libnats.natsOptions_SetExpectedHostname(options, host) : status;
    status = status == NATS_OK ? set_credentials(options, &on->address) : status;
    return status == NATS_OK ? set_tls(options, &on->address) : status;
}

static void learn_servers(broker *on) {
    char **urls = NULL;
    int count = 0;
    libnats.natsConnection_GetDiscoveredServers(on->connection, &urls, &count);
    for (int i = 0; i < count; i++) {
        char url[URL_SIZE];
        (void)snprintf(url, sizeof url, "%s%s", strstr(urls[i], "://") ? "" : "nats://", urls[i]);
        address_add(&on->address, url);
        free(urls[i]);
    }
    free((void *)urls);
}

/* On the library's one thread for these. The first reason is kept. */
static void note_unstored(jsCtx *jetstream, jsPubAckErr *answer, void *context) {
    broker *on = context;
    (void)jetstream;
    if (on->has_unstored)
        return;
    on->unstored = (refusal){.outlook = outlook_of(answer->Err, (int)answer->ErrCode),
                             .code = (int)answer->ErrCode};
    text_printable(on->unstored.cause, sizeof on->unstored.cause,
                   slice_of(answer->Err == NATS_NO_RESPONDERS ? "no stream answers for the subject"
                                                              : answer->ErrText));
    on->has_unstored = true;
}

static natsStatus open_jetstream(broker *on) {
    jsOptions options;
    libnats.jsOptions_Init(&options);
    options.Wait = REQUEST_MILLISECONDS;
    options.PublishAsync.ErrHandler = note_unstored;
    options.PublishAsync.ErrHandlerClosure = on;
    return libnats.natsConnection_JetStream(&on->jetstream, on->connection, &options);
}

static natsStatus connect_to(broker *on, const char *url, const char *host) {
    natsOptions *options = NULL;
    natsStatus status = libnats.natsOptions_Create(&options);
    status = status == NATS_OK ? set_options(options, on, url, host) : status;
    status = status == NATS_OK ? libnats.natsConnection_Connect(&on->connection, options) : status;
    broker_succeeds(on, status);
    libnats.natsOptions_Destroy(options);
    return status;
}

/* Servers announce each other by address, but their certificates have the names that users give. */
static natsStatus connect_to_server(broker *on, size_t server) {
    const broker_address *all = &on->address;
    natsStatus status = connect_to(on, all->urls[server], NULL);
    for (size_t i = 0; status == NATS_SSL_ERROR && server >= all->given && i < all->given; i++) {
        char host[URL_SIZE];
        address_host(all, i, host);
        status = connect_to(on, all->urls[server], host);
    }
    return status;
}

/* Each attempt starts with another server, in case one answers but cannot work. What a server has
 * said counts for more than that another is away. */
static bool connect_to_any(broker *on) {
    refusal said = {.code = 0};
    for (size_t i = 0; i < on->address.count; i++) {
        natsStatus status = connect_to_server(on, (i + on->connections) % on->address.count);
        if (status == NATS_OK)
            return true;
        said = !*said.cause || status != NATS_NO_SERVER ? on->failure : said;
    }
    on->failure = said;
    return false;
}

/* The library's threads inherit a mask that blocks all signals. */
bool broker_connect(broker *on) {
    broker_close(on);
    on->has_unstored = false;
    sigset_t before = block_signals();
    bool is_connected = connect_to_any(on) && broker_succeeds(on, open_jetstream(on));
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    on->connections++;
    if (is_connected)
        learn_servers(on);
    return is_connected;
}

/* The library's own subscriptions must not be freed amid a delivery either (see consumer.c).
 * Closing frees the one for answers, so late answers are awaited with a ping; and it ends the
 * reading thread, before JetStream's context frees the one for acknowledgements. */
void broker_close(broker *on) {
    enum { PING_MILLISECONDS = 100 };
    if (!on->connection)
        return;
    learn_servers(on);
    libnats.natsConnection_FlushTimeout(on->connection, PING_MILLISECONDS);
    libnats.natsConnection_Close(on->connection);
    libnats.jsCtx_Destroy(on->jetstream);
    libnats.natsConnection_Destroy(on->connection);
    on->jetstream = NULL;
    on->connection = NULL;
}

void broker_start(broker *on, slice urls, bool (*should_stop)(void)) {
    *on = (broker){.address = address_read(urls), .should_stop = should_stop};
    libnats_load();
    if (!broker_connect(on))
        die("cannot connect to %s%s: %s", on->address.urls[0],
            on->address.count > 1 ? " or the others" : "", on->failure.cause);
}

enum { SAME_OUTAGE = 8, PATIENCE = 4, LONG_PATIENCE = 30 /* seconds */ };

/* Returns whether it is the first time in this outage, and notes since when it has been so. */
static bool note_failure(broker *on, const char *doing, floe_time *since) {
    floe_time now = monotonic_now();
    /* A subject in quotes may have another random part each time. */
    uint64_t hash = hash_bytes(on->failure.cause, strcspn(on->failure.cause, "\""),
                               hash_bytes(doing, strlen(doing), 0));
    if (now - on->last_failure > SAME_OUTAGE * TIME_SECOND) {
        on->failing_since = now;
        on->reason_count = 0;
    }
    on->last_failure = now;
    for (size_t i = 0; i < size_min(on->reason_count, REASONS_KEPT); i++) {
        *since = on->reasons[i].since;
        if (on->reasons[i].hash == hash)
            return false;
    }
    on->reasons[on->reason_count % REASONS_KEPT].hash = hash;
    on->reasons[on->reason_count++ % REASONS_KEPT].since = *since = now;
    return true;
}

/* Even what will stay is tried twice, since a connection keeps the reason of an earlier request. */
static bool may_try_again(broker *on, const char *doing) {
    floe_time since = 0;
    bool is_new = note_failure(on, doing, &since);
    floe_time lasted = (on->last_failure - on->failing_since) / TIME_SECOND;
    bool is_hopeless = on->failure.outlook == WILL_STAY
                           ? !is_new
                           : on->failure.outlook == MAY_PASS &&
                                 on->last_failure - since >= LONG_PATIENCE * TIME_SECOND;
    if (is_hopeless ||
        (on->should_stop ? on->should_stop() && lasted >= PATIENCE : lasted >= LONG_PATIENCE)) {
        say("cannot %s: %s", doing, on->failure.cause);
        return false;
    }
    if (is_new)
        say("warning: cannot %s: %s; trying again", doing, on->failure.cause);
    return true;
}

bool broker_recover(broker *on, const char *doing) {
    enum { PAUSE = 200000 /* microseconds */ };
    for (; !on->has_given_up; doing = "reach the broker") {
        on->has_given_up = !may_try_again(on, doing);
        if (on->has_given_up)
            break;
        usleep(PAUSE);
        bool is_connected = broker_connect(on);
        on->last_failure = monotonic_now();
        if (is_connected)
            return true;
    }
    return false;
}
