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
    NODE_IS_NEGATED = 1,   /* a lone node: the violation is the window's negation */
    NODE_IS_EXACT = 2,     /* it waits for both values */
    NODE_HAS_REMINDER = 4, /* see giving_up.c */
    NODE_HAS_LISTING = 8,  /* it has reported violations; see listings.c */
    NODE_AGE = 16          /* the unit of a count of the collections that it has seen */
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
    value *room; /* for a valuation's values in a row */
    bool reports_held, has_ended;
    residual_store residuals;
    pool nodes, cells;
    table listings; /* by node */
    giving_up giving_up;

    outcome *out;
    const uint64_t *at;
    uint64_t *held, open_verdicts;
};

static inline node *node_at(const core *core, arena_ref ref) {
    return arena_at(core->arena, ref);
}

static inline bool is_node(const core *core, arena_ref ref) {
    return node_at(core, ref)->waiter.kind == WAITER_NODE;
}

/* ---- nodes.c ---- */

/* Evaluates a window under the valuation. Returns its value, or unknown and a new node. */
truth node_start(core *core, const window *of, position anchor, arena_ref *made);
/* Sets the valuation to the node's, and returns its window. */
anchored_window node_recall(core *core, const node *of);
void node_free(core *core, arena_ref ref);

/* ---- cells.c ---- */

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
void listing_free(core *core, arena_ref node);

/* ---- giving_up.c ---- */

void giving_up_start(core *core);
void giving_up_note_node(core *core, arena_ref ref);
void giving_up_note_woken(core *core, arena_ref ref);

#endif
