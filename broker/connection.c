#include "broker/connection.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool broker_succeeds(broker *on, natsStatus status) {
    if (status == NATS_OK)
        return true;
    natsStatus detailed = NATS_OK;
    const char *detail = libnats.nats_GetLastError(&detailed);
    const char *after_place = detail && detailed == status ? strstr(detail, "): ") : NULL;
    text_printable(on->cause, sizeof on->cause,
                   slice_of(after_place ? after_place + 3 : libnats.natsStatus_GetText(status)));
    return false;
}

static const char *from_environment(const char *name, const char *given) {
    const char *set = getenv(name);
    return given ? given : set && *set ? set : NULL;
}

static natsStatus set_credentials(natsOptions *options, const broker_address *address) {
    const char *user = from_environment("NATS_USER", address->user);
    const char *password = from_environment("NATS_PASSWORD", address->password);
    const char *token = user && !password ? user : from_environment("NATS_TOKEN", NULL);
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

/* Each attempt starts with another server, in case one answers but cannot work. */
static natsStatus set_options(natsOptions *options, const broker *on) {
    const char *urls[MOST_SERVERS];
    for (size_t i = 0; i < on->address.count; i++)
        urls[i] = on->address.urls[(i + on->connections) % on->address.count];
    libnats.natsOptions_SetName(options, "floe");
    libnats.natsOptions_SetNoRandomize(options, true);
    libnats.natsOptions_SetAllowReconnect(options, false);
    libnats.natsOptions_SetSendAsap(options, true);
    libnats.natsOptions_SetWriteDeadline(options, 5 * (int64_t)REQUEST_MILLISECONDS);
    libnats.natsOptions_SetErrorHandler(options, ignore_error, NULL);
    natsStatus status = libnats.natsOptions_SetServers(options, urls, (int)on->address.count);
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

static void count_refusal(jsCtx *jetstream, jsPubAckErr *refusal, void *context) {
    (void)jetstream, (void)refusal;
    ((broker *)context)->refusals++;
}

static natsStatus open_jetstream(broker *on) {
    jsOptions options;
    libnats.jsOptions_Init(&options);
    options.Wait = REQUEST_MILLISECONDS;
    options.PublishAsync.ErrHandler = count_refusal;
    options.PublishAsync.ErrHandlerClosure = on;
    return libnats.natsConnection_JetStream(&on->jetstream, on->connection, &options);
}

/* The library's threads inherit a mask that blocks all signals. */
bool broker_connect(broker *on) {
    natsOptions *options = NULL;
    sigset_t all;
    sigset_t before;
    broker_close(on);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool is_connected =
        broker_succeeds(on, libnats.natsOptions_Create(&options)) &&
        broker_succeeds(on, set_options(options, on)) &&
        broker_succeeds(on, libnats.natsConnection_Connect(&on->connection, options)) &&
        broker_succeeds(on, open_jetstream(on));
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    libnats.natsOptions_Destroy(options);
    on->connections++;
    on->refusals = 0;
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
            on->address.count > 1 ? " or the others" : "", on->cause);
}

bool broker_recover(broker *on, const char *doing) {
    enum {
        PAUSE = 200000 /* microseconds */,
        SAME_OUTAGE = 8,
        PATIENCE = 4,
        LONG_PATIENCE = 30 /* seconds */
    };
    if (monotonic_now() - on->last_failure > SAME_OUTAGE * TIME_SECOND) {
        on->failing_since = monotonic_now();
        say("warning: cannot %s: %s; trying again", doing, on->cause);
    }
    for (bool is_connected = false; !is_connected; is_connected = broker_connect(on)) {
        on->last_failure = monotonic_now();
        floe_time lasted = (on->last_failure - on->failing_since) / TIME_SECOND;
        if (on->should_stop ? on->should_stop() && lasted >= PATIENCE : lasted >= LONG_PATIENCE) {
            say("cannot %s: %s", doing, on->cause);
            return false;
        }
        usleep(PAUSE);
    }
    return true;
}

bool broker_stream_facts(broker *on, const char *stream, stream_facts *found) {
    jsStreamInfo *info = NULL;
    jsErrCode code = 0;
    natsStatus status = libnats.js_GetStreamInfo(&info, on->jetstream, stream, NULL, &code);
    *found = status == NATS_OK ? (stream_facts){true, info->State.FirstSeq, info->State.LastSeq,
                                                (int)info->Config->Replicas}
                               : (stream_facts){0};
    libnats.jsStreamInfo_Destroy(info);
    return code == JSStreamNotFoundErr || broker_succeeds(on, status);
}

bool broker_stream_of(broker *on, const char *subject, const char **stream) {
    jsStreamNamesList *names = NULL;
    jsOptions options;
    libnats.jsOptions_Init(&options);
    options.Stream.Info.SubjectsFilter = subject;
    natsStatus status = libnats.js_StreamNames(&names, on->jetstream, &options, NULL);
    *stream = status == NATS_OK && names->Count ? formatted("%s", names->List[0]) : NULL;
    libnats.jsStreamNamesList_Destroy(names);
    return status == NATS_NOT_FOUND || broker_succeeds(on, status);
}

bool broker_publish(broker *on, const char *subject, slice data, const char *id) {
    jsPubOptions options;
    libnats.jsPubOptions_Init(&options);
    options.MsgId = id;
    return broker_succeeds(
        on, libnats.js_PublishAsync(on->jetstream, subject, data.text, (int)data.length, &options));
}

bool broker_await_stored(broker *on) {
    jsPubOptions options;
    libnats.jsPubOptions_Init(&options);
    options.MaxWait = 2 * (int64_t)REQUEST_MILLISECONDS;
    if (!broker_succeeds(on, libnats.js_PublishAsyncComplete(on->jetstream, &options)))
        return false;
    if (on->refusals)
        (void)snprintf(on->cause, sizeof on->cause,
                       "the stream has no leader, or refuses the messages");
    return !on->refusals;
}

bool is_plain_name(const char *name) {
    for (const char *at = name; *at; at++)
        if (!is_letter(*at) && !is_digit(*at) && *at != '-' && *at != '_')
            return false;
    return *name && strlen(name) <= 64;
}

bool is_literal_subject(const char *subject) {
    for (const char *at = subject; *at; at++)
        if ((unsigned char)*at <= ' ' || *at == '*' || *at == '>' ||
            (*at == '.' && (at == subject || at[1] == '.' || !at[1])))
            return false;
    return *subject;
}
