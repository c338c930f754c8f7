/* The inside of a graph.
 *
 *   root cell        a rule at a time point, for a valuation: a residual over open nodes
 *     node           a window at an anchor; it watches a range of each operand's track
 *       track        an operand's marks for a valuation: where it is true, or still open
 *         cell       an open mark: a residual over open nodes, and so on down
 *       (ledger)     in place of a track, if the key is quiet: the node is then a lookout
 *       probe        the mark's value in one gap, while that gap holds the node back
 *         cell
 *
 * A node is decided by a mark that turns up, or by a range that turns out to have none. For the
 * first, a new true mark wakes the nodes whose range holds it. For the second, a node waits on just
 * one thing in the range that might still be a mark: a gap, a probe or an open mark. Decided values
 * travel up to the cell's owner; these links are the paper's triggers.
 *
 * Tracks and nodes of a past window hold mirrored positions, so "first" always means nearest. */
#ifndef FLOE_GRAPH_STATE_H
#define FLOE_GRAPH_STATE_H

#include "alloc/pool.h"
#include "graph/graph.h"
#include "graph/kept.h"
#include "graph/residual.h"

typedef enum {
    ITEM_FREE,
    ITEM_NODE,
    ITEM_ROOT,
    ITEM_MARK,
    ITEM_OWN_MARK, /* a lookout's */
    ITEM_PROBE,
    ITEM_PART
} item_kind;

/* Starts both nodes and cells. */
typedef struct {
    arena_ref owner; /* a cell; for a cell of a mark its track, for that of a probe the probe */
    uint8_t kind;
    uint8_t flags;
    uint16_t target; /* the window, the rule or the operand */
} item;

enum { CELL_AWAITED = 1, CELL_BUNDLED = 2 };

typedef struct {
    arena_ref bundle, previous, next;
} bundle_links;

typedef struct {
    item item;
    residual residual;
    uint32_t ordinal;
    arena_ref slots[RESIDUAL_WIDTH];
    position at;
    union {
        kept_values values; /* of a root */
        bundle_links links;
    };
} cell;

typedef enum { GOAL, BREACH } side;

static inline uint8_t side_bit(side which) {
    return (uint8_t)(1U << which);
}

enum {
    NODE_QUEUED = 1,
    NODE_PREFERS_EARLY = 2,
    NODE_JUDGED_BEFORE = 4,
    NODE_UNSORTED = 8 /* and the next bit: by side; see watchers.h */
};

typedef struct {
    item item;
    uint16_t epoch;   /* counts judgements; a wait from an earlier one is stale */
    uint8_t lookouts; /* the sides that it watches without a shared track */
    uint8_t sure;     /* the sides whose mark is true at the limit */
    arena_ref in_gap; /* the probe that anchors it, if it is not at a time point */
    arena_ref tracks[2];
    union {
        arena_ref probes[2];
        uint32_t hashes[2]; /* of a lookout's keys */
    };
    position anchor;
    position limit; /* nothing after this can matter any more */
    union {
        kept_values values; /* of a lookout */
        uint32_t places[2]; /* among unsorted watchers */
    };
} node;

static inline bool is_lookout(const node *checked, side which) {
    return checked->lookouts & side_bit(which);
}

static inline arena_ref probe_of(const node *owner, side which) {
    return is_lookout(owner, which) ? 0 : owner->probes[which];
}

/* A gap, or its part at one end of a node's range, in which a mark is not known to be false. */
typedef struct {
    span range;
    arena_ref node, cell;
    uint16_t operand;
    bool mirrored; /* in the set of probes */
} probe;

/* Groups of a track's entries. */
enum {
    MARK_SURE = 1,
    MARK_OPEN,     /* the ref is its cell */
    MARK_LOST,     /* unknown for good */
    MARK_BUNDLE,   /* open marks; see bundles.h */
    TRACK_WATCHER, /* a node, by where its range starts */
    TRACK_BLOCKED, /* a node, by the open mark that it waits on */
    TRACK_COVER,   /* lazy: a span in which all events have been evaluated */
    TRACK_SETTLED  /* a span in whose gaps the mark is false; not mirrored */
};

/* A track, or a bucket of a lazy operand's index. */
typedef struct {
    ordered entries;
    uint8_t key[];
} track;

/* Stands for a busy key among the lookouts, so that one search shows a key to be of no interest. No
 * block has this ref. */
enum { BUSY_SIGN = 1 };

/* Tracks or buckets by their keys. */
typedef struct {
    table table;
    arena_ref only; /* without a key, the one that there is */
    table *signs;   /* if not NULL, where each key has a BUSY_SIGN as well */
    size_t width;
    bool exact; /* 2 and 2.0 are different keys */
} shelf;

