/* What tests may vary, none of which changes a verdict: the optimisations, and the thresholds.
 *
 * In an ordinary build all of this is constant. A build with FLOE_TUNABLE has one setting for the
 * whole process, which may change only while no rules or monitors exist, and counts each use. */
#ifndef FLOE_TUNING_TUNING_H
#define FLOE_TUNING_TUNING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Those before OPTIMISATIONS can be switched off. The others are rare steps, only counted. */
typedef enum {
    SPECIALISED_PLANS,
    RULE_INDEX,
    SHARED_RELATIONS,
    IN_ORDER_RUNS,
    HOLE_INDEX,
    RANK_LOOKUP,
    APPEND_LOGS,
    ROW_BUFFERS,
    RISING_ROWS,
    SUMMARIES,
    STRETCHES,
    SHARED_SEARCHES,
    ROWLESS_SEARCHES,
    SHARED_PROOFS,
    FIRST_GAPS,
    RANK_WAITS,
    WAIT_GROUPS,
    DEFERRED_EVALUATION,
    POSTPONED_WINDOWS,
    GROUP_PREFETCH,
    FORGETTING,
    KEYED_RETENTION,
    VIEWS,
    MEMBER_VIEWS,
    AWAITED_WINDOWS,
    SHORTCUTS,
    TOLD_CHANGES,
    MEASURE_STRETCHES,
    WHOLE_LISTINGS,
    REFUTING_FIRST,
    OUTRIGHT_WINDOWS,
    FOLDS,
    COLUMN_OPERATORS,
    ALTERNATIVE_ROWS,
    TWO_SIDED_WINDOWS,
    NAMED_AGGREGATES,
    BACKLOGS,
    CHAINS,
    REVIEW_ROUNDS,
    LINE_TEMPLATES,
    REORDER_BUFFERS, /* these two serve workers that take slices */
    UNREAD_EVENTS,
    KNOWN_MINUTES, /* from here on, they serve logs in other formats than floe's */
    PATTERN_FILTERS,
    SAMPLED_LITERALS,
    GATES,
    VECTORSCAN,
    CONDITION_INDEXES,
    SET_PREFETCHING,
    JSON_SHAPES,
    PACKED_RULES,
    SKIMMING,
    TRIAL_RUNS,
    OPTIMISATIONS,

    LOG_GROWTH = OPTIMISATIONS,
    LOG_COMPACTION,
    HEAVY_KEYS,
    LONG_ROWS,
    HIDDEN_ROWS,
    SETTLED_ROWS,
    SUBSCRIPTION_TREES,
    SEARCH_RESUMPTION,
    STALE_WAIT_PURGE,
    OPEN_POINTS,
    THRESHOLD_WAITS,
    REPEATED_TUPLES,
    ENDED_ROWS,
    BEATEN_ROWS,
    DERIVED_ROWS,
    LONG_LISTS,
    EQUAL_ROWS,
    JOINT_AGGREGATES,
    SCATTERED_RANKS,
    FREE_PLACES,
    INDEXED_FILLS,
    MECHANISMS
} mechanism;

