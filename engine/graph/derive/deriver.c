#include "graph/derive/deriver.h"

#include "eval/ranges.h"
#include "graph/derive/changes.h"
#include "graph/derive/rederiving.h"

#include <assert.h>

typedef struct {
    tuple_set *keys;      /* by rederivation */
    position last_before; /* its last time point at the last collection */
    uint64_t blocked_in;  /* the round in which it could go no further */
} derivation_state;

struct deriver {
    const knowledge *known;
    waker *waker;
    const routing *routing;
    unsigned shard;
    rederiver rederiver;
    derivation_state *states; /* by derivation */
    /* By rule: the work that its shortcut may still do. */
    int64_t *allowances;
    uint64_t round;
    bool is_waiting; /* for woken waiters */
};

/* A rule that events trigger may ask for few tuples, and then deriving all is no shortcut. So such
 * a shortcut gets so many steps of the search for each time point, and for the start. */
enum { STEPS_FOR_A_POINT = 256, FIRST_STEPS = 1 << 20 };

deriver *deriver_new(knowledge *known, waker *waker, searcher *const *searcher,
                     const routing *routing, unsigned shard) {
    heap *heap = waker->ready.arena->heap;
    const plan *plan = known->plan;
    size_t count = plan->derivations.count;
    deriver *made = heap_alloc(heap, sizeof *made);
    *made = (deriver){known, waker, routing, shard,
                      .rederiver = rederiver_for(known, waker, searcher, routing, shard)};
    made->states = heap_alloc(heap, count * sizeof *made->states);
    made->allowances = heap_alloc(heap, plan->rules.count * sizeof *made->allowances);
    known->derived = heap_alloc(heap, count * sizeof *known->derived);
    for (size_t id = 0; id < count; id++) {
        const derivation *each = plan_derivation(plan, id);
        derived_store_start(&known->derived[id], heap, each->source->width, &each->indexes,
                            known->seed);
        made->states[id].keys = heap_alloc(heap, each->rederivations.count * sizeof(tuple_set));
        made->allowances[each->rule] = FIRST_STEPS;
    }
    return made;
}

static bool is_running(const deriver *own, const derivation *of) {
    return !own->known->derived[of->id].is_dropped &&
           shard_is_in(shards_of_derived(own->routing, of, NULL), own->shard);
}

void deriver_drop_shortcut(deriver *own, uint32_t rule) {
    const rule_plan *of = plan_rule(own->known->plan, rule);
    for (size_t id = of->first_shortcut; id < of->derivations_end; id++) {
        derived_store_clear(&own->known->derived[id]);
        own->known->derived[id].is_dropped = true;
    }
}

static bool is_complete(const knowledge *known, uint32_t rule, span range) {
    return !timeline_has_gap(known->timeline, range) &&
           !find_lost(known, rule, range, false, &(position){0});
}

static void advance(deriver *own, const derivation *of);

/* Whether a future window is complete at an anchor. If so, that becomes its last time point. */
static bool pass_window(const knowledge *known, uint32_t rule, const window_form *form,
                        position *anchor) {
    span ahead = {*anchor + 1, window_range(form, span_at(*anchor)).to};
    if (span_is_empty(ahead))
        return true;
    if (form->strict && store_find(known->points, ahead, false, anchor))
        return is_complete(known, rule, (span){ahead.from, *anchor});
    if (!is_complete(known, rule, ahead))
        return false;
    store_find(known->points, ahead, true, anchor);
    return true;
}

static bool is_known_ahead(deriver *own, uint32_t rule, const lookahead *needed, position at) {
    if (!needed)
        return true;
    if (needed->derived) {
        const derived_store *used = &own->known->derived[needed->derived->id];
        if (used->last < at)
            advance(own, needed->derived);
        return used->last >= at;
    }
    if (needed->window && needed->window->past) {
        if (!store_find(own->known->points, (span){0, at - 1}, true, &at))
            return true;
    } else if (needed->window && !pass_window(own->known, rule, needed->window, &at)) {
        return false;
    }
    for (size_t i = 0; i < needed->parts.count; i++)
        if (!is_known_ahead(own, rule, ((const lookahead *const *)needed->parts.items)[i], at))
            return false;
    return true;
}

