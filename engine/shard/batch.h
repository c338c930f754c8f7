/* The unit of hand-over: some messages, and all that is made from them on their way.
 *
 *   text -> messages -> tasks -> arrivals -> verdicts
 *        parse     route   sequence    shards
 *
 * The pipeline says who may touch a batch: one thread at a time, except that the shards read it
 * together while each writes its own outcome. */
#ifndef FLOE_SHARD_BATCH_H
#define FLOE_SHARD_BATCH_H

#include "formats/readers/formats.h"
#include "graph/graph.h"
#include "sequencer/restarts.h"
#include "shard/router.h"

/* Whole messages from one origin. */
typedef struct {
    text_part part;
    uint32_t offset, length;
    uint64_t text_offset; /* in its stream */
    bool is_settled;      /* it is one message, whose timestamp is known to be `time` */
    floe_time time;
    uint32_t fault; /* if it cannot be read: where the cause starts in `faults`, plus one */
} segment;

/* What the caller puts in. With a heap of its own, it can move to another batch. */
typedef struct {
    heap heap;
    vector text, segments, faults;
    vector repaired; /* bytes: room to rewrite the text in */
    bool is_end;
    bool collects; /* the shards forget what they can after it */
} batch_input;

/* Finds lines for offsets that do not decrease. Start it as all zero. */
typedef struct {
    size_t segment;
    uint32_t offset;
    uint64_t line;
} line_cursor;

/* Of a batch whose messages come from slices. */
typedef struct {
    uint32_t count; /* of the messages that were read for it */
    /* Among those, the ones that it leaves out: repeats, and messages whose numbers are held. */
    uint32_t repeats, foreign, empty;
} sliced_counts;

typedef struct batch {
    heap heap;
    batch_input input;
    bool is_typed;  /* the messages were pushed as values or borrowed, and there is no text */
    bool is_read;   /* the caller has parsed the text */
    bool is_clock;  /* they are a tick of the wall clock for each source, and do not count */
    bool is_sliced; /* they are typed, and come from slices */
    sliced_counts sliced;
    bool is_parsed, was_repaired, has_late, has_jumps;
    unsigned parser; /* the thread that parsed it last, */
    uint64_t turn;   /* and how many batches had been taken by then */
    reader reader;
    router router; /* unused in a batch that is only parsed */
    uint64_t first_at;
    vector arrivals;
    vector restarts;     /* restart */
    vector changes;      /* source_change */
    calendar calendar;   /* the sequencer's, after it */
    position first_open; /* if asked for: no later message can lie before it */
    outcome *outcomes;
    vector lenders, lender_of; /* batch *: each once, and by message */
    /* As a lender. */
    size_t loans;
    const struct batch *borrower; /* the latest, while that has the loan */
    line_cursor cursor;
    struct batch *next; /* in the queue of those that are only parsed */
} batch;

/* Without `routing`, the batch can only be parsed. Failures leave through `escape`. */
void batch_start(batch *batch, budget *budget, jmp_buf *escape, const schema *schema,
                 const routing *routing);
void batch_stop(batch *batch);
/* Empties it. From then on failures leave through `escape`. */
void batch_reset(batch *batch, jmp_buf *escape);

/* Adds a segment made of two pieces of text. With a cause, it is one bad message. */
void batch_append(batch *batch, segment added, slice first, slice second, const char *cause);

void batch_parse(batch *batch);

/* For a batch that `is_clock`: the source stamps nothing before the time. */
void batch_add_tick(batch *to, size_t source, floe_time time);

/* Adds messages of one source that another batch has parsed, to one that is typed; only the first
 * may be bad. Their strings and their text stay in the lender, whose `loans` count the batches that
 * have borrowed from it. */
void batch_borrow(batch *to, batch *lender, const message *first, size_t count, uint16_t source);

const segment *batch_locate(const batch *batch, line_cursor *cursor, uint32_t offset);
/* The segment and the line of a message, even of a borrowed one; NULL for one that was pushed. */
const segment *batch_locate_message(const batch *batch, line_cursor *cursor,
                                    const message *located);

/* What an offset in the text was before that was repaired. */
size_t batch_original_offset(const batch *batch, size_t offset);

static inline const message *batch_message(const batch *batch, size_t index) {
    return (const message *)batch->reader.messages.items + index;
}

/* How many messages were read for it. */
static inline size_t batch_count_read(const batch *of) {
    return of->is_sliced ? of->sliced.count : of->reader.messages.count;
}

/* The count of all messages that were read up to the one that the shards know by `at`. */
static inline uint64_t batch_true_at(const batch *in, uint64_t at) {
    return in->is_sliced && at - in->first_at < in->reader.messages.count
               ? in->first_at - 1 + batch_message(in, at - in->first_at)->count_read
               : at;
}

/* The batch that has a message's text. */
static inline batch *batch_lender(const batch *in, const message *of) {
    return in->lenders.count ? ((batch *const *)in->lender_of.items)[of - batch_message(in, 0)]
                             : (batch *)in;
}

static inline slice batch_message_text(const batch *batch, const message *of) {
    const char *text = batch_lender(batch, of)->input.text.items;
    return of->length ? (slice){text + of->offset, of->length} : slice_of("");
}

static inline const char *batch_cause(const batch *batch, const message *bad) {
    return bad->fault ? (const char *)batch->reader.causes.items + bad->fault - 1 : NULL;
}

#endif
