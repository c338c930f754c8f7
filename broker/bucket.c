#include "broker/bucket.h"

#include <inttypes.h>
#include <stdio.h>

/* A bucket is a stream, and a key a subject of it. */
typedef struct {
    char stream[96], subject[256];
} key_place;

static key_place place_of(const char *bucket, const char *key, const char *rest) {
    key_place place;
    (void)snprintf(place.stream, sizeof place.stream, "KV_%s", bucket);
    (void)snprintf(place.subject, sizeof place.subject, "$KV.%s.%s%s", bucket, key, rest);
    return place;
}

/* The library would make the same stream, but would not say why it cannot. */
bool bucket_create(broker *on, const char *bucket, int replicas) {
    stream_facts known;
    if (!broker_stream_facts(on, place_of(bucket, "", "").stream, &known) || known.exists)
        return known.exists;
    key_place all = place_of(bucket, ">", "");
    jsStreamConfig config;
    libnats.jsStreamConfig_Init(&config);
    config.Name = all.stream;
    config.Description = "The checkpoints and leases of a group of floe workers";
    config.Subjects = (const char *[]){all.subject};
    config.SubjectsLen = 1;
    config.Replicas = replicas;
    config.MaxMsgsPerSubject = 1;
    config.Discard = js_DiscardNew;
    config.AllowRollup = config.DenyDelete = config.AllowDirect = true;
    return broker_add_stream(on, &config);
}

static bool get_message(broker *on, key_place place, natsMsg **found) {
    jsErrCode code = 0;
    *found = NULL;
    natsStatus status =
        libnats.js_GetLastMsg(found, on->jetstream, place.stream, place.subject, NULL, &code);
    return code == JSNoMessageFoundErr || broker_grants(on, status, &code);
}

bool bucket_get(broker *on, const char *bucket, const char *key,
                char value[static SMALL_VALUE_SIZE], uint64_t *revision) {
    natsMsg *found = NULL;
    if (!get_message(on, place_of(bucket, key, ""), &found))
        return false;
    int length = libnats.natsMsg_GetDataLength(found);
    (void)snprintf(value, SMALL_VALUE_SIZE, "%.*s", length,
                   length ? libnats.natsMsg_GetData(found) : "");
    *revision = found ? libnats.natsMsg_GetSequence(found) : 0;
    libnats.natsMsg_Destroy(found);
    return true;
}

static bool put(broker *on, key_place place, slice value, jsPubOptions *options,
                uint64_t *revision) {
    jsPubAck *stored = NULL;
    jsErrCode code = 0;
    if (!broker_grants(on,
                       libnats.js_Publish(&stored, on->jetstream, place.subject, value.text,
                                          (int)value.length, options, &code),
                       &code))
        return false;
    *revision = stored->Sequence;
    libnats.jsPubAck_Destroy(stored);
    return true;
}

bool bucket_update(broker *on, const char *bucket, const char *key, const char *value,
                   uint64_t *revision) {
    jsPubOptions options;
    libnats.jsPubOptions_Init(&options);
    options.ExpectLastSubjectSeq = *revision;
    options.ExpectNoMessage = !*revision;
    return put(on, place_of(bucket, key, ""), slice_of(value), &options, revision);
}

bool bucket_purge(broker *on, const char *bucket, const char *prefix, uint64_t before) {
    key_place place = place_of(bucket, prefix, ".>");
    return broker_purge(on, place.stream, place.subject, before);
}

static key_place place_of_chunk(const char *bucket, const char *prefix, uint64_t chunk) {
    char number[24];
    (void)snprintf(number, sizeof number, ".%" PRIu64, chunk);
    return place_of(bucket, prefix, number);
}

/* It must fit a message also when it comes back in base 64. */
static size_t chunk_size(const broker *on) {
    return size_min(512 << 10, (size_t)libnats.natsConnection_GetMaxPayload(on->connection) / 2);
}

static bool put_chunk(chunk_writer *to) {
    uint64_t revision = 0;
    bool is_put = put(to->broker, place_of_chunk(to->bucket, to->prefix, to->chunks),
                      (slice){to->bytes.items, to->bytes.count}, NULL, &revision);
    to->first_revision = to->chunks++ ? to->first_revision : revision;
    to->bytes.count = 0;
    return is_put;
}

int chunks_write(void *writer, const void *bytes, size_t length) {
    chunk_writer *to = writer;
    size_t size = chunk_size(to->broker);
    for (size_t done = 0, count = 0; size && done < length; done += count) {
        count = size_min(length - done, size - to->bytes.count);
        vector_append_bytes(program_heap(), &to->bytes, (const char *)bytes + done, count);
        if (to->bytes.count == size && !put_chunk(to))
            return 1;
    }
    return !size;
}

bool chunks_finish(chunk_writer *writer) {
    return !writer->bytes.count || put_chunk(writer);
}

bool chunks_read(broker *on, const char *bucket, const char *prefix, uint64_t chunks,
                 vector *bytes) {
    natsMsg *found = NULL;
    for (uint64_t chunk = 0; chunk < chunks; chunk++) {
        if (!get_message(on, place_of_chunk(bucket, prefix, chunk), &found))
            return false;
        if (!found)
            break;
        vector_append_bytes(program_heap(), bytes, libnats.natsMsg_GetData(found),
                            (size_t)libnats.natsMsg_GetDataLength(found));
        libnats.natsMsg_Destroy(found);
    }
    return true;
}

bool broker_bucket_facts(broker *on, const char *bucket, stream_facts *found) {
    return broker_stream_facts(on, place_of(bucket, "", "").stream, found);
}
