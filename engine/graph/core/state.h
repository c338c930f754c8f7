/* The inside of the core; see core.h. */
#ifndef FLOE_GRAPH_CORE_STATE_H
#define FLOE_GRAPH_CORE_STATE_H

#include "eval/residual.h"
#include "graph/core/core.h"

/* A node's valuation: packed in place if it fits, else in a block apart. */
typedef union {
    uint8_t packed[16];
    struct {
        uint8_t tag; /* PACKED_NO_VALUE */
        arena_ref ref;
        size_t size;
    } apart;
} kept_values;

enum {
    NODE_IS_NEGATED = 1,    /* a lone node: the violation is the window's negation */
    NODE_IS_EXACT = 2,      /* it waits for both values */
    NODE_HAS_REMINDER = 4,  /* see giving_up.c */
    NODE_HAS_LISTING = 8,   /* it has reported violations; see listings.c */
    NODE_IS_POSTPONED = 16, /* it has no watches, and is woken when its cell changes */
    NODE_AGE = 32           /* the unit of a count of the collections that it has seen */
};

/* One cache line. */
typedef struct {
    waiter waiter; /* its owner is its cell, or 0 if it is lone */
    uint16_t window;
    uint8_t flags;
    uint8_t ordinal; /* a lone node's valuation, among its message's */
    position anchor, cursor;
    kept_values values; /* of its window's variables */
} node;

/* It is never woken, but has a waiter's head so that a slot can name either. */
typedef struct {
    waiter waiter; /* its owner is the cell above, or 0 */
    residual residual;
    arena_ref slots[RESIDUAL_WIDTH];
    uint64_t ordinal;
} cell;

/* A residual with the nodes, or further cells, in its slots. Nothing owns them yet. */
typedef struct {
    residual residual;
    uint32_t count;
    arena_ref slots[RESIDUAL_WIDTH];
} partial;

typedef enum {
    HOPE_NONE,
    HOPE_IN_GAP, /* a message in a live gap may decide it */
    HOPE_ENDLESS /* it is never past waiting, so it is given up with the first gap in its range */
} hope_kind;

/* Why a node near an abandoned gap is not given up yet, and so when to look at it again. */
typedef struct {
    floe_time gap;     /* of the last live gap; or from which an abandoned one would end the hope */
    floe_time horizon; /* once that has passed this, it is looked at anyway */
    hope_kind kind;
} hope;

typedef struct {
    waiter waiter; /* its owner is the node, which may have gone since */
    uint32_t window;
    position anchor;
    hope reason; /* none before the first look */
} reminder;

typedef struct {
    pool reminders;
    queue by_abandonment, by_horizon; /* of reminders */
    vector due;                       /* wait_token */
    floe_time covered_until;          /* all nodes anchored before this have a reminder */
    position first_live;              /* no live gap lies before it */
    position last_abandoned;          /* 0 while there is none */
    floe_time longest_reach;
} giving_up;

struct core {
    knowledge known;
    arena *arena;
    waker *waker;
    searcher *searcher;
    value *valuation;
    value *room; /* for the values of two valuations, in a row */
    bool reports_held, has_ended;
    residual_store residuals;
    pool nodes, cells;
    table listings; /* by node */
    giving_up giving_up;

    outcome *out;
    const uint64_t *at;
    uint64_t *held, open_verdicts;
    bool *has_waited; /* by rule: some verdict of it has been open */
};

static inline node *node_at(const core *core, arena_ref ref) {
    return arena_at(core->arena, ref);
}

static inline bool is_node(const core *core, arena_ref ref) {
    return node_at(core, ref)->waiter.kind == WAITER_NODE;
}

static inline cell *cell_at(const core *core, arena_ref ref) {
    return arena_at(core->arena, ref);
}

/* It is one to one. */
static inline uint32_t hash_of_node(arena_ref ref) {
    return ref * 0x9e3779b1U;
}

/* Whether its nodes wait for both values from the start. */
static inline bool window_is_exact(const core *core, const window *of) {
    return core->reports_held || of->harmful == TRUTH_UNKNOWN || !is_on(DEFERRED_EVALUATION);
}

static inline position rule_start(const core *core, size_t rule) {
    return core->known.starts ? core->known.starts[rule] : 0;
}

/* ---- nodes.c ---- */

/* A node for a window under the valuation, which waits for nothing yet. */
arena_ref node_new(core *core, const window *of, position anchor, bool is_exact);
/* Evaluates a window under the valuation. Returns its value, or unknown and a new node. */
truth node_start(core *core, const window *of, position anchor, arena_ref *made);
/* A node for a window that is not evaluated yet. */
arena_ref node_postpone(core *core, const window *of, position anchor);
/* Sets the valuation to the node's, and returns its window. */
anchored_window node_recall(core *core, const node *of);
void node_free(core *core, arena_ref ref);

/* ---- cells.c ---- */

/* Makes the left one the connective of both. */
void partial_join(core *core, formula_kind connective, partial *left, partial *right);
/* Makes a verdict the owner of what is left of its violation. */
void verdict_keep_open(core *core, uint32_t rule, const partial *violation, uint32_t ordinal);
/* Frees a node that has its value, unknown for good included, and passes that up. */
void node_conclude(core *core, arena_ref ref, truth value);
/* For the node of a WINDOW_LISTING, with a solution in the valuation. */
void node_report_violation(core *core, arena_ref ref);
/* Wakes the nodes of a node's verdict, which from now on wait for both values. */
void verdict_stop_deferring(core *core, arena_ref ref);

/* ---- listings.c ---- */

/* Reports the node's new solutions, and leaves the watches for more. Returns true if it has found
 * that none can come. */
bool listing_report(core *core, arena_ref node, const anchored_window *at);
/* The solutions that a node with a listing has reported. */
const tuple_set *listing_solutions(const core *core, arena_ref node);
/* Returns whether the solution is new. */
bool listing_add(core *core, arena_ref node, const value *solution, size_t width);
void listing_free(core *core, arena_ref node);

/* ---- giving_up.c ---- */

void giving_up_start(core *core);
/* Gives reminders to the nodes that are there, and to those that start in the near future. */
void giving_up_cover(core *core);
/* For a new node. It may get a reminder. */
void giving_up_note_new(core *core, arena_ref ref);
/* For a restored node that had a reason for hope. */
void giving_up_resume(core *core, arena_ref ref, hope reason);
/* Whether its node is still there. */
bool reminder_is_live(const core *core, const reminder *checked);
void giving_up_note_woken(core *core, arena_ref ref);

#endif
