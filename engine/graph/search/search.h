/* Evaluating windows from what the stores and the timeline know.
 *
 * A value in Kleene's logic is the answer to two questions: does the window hold surely, and does
 * it hold possibly? "Surely yes" and "not possibly" are proofs, and stay so. The other two answers
 * prove nothing, and leave watches on the waker's stack; see wake/waker.h.
 *
 * A window inside another is not evaluated at each time point. An answer comes with a stretch, the
 * positions around the anchor for which the same reason holds, and the outer search jumps to its
 * end. A search that is long all the same is shared: its results are kept for other anchors.
 *
 * A searcher belongs to one shard. A search reads the valuation of its window, and overwrites the
 * variables that are bound inside that. */
#ifndef FLOE_GRAPH_SEARCH_SEARCH_H
#define FLOE_GRAPH_SEARCH_SEARCH_H

#include "eval/tuple_set.h"
#include "graph/store/derived_store.h"
#include "graph/store/store.h"
#include "graph/wake/waker.h"
#include "plan/plan.h"
#include "plan/query.h"
#include "sequencer/restarts.h"
#include "timeline/horizon.h"

typedef struct searcher searcher;

typedef enum { SURELY, POSSIBLY } modality;

/* One evaluation can take long, so it looks whether it is to stop, and if so jumps out. */
typedef struct {
    const atomic_bool *is_asked;
    jmp_buf escape;
} cancellation;

static inline void stop_if_cancelled(cancellation *own) {
    if (atomic_load_explicit(own->is_asked, memory_order_relaxed))
        longjmp(own->escape, 1);
}

/* What a shard knows. */
typedef struct {
    const plan *plan;
    uint64_t seed;
    timeline *timeline;
    store **stores;         /* by relation */
    store *points;          /* all time points, if the plan needs them */
    derived_store *derived; /* by derivation */
    const restart_table *restarts;
    scene scene; /* the valuation, without any events */
    cancellation *cancellation;
    /* By rule: the first position that it has seen; NULL if all have seen everything. For a rule
     * that began in mid-stream, all before is one gap, whatever other rules know of it. */
    const position *starts;
} knowledge;

static inline span seen_by(const knowledge *known, uint32_t rule, span range) {
    return known->starts ? span_onward(range, false, known->starts[rule]) : range;
}

/* The nearest position in a range at which a message may lie that the rule will never see. */
static inline bool find_lost(const knowledge *known, uint32_t rule, span range, bool backward,
                             position *found) {
    if (known->timeline->settings.presumes_empty)
        return false;
    /* A window that lies wholly before the time 0 is just the position 0, which no message has. */
    if (!known->starts || range.from >= known->starts[rule] || !range.to)
        return timeline_find_lost(known->timeline, range, backward, found);
    span seen = seen_by(known, rule, range);
    if (!backward || span_is_empty(seen) || !timeline_find_lost(known->timeline, seen, true, found))
        *found = span_start(span_before(range, false, known->starts[rule]), backward);
    return true;
}

searcher *searcher_new(const knowledge *known, waker *waker);

/* A window at a time point. No goal or breach is possible between the anchor and the cursor. */
typedef struct {
    const window *window;
    position anchor, cursor;
    scene *scene; /* its valuation */
} anchored_window;

/* Without `wants_watches`, those that it leaves are of no use. */
bool search_window(searcher *own, const anchored_window *at, modality how, bool wants_watches);

/* Of a WINDOW_LISTING: its sure solutions, which last until the next search, and watches for more
 * unless it finds that they are all. To search_window it never holds surely, and holds possibly
 * while there may be more. */
const tuple_set *search_solutions(searcher *own, const anchored_window *at, bool *is_whole);

/* Of a rederivation, for the valuation: all its solutions, which last until the next search; or
 * NULL if they are not known. It leaves no watches. */
const tuple_set *search_rederivation(searcher *own, const rederivation *of, position at,
                                     scene *valuation);
/* A measure of the work done so far. */
uint64_t searcher_steps(const searcher *own);

/* The topics of CHANNEL_DERIVED: that a derivation has got further, and that a tuple with a key has
 * come or gone. */
static inline uint32_t progress_topic(const derivation *of) {
    return of->id * 0x9e3779b1U;
}

static inline uint32_t change_topic(const derivation *of, size_t index, const value *key,
                                    uint64_t seed) {
    return key_hash(key, derivation_index(of, index).width,
                    seed + ((uint64_t)of->id << 32 | index));
}

/* For a new anchor: the window's value, if a shortcut for streams in order tells it; else unknown.
 * A listing is false if it has no solution. It leaves no watches. */
truth search_at_once(searcher *own, const anchored_window *at);

/* The value of a closed window, if an earlier proof stretches to the anchor; else unknown. */
truth search_recall(const searcher *own, const anchored_window *at);

/* These leave no watches. The first gives the furthest cursor, and the second the positions from
 * the window's start to the first sure goal or breach, or else to the window's end. */
position search_cursor(searcher *own, const anchored_window *at);
span search_open_range(searcher *own, const anchored_window *at);
/* Whether one of the window's operands is possible at a time point in a range. */
bool search_possible_point(searcher *own, const anchored_window *at, const operand *of, span range);
/* Whether a row that supplies a SINCE has a sure breach in a range, given its key. */
bool search_ending(searcher *own, const ending *of, const value *key, const row *at, span range);
/* The value of a term that reads only a row's columns after the key. It lasts until the next
 * search. */
value search_term(searcher *own, const match *of, const term *read, const row *at);
/* The value of a match's rest at a row, given its key. */
truth search_rest(searcher *own, const match *of, const value *key, const row *at);

/* For each new row of a relation that drives views or ends members. */
void search_note_row(searcher *own, const relation *of, uint32_t hash, position at);
/* For woken waiters of the kinds WAITER_SEARCH and WAITER_OPEN_POINT.  */
void search_resume(searcher *own, arena_ref woken);
void search_resume_point(searcher *own, arena_ref woken);

/* Roughly how many items the shared searches hold. */
size_t searcher_size(const searcher *own);
/* Forgets their results, and ends those that nobody waits for. It also ends all views, which may
 * wake waiters. */
void searcher_forget(searcher *own);
/* For the end of the input: ends them all. */
void searcher_restart(searcher *own);

#endif
