#include "broker/streams.h"

static stream_facts facts_in(const jsStreamInfo *info) {
    const jsStreamConfig *config = info->Config;
    return (stream_facts){
        true,
        info->State.FirstSeq,
        info->State.LastSeq,
        (int)config->Replicas,
        (floe_time)info->Created,
        config->Retention,
        config->Mirror && config->Mirror->FilterSubject && *config->Mirror->FilterSubject,
        config->MaxMsgs > 0 || config->MaxBytes > 0 || config->MaxAge > 0 ||
            config->MaxMsgsPerSubject > 0 || config->Retention != js_LimitsPolicy};
}

bool broker_stream_facts(broker *on, const char *stream, stream_facts *found) {
    jsStreamInfo *info = NULL;
    jsErrCode code = 0;
    natsStatus status = libnats.js_GetStreamInfo(&info, on->jetstream, stream, NULL, &code);
    *found = status == NATS_OK ? facts_in(info) : (stream_facts){0};
    libnats.jsStreamInfo_Destroy(info);
    return code == JSStreamNotFoundErr || broker_grants(on, status, &code);
}

bool broker_stream_of(broker *on, const char *subject, const char **stream) {
    jsStreamNamesList *names = NULL;
    jsOptions options;
    libnats.jsOptions_Init(&options);
    options.Stream.Info.SubjectsFilter = subject;
    jsErrCode code = 0;
    natsStatus status = libnats.js_StreamNames(&names, on->jetstream, &options, &code);
    *stream = status == NATS_OK && names->Count ? formatted("%s", names->List[0]) : NULL;
    libnats.jsStreamNamesList_Destroy(names);
    return status == NATS_NOT_FOUND || broker_grants(on, status, &code);
}

static bool lacks_room(jsErrCode code) {
    return code == JSStreamMaxStreamBytesExceededErr || code == JSStorageResourcesExceededErr ||
           code == JSAccountResourcesExceededErr || code == JSInsufficientResourcesErr ||
           code == JSClusterNoPeersErr;
}

bool broker_add_stream(broker *on, jsStreamConfig *config) {
    enum { MOST_BYTES = 256 << 20, LEAST_BYTES = 1 << 20 };
    jsErrCode code = 0;
    natsStatus status = libnats.js_AddStream(NULL, on->jetstream, config, NULL, &code);
    bool needs_limit = status != NATS_OK && code == JSStreamMaxBytesRequiredErr;
    for (int64_t bytes = MOST_BYTES; needs_limit && bytes >= LEAST_BYTES; bytes /= 4) {
        config->MaxBytes = bytes;
        code = 0;
        status = libnats.js_AddStream(NULL, on->jetstream, config, NULL, &code);
        needs_limit = status != NATS_OK && lacks_room(code);
        if (status == NATS_OK)
            say("the account demands a limit, so the stream %s may hold %s bytes",
                shown(config->Name), grouped((uint64_t)bytes));
    }
    return broker_grants(on, status, &code);
}

bool broker_get_message(broker *on, const char *stream, uint64_t number, natsMsg **found) {
    jsErrCode code = 0;
    *found = NULL;
    natsStatus status = libnats.js_GetMsg(found, on->jetstream, stream, number, NULL, &code);
    return code == JSNoMessageFoundErr || broker_grants(on, status, &code);
}

bool broker_last_of_subject(broker *on, const char *stream, const char *filter, uint64_t *number) {
    natsMsg *found = NULL;
    jsErrCode code = 0;
    natsStatus status = libnats.js_GetLastMsg(&found, on->jetstream, stream, filter, NULL, &code);
    *number = found ? libnats.natsMsg_GetSequence(found) : 0;
    libnats.natsMsg_Destroy(found);
    return code == JSNoMessageFoundErr || broker_grants(on, status, &code);
}

/* To the server, "before 1" would mean all. */
bool broker_purge(broker *on, const char *stream, const char *subject, uint64_t before) {
    jsOptions options;
    libnats.jsOptions_Init(&options);
    options.Stream.Purge.Subject = subject;
    options.Stream.Purge.Sequence = before;
    jsErrCode code = 0;
    return before == 1 ||
           broker_grants(on, libnats.js_PurgeStream(on->jetstream, stream, &options, &code), &code);
}

bool broker_delete_stream(broker *on, const char *stream) {
    jsErrCode code = 0;
    natsStatus status = libnats.js_DeleteStream(on->jetstream, stream, NULL, &code);
    return code == JSStreamNotFoundErr || broker_grants(on, status, &code);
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
    if (on->has_unstored)
        on->failure = on->unstored;
    return !on->has_unstored;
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

bool is_subject_filter(const char *filter) {
    char *literal = formatted("%s", filter);
    for (char *at = literal; *at; at++)
        if ((at == literal || at[-1] == '.') &&
            ((*at == '*' && at[1] == '.') || (strchr("*>", *at) && !at[1])))
            *at = 'x';
    return is_literal_subject(literal);
}