typedef struct {
    const value *values;
    uint32_t hash;
} hashed_key;

/* See ledger.h for these three. */
typedef _Atomic uint64_t ledger_slot;

typedef struct {
    arena *arena;
    ledger_slot *slots;
    size_t slot_count;
} ledger_index;

typedef struct {
    ledger_index index;
    size_t count, check_at, slack;
    uint32_t width; /* the values in a lone tuple's record */
    vector blocks;
    /* The last block's free part. Its `end` is set only when it is closed or swept. */
    uint64_t *next_word;
    arena_ref next, room;
    arena_ref novel; /* a record whose chain had none with its hash */
} ledger;

typedef struct {
    const operand *operand;
    bool has_ledger, has_one_track, foresees;
    uint8_t reach_class; /* a time point in a run of a lower class is in reach of a gap */
    floe_time lookback;  /* future: a gap further than this before a mark has no use for it */
    uint32_t key_place;  /* where the key starts among the values of a lone tuple's record */
    uint64_t mirror;     /* all bits for a past window */
    shelf *busy_keys;    /* those that the ledger does not have: the tracks, or else the buckets */
    ledger ledger;
    ledger_index common;   /* the clerk's ledger */
    arena_ref last_common; /* none of its records after this has arrived here; 0 if none has */
    table lookouts;        /* nodes, by the hash of their key */
    shelf tracks;
    shelf *buckets; /* lazy: one for each pattern */
    table covers;   /* lazy: their census; see spans.h */
    size_t added, sweep_at;
    arena_ref leader, leaders_track; /* the newest probe; see probes.h */
    vector followers;                /* appointment: the nodes that wait on it */
    span dense; /* of one track: between true marks that are so close that more add nothing */
    unsigned dense_misses;
    position last_sure; /* no track has had a true mark after this */
    vector unsorted;    /* arena_ref; see watchers.h */
    vector foreseen;    /* position; see foresight.h */
    vector foreseeing;  /* appointment: the nodes that wait on those */
} operand_state;

/* The nodes that wait for one source's holes to close. */
typedef struct {
    ordered *sets;    /* by the class of the range that must be clear; made when first needed */
    uint64_t classes; /* those that have entries */
    span quiet;       /* holds no entry of a class up to `quiet_class` */
    unsigned quiet_class;
} wait_list;

typedef struct {
    floe_time time;
    arena_ref node;
    uint16_t stamp;
    uint8_t range_class; /* of a nap */
} appointment;

typedef struct {
    appointment *ring;
    size_t capacity, first, end;
} appointment_queue;

enum { TIMETABLE_QUEUES = 4 };

/* See timetable.h. */
typedef struct {
    floe_time next; /* no node waits for an earlier time */
    unsigned used;  /* a bit for each queue that may have waits */
    appointment_queue queues[TIMETABLE_QUEUES];
    vector others; /* appointment: a binary heap */
} timetable;

/* Where waits near one position are being collected; see waits.h. */
typedef struct {
    position at;
    arena_ref lot;
    uint16_t source;
    uint8_t group, count, refusals;
} parking;

enum { FIRST_SWEEP = 8, GAP_MEMO_SIZE = 1024, PARKINGS = 2048, RECENT_BUNDLE_BITS = 9 };

typedef struct {
    uint64_t at; /* valid for this message only */
    position from, gap;
} gap_memo;

/* See agenda.h. */
typedef struct {
    uint64_t first_at;
    const task *common;     /* the batch's; NULL if it has none */
    const task *unseen;     /* the first of those that `last_common` does not yet count */
    vector kept, tasks;     /* task: the common ones that were kept, and all */
    vector chains, links;   /* of those that were passed over */
    ordered recalled;       /* by their place in `common` */
    uint32_t next_recalled; /* the message of the first of those, or NO_MESSAGE */
} agenda;

struct graph {
    arena arena;
    const plan *plan;
    uint64_t seed;
    bool reports_held, has_ended, allows_naps;
    timeline timeline;
    residual_store residuals;
    pool nodes, cells;
    operand_state *operands;
    agenda agenda;

