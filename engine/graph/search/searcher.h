/* The inside of a searcher, and the calls that go round with the nesting of a formula:
 *
 *   condition_holds -> window_holds -> find_sure, find_possible -> a step of a scan
 *          ^-----------------------------------------------------------'
 *
 * Invariant of all of them: a call leaves watches only if its answer proves nothing.
 *
 * A shared search that has been woken lags behind the present message until its rescan has run. So
 * a second look, which may take another way, can find a proof that the first did not. */
#ifndef FLOE_GRAPH_SEARCH_SEARCHER_H
#define FLOE_GRAPH_SEARCH_SEARCHER_H

#include "eval/workload.h"
#include "graph/search/search.h"
#include "graph/store/span_set.h"
#include <assert.h>

/* What lasts from one search to the next. */
struct searcher {
    knowledge known;
    waker *waker;
    scene scene;    /* the valuation for searches that bring none */
    value *key;     /* room for one */
    uint64_t steps; /* a measure of the work done */
    struct shared_searches *shared;
    span_set (*proofs)[2]; /* by closed window, and by value: where that is proved */
    struct views *views;
    struct member_views *member_views;
    vector workspaces; /* workspace * */
    size_t workspaces_used;
    tuple_set listed;
};

/* All that a call is asked beyond its arguments. None changes it: to ask otherwise, it passes on a
 * changed copy. */
typedef struct {
    searcher *searcher;
    const knowledge *known; /* these two are the searcher's */
    waker *waker;
    scene *scene;       /* the valuation, in which it sets the variables that it binds */
    bool wants_watches; /* else they are to be dropped, and need not be good */
    bool hides_rows;    /* it evaluates as if no match had any; see scans.c */
} search_context;

static inline search_context context_of(searcher *own, scene *valuation, bool wants_watches) {
    return (search_context){own, &own->known, own->waker, valuation, wants_watches, false};
}

/* For a call from outside, when no string that a term has made is in use. */
static inline search_context search_begin(searcher *own, scene *valuation, bool wants_watches) {
    assert(!own->workspaces_used);
    calculator_forget(valuation->calculator);
    return context_of(own, valuation, wants_watches);
}

static inline search_context with_watches_if(const search_context *model, bool wants_watches) {
    search_context changed = *model;
    changed.wants_watches = wants_watches;
    return changed;
}

static inline arena *searcher_arena(const search_context *by) {
    return by->waker->ready.arena;
}

static inline heap *searcher_heap(const search_context *by) {
    return searcher_arena(by)->heap;
}

/* Appends the variables' values to a vector of bytes. */
void pack_variables(const search_context *by, vector *out, const variable *variables, size_t count);

/* Of the rows of one relation with one key. */
static inline uint32_t hash_of_rows(uint32_t relation, uint32_t key_hash) {
    return key_hash + relation * 0x9e3779b1U;
}

static inline modality other_modality(modality how) {
    return how == SURELY ? POSSIBLY : SURELY;
}

static inline bool is_proof(modality how, bool holds) {
    return holds == (how == SURELY);
}

typedef enum {
    AT_POINT,
    AT_POSITION, /* as if a time point lay there; one may or may not */
    IN_GAP
} place_kind;

typedef struct {
    span anchor; /* one position, unless it is a gap */
    place_kind kind;
} place;

/* The caller says for which answer it wants a stretch, and how far: the range is the anchor's, and
 * more on at most one side. If that is the answer, the range is narrowed; else it stays.
 *
 * A proof then holds for all time points in the range, or in a gap, for all gaps wholly inside it.
 * Any other answer holds at every position in it, whatever may come, until a watch fires. */
typedef struct {
    span range;
    bool answer;
} stretch;

static inline stretch no_stretch(const place *at) {
    return (stretch){at->anchor, false};
}

bool condition_holds(const search_context *by, const condition *of, modality how, const place *at,
                     stretch *wanted);
bool window_holds(const search_context *by, const window *of, modality how, const place *at,
                  stretch *wanted);
/* The value of a past window whose operands are just matches, if that takes no more than finding
 * their last rows; else unknown. It leaves no watches. */
truth window_outright(const search_context *by, const window *of, position anchor);
bool holds_at_point(const search_context *by, const condition *of, modality how, position at);

/* ---- graph/queries/ ---- */

/* The third is for a window that stands for a query. */
bool supplied_holds(const search_context *by, const query *of, modality how, position at);
bool measured_holds(const search_context *by, const measured *of, modality how, position at);
bool instant_holds(const search_context *by, const anchored_window *at, modality how);
bool derived_holds(const search_context *by, const derived_use *of, modality how, position anchor,
                   stretch *wanted);
/* Narrows a range as for a stretch, given a steady condition's answer at the anchor. */
span measured_stretch(const search_context *by, const measured *of, modality how, bool holds,
                      position anchor, span wanted);
/* Whether all solutions of a listing are known; they are then in `listed`. It leaves no watches. */
bool list_whole(const search_context *by, const anchored_window *at);

struct views *views_new(heap *heap);
void views_end(const search_context *by);
void views_note_row(const search_context *by, uint32_t relation, uint32_t hash, position at);
struct member_views *member_views_new(heap *heap);
void member_views_end(struct member_views *all);
void member_views_note_row(struct member_views *all, uint32_t relation, uint32_t hash, position at);
/* Roughly how many items they hold. */
size_t member_views_size(const struct member_views *all);

/* ---- Rows ---- */

/* The search for a match's rows under the valuation. `bound` gets the value of its bound. */
row_query match_query(const search_context *by, const match *of, span range, bool backward,
                      value *bound);
/* Whether a row passes the bound and the rest. It sets the match's variables. */
bool row_fits(const search_context *by, const match *of, const value *bound, modality how,
              const row *found);

/* A search for the nearest place in a range at which an operand holds. */
typedef struct {
    const operand *operand;
    span rest; /* what is left to search */
    bool backward;
    bool has_started;
    unsigned short_steps, steps_ahead, open_points;
    bool needs_point; /* the next step must be at a time point */
    /* What was found: nothing lies nearer than `nearest`, and something lies within `within` until
     * a watch fires. */
    position nearest;
    span within;
} scan;

static inline scan scan_of(const operand *of, span range, bool backward) {
    return (scan){.operand = of, .rest = range, .backward = backward};
}

static inline bool scan_finds(scan *in, position nearest, span within) {
    in->nearest = nearest;
    in->within = within;
    return true;
}

/* ---- Steps: each returns true if it has found something, and else goes on with the rest ---- */

/* Tries some rows of a match. The watches of those that fail stay, even if it finds one. */
bool match_step(const search_context *by, const match *of, modality how, bool is_point, scan *in);

bool step_to_sure_point(const search_context *by, scan *in);
bool step_to_possible_point(const search_context *by, scan *in);
/* For an operand that is temporal in gaps. */
bool step_to_possible_gap(const search_context *by, scan *in);

/* The nearest time point at which the operand holds surely. The watches are for nearer ones. */
bool find_sure(const search_context *by, scan *in);
/* A time point or a gap at which it holds possibly. The watches are for that. Unless `is_nearest`,
 * it may be any, and only `within` is set. */
bool find_possible(const search_context *by, scan *in, bool is_nearest);

#endif