typedef enum {
    LONGEST_CHAIN,        /* of rows in an append log, before its keys turn heavy */
    FIRST_LOG_SLOTS,      /* a power of two */
    LONGEST_LOGGED_ROW,   /* in bytes */
    FIRST_BUFFERED_ROW,   /* of a heavy key */
    LISTED_SUBSCRIPTIONS, /* to one key, before they are sorted */
    PRIVATE_STEPS,        /* of a search, before it is shared */
    FEW_SOURCES,          /* that are asked one by one */
    FIRST_COLLECTION,     /* items added before one is due */
    PATIENT_ITEMS,        /* held before windows that have yet to pass are reviewed */
    FIRST_PREFETCH,       /* items held before it pays */
    HASH_BITS,            /* of a key; with few, keys collide */
    GATED_BYTES,          /* of text in which a gate is sought */
    SCANNED_ROWS,         /* of an aggregate's window, before it gets a view */
    SCANNED_TUPLES,       /* of a time point, before it gets an index */
    LEAF_TUPLES,          /* of a list, before it is split; a power of two */
    GROUPED_LEAVES,       /* that have one summary together */
    ORDERLY_PAGES,        /* with holes, before rows are kept in a backlog */
    SCANNED_FILLS,        /* times that an epoch's are read one by one, before they get an index */
    MOST_SCANS,           /* of a slice of rows, before they get an index */
    TEMPLATE_BYTES,       /* of text, before its lines get templates */
    MOVED_BLOCKS,         /* of bare rows, that a late one may move */
    SPARE_PLACE_BITS,     /* of a source's place, for newcomers */
    SPARE_SOURCES,        /* newcomers, before those long gone are dropped */
    ISLAND_PAGES,         /* in a reorder buffer, before they are released */
    UNREORDERED_MESSAGES, /* of a source, after one that may be of another run */
    THRESHOLDS
} threshold;

static inline size_t usual_threshold(threshold which) {
    static const size_t usual[THRESHOLDS] = {[LONGEST_CHAIN] = 32,
                                             [FIRST_LOG_SLOTS] = 64,
                                             [LONGEST_LOGGED_ROW] = 1024,
                                             [FIRST_BUFFERED_ROW] = 4096,
                                             [LISTED_SUBSCRIPTIONS] = 8,
                                             [PRIVATE_STEPS] = 24,
                                             [FEW_SOURCES] = 8,
                                             [FIRST_COLLECTION] = 1 << 17,
                                             [PATIENT_ITEMS] = 1 << 21,
                                             [FIRST_PREFETCH] = 8192,
                                             [HASH_BITS] = 32,
                                             [GATED_BYTES] = 2048,
                                             [SCANNED_ROWS] = 24,
                                             [SCANNED_TUPLES] = 16,
                                             [LEAF_TUPLES] = 64,
                                             [GROUPED_LEAVES] = 16,
                                             [ORDERLY_PAGES] = 32,
                                             [SCANNED_FILLS] = 32,
                                             [MOST_SCANS] = 16,
                                             [TEMPLATE_BYTES] = 2048,
                                             [MOVED_BLOCKS] = 2048,
                                             [SPARE_PLACE_BITS] = 22,
                                             [SPARE_SOURCES] = 1024,
                                             [ISLAND_PAGES] = 32,
                                             [UNREORDERED_MESSAGES] = 1 << 16};
    return usual[which];
}

#ifdef FLOE_TUNABLE

typedef struct {
    bool is_off[OPTIMISATIONS];
    size_t thresholds[THRESHOLDS]; /* 0 for the usual */
    atomic_size_t uses[MECHANISMS];
} tuning_settings;

extern tuning_settings tuning;
extern const char *const mechanism_names[MECHANISMS];

static inline bool is_on(mechanism optimisation) {
    return !tuning.is_off[optimisation];
}

static inline size_t threshold_of(threshold which) {
    return tuning.thresholds[which] ? tuning.thresholds[which] : usual_threshold(which);
}

/* Not an atomic addition, which would distort timings: threads may lose counts, but not all. */
static inline void note_use(mechanism used) {
    size_t uses = atomic_load_explicit(&tuning.uses[used], memory_order_relaxed);
    if (uses < 1000000)
        atomic_store_explicit(&tuning.uses[used], uses + 1, memory_order_relaxed);
}

#else

static inline bool is_on(mechanism optimisation) {
    (void)optimisation;
    return true;
}

static inline size_t threshold_of(threshold which) {
    return usual_threshold(which);
}

static inline void note_use(mechanism used) {
    (void)used;
}

#endif

/* For the place where an optimisation applies: whether it is on, and if so that it is used. */
static inline bool uses(mechanism optimisation) {
    if (is_on(optimisation))
        note_use(optimisation);
    return is_on(optimisation);
}

#endif