    wait_list *waits;
    timetable by_slowest; /* nodes that wait for every source to pass a time */
    floe_time calm_until; /* a streak of `calm_source` before this time wakes no node */
    size_t calm_source;
    size_t slowest;      /* a source that has not passed the next of those */
    timetable by_latest; /* nodes that wait for any source to pass one */
    ordered expiries;    /* nodes that wait for the horizon */
    vector naps;         /* appointment: see naps.h */
    uint64_t next_review;
    size_t wait_count;
    parking parkings[PARKINGS];
    ordered probes, endless_probes; /* the second by where they start */
    span probed;                    /* holds all of the first */
    size_t probe_count, false_alarms;
    floe_time endless_from; /* none of those starts earlier */
    vector queue;           /* arena_ref: nodes to judge again */
    vector hopeless; /* appointment: nodes to give up, unless this message still decides them */
    vector due;      /* uint32_t: operands to sweep */
    vector scratch;  /* entry; a stack, so index it: it moves */
    value *valuation, *key;
    arena_ref stored; /* this message's copy in the indexes, if it is shared */
    arena_ref recent_bundles[1 << RECENT_BUNDLE_BITS];
    gap_memo memos[GAP_MEMO_SIZE];

    uint64_t at;
    uint64_t ledger_sweeps; /* each moves records */
    outcome *out;
    uint64_t *held, open_verdicts;
};

static inline node *node_at(const graph *graph, arena_ref ref) {
    return arena_at(&graph->arena, ref);
}

static inline cell *cell_at(const graph *graph, arena_ref ref) {
    return arena_at(&graph->arena, ref);
}

static inline probe *probe_at(const graph *graph, arena_ref ref) {
    return arena_at(&graph->arena, ref);
}

static inline ordered *entries_at(const graph *graph, arena_ref track_ref) {
    return &((track *)arena_at(&graph->arena, track_ref))->entries;
}

static inline entry scratch_at(const graph *graph, size_t i) {
    return ((const entry *)graph->scratch.items)[i];
}

/* Pushes a group's entries in a range onto the scratch stack and returns where they start. */
static inline size_t scratch_collect(graph *graph, const ordered *set, unsigned group, span range) {
    size_t first = graph->scratch.count;
    ordered_collect(&graph->arena, set, group, range.from, range.to, &graph->scratch);
    return first;
}

/* The group's first entry in the range, or its last; or NULL. */
static inline const entry *first_in(const graph *graph, const ordered *set, unsigned group,
                                    span range) {
    const entry *found = ordered_first(&graph->arena, set, group, range.from);
    return found && entry_key(found) <= range.to ? found : NULL;
}

static inline const entry *last_in(const graph *graph, const ordered *set, unsigned group,
                                   span range) {
    const entry *found = ordered_last(&graph->arena, set, group, range.to);
    return found && entry_key(found) >= range.from ? found : NULL;
}

#define EVERYWHERE ((span){0, POSITION_MAX})

static inline void note_due(graph *graph, const operand *of) {
    *(uint32_t *)vector_push(graph->arena.heap, &graph->due, sizeof(uint32_t)) = of->id;
}

/* Counts something on a shelf that a later sweep may be able to free. */
static inline void note_addition(graph *graph, const operand *grown) {
    operand_state *state = &graph->operands[grown->id];
    if (++state->added == state->sweep_at)
        note_due(graph, grown);
}

/* Strips of 2^shift nanoseconds cut the operand's window into about 2^bits parts. */
static inline unsigned strip_shift(const operand *of, unsigned bits) {
    enum { ENDLESS_CLASS = 32 }; /* as for a few seconds */
    unsigned length_class = of->distance.high == TIME_INFINITE
                                ? ENDLESS_CLASS
                                : span_class((span){0, first_at(of->distance.high)});
    return length_class > bits ? length_class - bits : 0;
}

static inline void valuation_set(const graph *graph, const variable *variables, const value *values,
                                 size_t count) {
    for (size_t i = 0; i < count; i++)
        graph->valuation[variables[i]] = values[i];
}

/* Stores a pattern's key under the graph's valuation, and returns its hash. */
static inline uint32_t pattern_key(const graph *graph, const pattern *of, value *key) {
    for (size_t i = 0; i < of->key.count; i++) {
        value room;
        key[i] = *term_value(of->key.arguments[i].term, graph->valuation, &room);
    }
    return key_hash(key, of->key.count, graph->seed);
}

/* Where a formula is being evaluated. */
typedef struct {
    scene scene;
    position at;
    arena_ref in_gap; /* a probe; else `at` is a time point */
    span extent;      /* in a gap: other gaps inside this span get the same decided values */
} place;

static inline place place_at(const graph *graph, facts known, position at) {
    return (place){.scene = {known, graph->valuation, graph->seed, NULL}, .at = at};
}

static inline place place_of_task(const graph *graph, const workload *work, const task *given) {
    return place_at(graph, facts_of(&work->arrays, work->contents[given->message]),
                    work->arrivals[given->message].at);
}

/* Of a time point on the operand's tracks. */
static inline position position_in(const operand_state *state, const arrival *arrived) {
    return position_at(position_time(arrived->at) ^ state->mirror,
                       (uint64_t)arrived->at ^ state->mirror);
}

#endif
