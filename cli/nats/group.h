/* What the parts of a worker share. A group's bucket, floe_GROUP, has these keys:
 *
 *   layout              a lease, held only to change it; it records a generation G and N
 *   G.K.lease           partition K's; it records the name C of its checkpoint, and its chunks
 *   G.K.saved.C.I       the chunks
 *   router.R.lease      the same for the router whose subject has the hash R; once that has been
 *   router.R.saved.C.I  stopped cleanly, its record says so
 *   subjects.I          the subjects of each router that the group has had
 *
 * Here a router is a worker too: it reads a stream under a lease, and takes checkpoints.
 *
 * The functions that return bool retry while the broker fails, and return false once the run is to
 * stop or the lease is lost. */
#ifndef FLOE_CLI_NATS_GROUP_H
#define FLOE_CLI_NATS_GROUP_H

#include "broker/consumer.h"
#include "broker/lease.h"
#include "cli/nats/worker.h"
#include "cli/slices/router.h"
#include "cli/state/run_record.h"

#define ROUTER_PLACE "router.%016" PRIx64
#define STOPPED_CLEANLY " stopped"

/* A routed worker's. */
typedef struct {
    name_set routers; /* by their subjects */
    vector counts;    /* uint64_t: how many messages of each it has had */
    uint64_t ignored; /* late and bad messages, under earlier monitors */
} routed_record;

/* What a checkpoint says of the two streams. The run's record and the monitor follow it. */
typedef struct {
    uint64_t next;        /* the first sequence number that has not been read */
    stream_place place;   /* for the lines' numbers, and a CSV header */
    const char *verdicts; /* the name of their stream; empty without one */
    uint64_t scan_from;   /* no verdict that is yet to be reached lies before this */
    /* By the server, or 0: when the input stream was made, and the last message read was stored. */
    floe_time created, stored_at;
    routed_record routed;
} stream_record;

typedef struct {
    session *session;
    const nats_flags *flags;
    broker broker;
    const char *bucket, *verdict_stream;
    const char *input; /* the stream that it reads */
    int replicas;
    partition partition; /* of a router, only the count */
    char generation[HOLDER_SIZE];
    lease *lease; /* that it works under, or NULL */
    /* The monitor at hand. */
    stream_record at;
    floe_stream *stream;
    uint64_t replay_until; /* up to here, an earlier worker may have published the verdicts */
    bool has_worked;       /* it has read the stream, or has stood by for another worker */
    bool has_met_failure, has_warned_of_purging, publishes_to_queue, has_bucket;
    /* A router's. */
    slice_router router;
    const char **slice_subjects;
    bool is_stopping;
    /* A routed worker's. */
    slice_reader slices;
} worker_state;

static inline bool is_router(const worker_state *own) {
    return own->flags->partitions;
}

static inline bool worker_recover(worker_state *own, const char *doing) {
    if (own->lease && lease_is_lost(own->lease))
        return false;
    own->has_met_failure = true;
    bool goes_on = broker_recover(&own->broker, doing);
    stream_facts bucket;
    if (goes_on && own->has_bucket && broker_bucket_facts(&own->broker, own->bucket, &bucket) &&
        !bucket.exists) {
        say("cannot %s: the group's bucket %s has been deleted", doing, own->bucket);
        own->broker.has_given_up = true;
        goes_on = false;
    }
    own->session->has_failed |= !goes_on;
    return goes_on;
}

/* Returns whether it has the lease now. */
static inline bool worker_take_lease(worker_state *own, const lease_view *view) {
    if (!lease_take(&own->broker, view, &own->lease))
        worker_recover(own, "take a lease in the group's bucket");
    return own->lease;
}

/* ---- checkpoint.c ---- */

/* The key of a partition's lease, or of the router's. */
const char *lease_key(const worker_state *own, const char *generation, uint32_t index);

/* A checkpoint in memory, read up to its monitor. Without any, all is zero but `at`. */
typedef struct {
    memory_file file;
    stream_record at;
    run_record run;
} fetched_checkpoint;

bool checkpoint_fetch(worker_state *own, uint32_t index, const char *record,
                      fetched_checkpoint *fetched);
/* Makes a new monitor for a partition, from so many checkpoints, to go on where the first is. */
void checkpoint_restore(worker_state *own, partition share, fetched_checkpoint *from, size_t count);
/* Stores the monitor under a generation, once. On success it sets the record for its lease, and the
 * revision before which its partition's chunks are old. */
bool checkpoint_store(worker_state *own, const char *generation, char record[static RECORD_SIZE],
                      uint64_t *revision);
/* For the session's checkpoints. */
bool checkpoint_save(void *worker, bool is_last);

/* ---- reading.c ---- */

/* Fails the session if there is no such stream. */
bool input_facts(worker_state *own, stream_facts *found);
/* Gives the monitor the messages before that number, or until a signal. Returns whether it got
 * there. */
bool read_stream(worker_state *own, uint64_t until);

/* ---- publishing.c ---- */

/* Finds or makes the stream of the verdicts. */
bool verdicts_prepare(worker_state *own, int replicas);
/* For a restored monitor: notes as given what has been published since its checkpoint. */
bool verdicts_resume(worker_state *own);
/* For the session. */
bool verdicts_publish(void *worker, slice lines);
/* Before a checkpoint: moves `scan_from` on, if it may. Returns false after a failure. */
bool verdicts_settle(worker_state *own);

/* ---- slice_streams.c ---- */

const char *slice_stream_name(const worker_state *own, const char *generation, uint32_t index);
/* These three are for the generation at hand. */
const char *slice_subject(const worker_state *own, uint32_t index);
bool slice_stream_prepare(worker_state *own, uint32_t index);
void slice_streams_delete(worker_state *own, uint32_t count);

/* ---- routing.c ---- */

/* By its subject, which is empty for a router that reads all. */
uint64_t router_number(slice filter);
void routing_prepare(worker_state *own);
/* Ends the program if another router of the group has had some of them. */
bool routing_claim_subjects(worker_state *own);
/* For a restored monitor, once the lease no longer says that the router is stopped. */
bool routing_start(worker_state *own);

/* ---- routed.c ---- */

const char *router_title(slice filter);
routed_record routed_record_now(worker_state *own);
routed_record routed_record_copy(const routed_record *original);
/* Whether the second has had as much of each of the first's routers. */
bool routed_records_agree(const routed_record *a, const routed_record *b);
bool routed_record_write(worker_state *own, chunk_writer *chunks);
routed_record routed_record_read(const worker_state *own, memory_file *file);
/* Takes the slice in the stream's message of that number. Returns false if it is refused, and has
 * then said why. */
bool routed_take(worker_state *own, slice data, uint64_t number);

/* ---- regroup.c ---- */

/* Returns once the group's layout has this worker's N, and is not held. Only a worker changes it.
 */
bool layout_settle(worker_state *own);
/* Whether that is still so. Ends the program if the group has gone on with another N. */
bool layout_stands(worker_state *own);

#endif
