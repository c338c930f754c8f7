/* Asking for streams, making them, and publishing to them. All return false after a failure. */
#ifndef FLOE_BROKER_STREAMS_H
#define FLOE_BROKER_STREAMS_H

#include "broker/connection.h"

typedef struct {
    bool exists;
    uint64_t first, last; /* of its messages' sequence numbers */
    int replicas;
    floe_time created;
    jsRetentionPolicy retention;
    bool is_sparse;  /* it mirrors only some messages of another stream, under their numbers */
    bool has_limits; /* by which it discards messages */
} stream_facts;

bool broker_stream_facts(broker *on, const char *stream, stream_facts *found);
/* The name of the stream that stores a subject, or NULL; on the program's heap. */
bool broker_stream_of(broker *on, const char *subject, const char **stream);
/* It gets a limit on its bytes only if the account demands one, and then floe says so. */
bool broker_add_stream(broker *on, jsStreamConfig *config);
/* From the stream's leader; NULL if it has none of that number. The caller destroys it. */
bool broker_get_message(broker *on, const char *stream, uint64_t number, natsMsg **found);
/* The number of the last message whose subject matches, or 0; from the leader too. */
bool broker_last_of_subject(broker *on, const char *stream, const char *filter, uint64_t *number);
/* Removes the messages before that number; of a subject, unless that is NULL. For 0 it removes all.
 */
bool broker_purge(broker *on, const char *stream, const char *subject, uint64_t before);
bool broker_delete_stream(broker *on, const char *stream);

/* The broker drops a message whose id it has seen lately. The id may be NULL. */
bool broker_publish(broker *on, const char *subject, slice data, const char *id);
/* Returns whether all that were published have been stored. */
bool broker_await_stored(broker *on);

/* Whether a name may stand for a group; and whether one can publish to a subject. */
bool is_plain_name(const char *name);
bool is_literal_subject(const char *subject);
/* Such a subject, but a whole part may be *, and the last may be >. */
bool is_subject_filter(const char *filter);

#endif