static bool find_next_point(deriver *own, const derivation *of, position *next) {
    const knowledge *known = own->known;
    position last = known->derived[of->id].last;
    return store_find(known->points, seen_by(known, of->rule, (span){last + 1, POSITION_MAX}),
                      false, next) &&
           is_complete(known, of->rule, (span){last + (last > 0), *next}) &&
           is_known_ahead(own, of->rule, of->lookahead, *next);
}

/* Returns false if the search has no answer yet. */
static bool take_point(deriver *own, const derivation *of, position next) {
    const knowledge *known = own->known;
    derived_store *store = &known->derived[of->id];
    change_finder finder = {store->heap, known, of, own->rederiver.scene.valuation,
                            own->states[of->id].keys};
    for (size_t i = 0; i < of->rederivations.count; i++)
        tuple_set_reset(store->heap, &finder.keys[i],
                        derivation_index(of, rederivation_at(of, i)->index).width, known->seed);
    if (store->last && uses(TOLD_CHANGES))
        changes_find(&finder, of->changes, (span){store->last, next});
    else
        changes_add_all(&finder);
    if (!rederive(&own->rederiver, of, finder.keys, next))
        return false;
    waker_announce(own->waker, CHANNEL_DERIVED, progress_topic(of), (span){store->last + 1, next},
                   INT64_MAX);
    store->last = next;
    return true;
}

/* Returns whether the shortcut is still worth its while, and still exact. */
static bool charge_shortcut(deriver *own, const derivation *of, uint64_t steps) {
    if (!(plan_rule(own->known->plan, of->rule)->events & ANY_MESSAGE))
        own->allowances[of->rule] += STEPS_FOR_A_POINT - (int64_t)steps;
    return own->allowances[of->rule] >= 0 && !rederiver_has_mixed_numbers(&own->rederiver, of);
}

static void advance(deriver *own, const derivation *of) {
    derivation_state *state = &own->states[of->id];
    if (state->blocked_in == own->round)
        return;
    for (position next = 0; is_running(own, of) && find_next_point(own, of, &next);) {
        uint64_t steps = searcher_steps(*own->rederiver.searcher);
        if (!take_point(own, of, next)) {
            assert(own->waker->ready.refs.count); /* a shared search or a view lags behind */
            own->is_waiting |= own->waker->ready.refs.count > 0;
            break;
        }
        if (is_in_shortcut(own->known->plan, of) &&
            !charge_shortcut(own, of, searcher_steps(*own->rederiver.searcher) - steps))
            deriver_drop_shortcut(own, of->rule);
    }
    state->blocked_in = own->round;
}

bool deriver_advance(deriver *own, size_t *items) {
    const plan *plan = own->known->plan;
    own->round++;
    own->is_waiting = false;
    for (size_t id = 0; id < plan->derivations.count; id++)
        advance(own, plan_derivation(plan, id));
    *items += own->rederiver.opened;
    own->rederiver.opened = 0;
    return own->is_waiting;
}

void deriver_drop_stuck(deriver *own) {
    const knowledge *known = own->known;
    for (size_t id = 0; id < known->plan->derivations.count; id++) {
        const derivation *each = plan_derivation(known->plan, id);
        position last = known->derived[id].last;
        span after = {last + 1, POSITION_MAX};
        if (is_in_shortcut(known->plan, each) && last == own->states[id].last_before &&
            is_running(own, each) &&
            store_count(known->points) >= threshold_of(FIRST_COLLECTION) / 4 &&
            store_find(known->points, after, false, &last))
            deriver_drop_shortcut(own, each->rule);
        own->states[id].last_before = known->derived[id].last;
    }
}

/* It never gets past a message that was given up on. */
bool deriver_needs(const deriver *own, const derivation *of, interval *anchors, interval *changes) {
    const knowledge *known = own->known;
    position last = known->derived[of->id].last;
    position lost = POSITION_MAX;
    if (!is_running(own, of))
        return false;
    find_lost(known, of->rule, (span){last + (last > 0), POSITION_MAX}, false, &lost);
    *anchors = (interval){position_time(last), position_time(lost)};
    *changes = (interval){changes_first_read(known, of->changes, last), anchors->high};
    return true;
}

bool deriver_keeps_all(const deriver *own, const derivation *of) {
    return own->routing->keeps_derived && of->source->is_definition;
}
