/* A group's bucket in JetStream's key-value store: small values, and large ones in chunks.
 *
 * Reads go to the bucket's leader, since the library's own may be answered by a replica that lags.
 * All return false after a failure. Any thread may call them on a connection of its own. */
#ifndef FLOE_BROKER_BUCKET_H
#define FLOE_BROKER_BUCKET_H

#include "broker/streams.h"

enum { KEY_SIZE = 96, SMALL_VALUE_SIZE = 160 };

bool bucket_create(broker *on, const char *bucket, int replicas);

/* A key that is not there has the revision 0, and the empty value. */
bool bucket_get(broker *on, const char *bucket, const char *key,
                char value[static SMALL_VALUE_SIZE], uint64_t *revision);
/* Only if the key still has that revision. It then gets the new one. */
bool bucket_update(broker *on, const char *bucket, const char *key, const char *value,
                   uint64_t *revision);
/* After that has failed: whether another has changed the key. */
static inline bool bucket_update_was_overtaken(const broker *on) {
    return on->failure.code == JSStreamWrongLastSequenceErr ||
           on->failure.code == REVISION_HAS_CHANGED;
}

/* Removes the keys that start with the prefix and a dot, and were written before that revision; or
 * all of them for 0. */
bool bucket_purge(broker *on, const char *bucket, const char *prefix, uint64_t before);

/* Writes the keys PREFIX.0, PREFIX.1, ... Set the first three fields. For the main thread. */
typedef struct {
    broker *broker;
    const char *bucket, *prefix;
    vector bytes;
    uint64_t chunks, first_revision;
} chunk_writer;

/* A floe_write_callback. */
int chunks_write(void *writer, const void *bytes, size_t length);
bool chunks_finish(chunk_writer *writer);
/* Appends them to a vector of bytes, up to the first that is missing. For the main thread. */
bool chunks_read(broker *on, const char *bucket, const char *prefix, uint64_t chunks,
                 vector *bytes);
/* Of the stream that stores it. */
bool broker_bucket_facts(broker *on, const char *bucket, stream_facts *found);

#endif
