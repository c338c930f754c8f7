/* A window at one place, and how far its answer holds.
 *
 *   anchor    start      [ ------------ window ------------ ]
 *     |---------- no breach ----------- goal
 *
 * It holds surely if a sure goal has no possible breach before it, and possibly if a possible goal
 * has no sure breach before it. All positions here are mirrored for a past window, so that it looks
 * forward too; "later" means further from the anchor. */
#include "graph/search/searcher.h"

typedef struct {
    const search_context *by;
    const window *window;
    modality how;
    span anchor;
    unsigned skip;  /* 1 if the anchor itself does not count */
    position start; /* of the breaches that count */
    span goals; /* a gap has no one timestamp, so this is narrower for SURELY than for POSSIBLY */
    stretch wanted;
} trial;

static position window_start(const window *of, position anchor) {
    floe_time start = position_time(anchor) + of->form.interval.low;
    if (start >= position_time(anchor))
        return first_at(start);
    return of->form.past ? POSITION_MAX : first_at(TIME_INFINITE); /* before 0, or out of reach */
}

static position window_end(const window *of, position anchor) {
    return last_at(time_add(position_time(anchor), of->form.interval.high));
}

static trial trial_of(const search_context *by, const window *of, modality how, const place *at) {
    span anchor = span_mirrored_if(of->form.past, at->anchor);
    unsigned skip = of->form.strict && at->kind != IN_GAP && anchor.from != POSITION_MAX;
    position opening = how == SURELY ? anchor.to : anchor.from;
    position closing = how == SURELY ? anchor.from : anchor.to;
    span goals = {position_max(opening + skip, window_start(of, opening)), window_end(of, closing)};
    return (trial){by, of, how, anchor, skip, anchor.from + skip, goals, {anchor, false}};
}

/* The anchors whose window reaches a position lie from the first of these to the second. */
static position first_anchor_of(const trial *at, position goal) {
    return first_at(time_subtract(position_time(goal), at->window->form.interval.high));
}

static position last_anchor_of(const trial *at, position goal) {
    floe_time low = at->window->form.interval.low;
    return low ? last_at(time_subtract(position_time(goal), low)) : goal - (goal ? at->skip : 0);
}

typedef enum { FIRST, LAST, ANY } choice;

typedef struct {
    position nearest;
    span within;
} hit;

static bool find_by(const search_context *by, bool past, const operand *of, modality how,
                    span range, choice which, hit *found) {
    if (!of || span_is_empty(range))
        return false;
    scan in = scan_of(of, span_mirrored_if(past, range), which == ANY || (which == LAST) != past);
    if (!(how == SURELY ? find_sure(by, &in) : find_possible(by, &in, which != ANY)))
        return false;
    *found = (hit){mirrored_if(past, in.nearest), span_mirrored_if(past, in.within)};
    return true;
}

static inline bool find(const trial *at, const operand *of, modality how, span range, choice which,
                        hit *found) {
    return find_by(at->by, at->window->form.past, of, how, range, which, found);
}

/* For what only shortens a search or lengthens a proof. */
static bool find_quietly(const trial *at, const operand *of, modality how, span range, choice which,
                         hit *found) {
    size_t mark = watches_mark(at->by->waker);
    search_context quiet = with_watches_if(at->by, false);
    bool has_found = find_by(&quiet, at->window->form.past, of, how, range, which, found);
    watches_drop(at->by->waker, mark);
    return has_found;
}

/* A search on behalf of a stretch needs watches only if the answer is no proof. */
static bool find_for(const trial *at, const operand *of, modality how, span range, choice which,
                     hit *found) {
    return (is_proof(at->how, at->wanted.answer) ? find_quietly : find)(at, of, how, range, which,
                                                                        found);
}

static bool wants_later(const trial *at, bool answer) {
    return at->wanted.answer == answer && at->wanted.range.to > at->anchor.to;
}

static bool wants_earlier(const trial *at, bool answer) {
    return at->wanted.answer == answer && at->wanted.range.from < at->anchor.from;
}

static void end_stretch(trial *at, position last) {
    at->wanted.range.to = position_min(at->wanted.range.to, position_max(last, at->anchor.to));
}

static void start_stretch(trial *at, position first) {
    at->wanted.range.from =
        position_max(at->wanted.range.from, position_min(first, at->anchor.from));
}

static position before(position at) {
    return at - (at != 0);
}

/* Earlier anchors have the same goal, back to a breach. */
static void stretch_true_earlier(trial *at, span goal) {
    hit breach;
    start_stretch(at, first_anchor_of(at, goal.to));
    if (find_for(at, at->window->breach, other_modality(at->how),
                 span_before(at->wanted.range, false, at->start), LAST, &breach))
        start_stretch(at, breach.nearest + 1 - at->skip);
}

/* Earlier anchors could only have a goal before this window, and before its first breach. */
static void stretch_false_earlier(trial *at) {
    const window *of = at->window;
    position first = at->wanted.range.from;
    span goals = span_before((span){position_max(first, window_start(of, first)), POSITION_MAX},
                             false, at->goals.from);
    hit found;
    if (find_for(at, of->breach, other_modality(at->how), (span){at->start, goals.to}, FIRST,
                 &found))
        goals.to = found.within.to;
    if (find_for(at, of->goal, at->how, goals, LAST, &found))
        start_stretch(at, last_anchor_of(at, found.nearest) + 1);
}

/* Later anchors have the last sure goal before any breach. */
static void stretch_sure_later(trial *at, position goal) {
    span goals = {goal, at->goals.to};
    hit found;
    if (find_quietly(at, at->window->breach, POSSIBLY, goals, FIRST, &found))
        goals.to = found.nearest;
    if (find_quietly(at, at->window->goal, SURELY, goals, LAST, &found))
        goal = found.nearest;
    end_stretch(at, last_anchor_of(at, goal));
}

/* Later anchors do not reach the next possible goal, or have a breach before it. */
static void stretch_impossible_later(trial *at) {
    const window *of = at->window;
    hit goal = {.nearest = POSITION_MAX};
    hit breach;
    if (!find_quietly(at, of->goal, POSSIBLY,
                      (span){at->goals.from, window_end(of, at->wanted.range.to)}, FIRST, &goal) &&
        !of->form.weak)
        return;
    position last = before(first_anchor_of(at, goal.nearest));
    if (last < at->wanted.range.to &&
        find_quietly(at, of->breach, SURELY,
                     (span){position_max(at->start, last + 1), before(goal.nearest)}, LAST,
                     &breach))
        last = position_max(last, breach.nearest - at->skip);
    end_stretch(at, last);
}

/* Replaces the watches between the marks by those for a range in which no sure place was found. If
 * the second look finds one, the old watches are about to fire, and stay. */
static void watch_instead(const trial *at, const operand *of, span range, size_t from, size_t to) {
    size_t mark = watches_mark(at->by->waker);
    hit found;
    if (find(at, of, SURELY, range, FIRST, &found))
        watches_drop(at->by->waker, mark);
    else
        watches_cut(at->by->waker, from, to);
}

/* Time points at which a temporal operand holds surely may turn up one after another, each nearer
 * than the last. So once the other operand is known to be possible before them, the watches between
 * the marks give way to those for the part up to there. */
static void watch_only_up_to(const trial *at, const operand *of, span range, size_t from,
                             size_t to) {
    if (from != to && of->at_points->is_temporal)
        watch_instead(at, of, range, from, to);
}

/* A weak window has a goal beyond the end of time. */
static bool find_sure_goal(const trial *at, hit *goal) {
    const window *of = at->window;
    span goals = at->goals;
    hit breach;
    if (wants_later(at, false))
        goals.to = window_end(of, at->wanted.range.to);
    else if (of->breach_first &&
             find_quietly(at, of->breach, SURELY, (span){at->start, goals.to}, FIRST, &breach))
        goals.to = breach.nearest;
    *goal = (hit){POSITION_MAX, span_at(POSITION_MAX)};
    return find(at, of->goal, SURELY, goals, FIRST, goal) ||
           (of->form.weak && goals.to == POSITION_MAX);
}

static bool holds_surely(trial *at) {
    hit goal;
    hit breach;
    size_t mark = watches_mark(at->by->waker);
    bool has_goal = find_sure_goal(at, &goal);
    size_t goal_mark = watches_mark(at->by->waker);
    if (has_goal && goal.nearest > at->goals.to) {
        end_stretch(at, before(first_anchor_of(at, goal.nearest)));
        return false;
    }
    bool is_breached =
        has_goal && find(at, at->window->breach, POSSIBLY,
                         span_before((span){at->start, POSITION_MAX}, false, goal.nearest),
                         wants_later(at, false) ? LAST : ANY, &breach);
    bool holds = has_goal && !is_breached;
    if (is_breached && !wants_later(at, false))
        watch_only_up_to(at, at->window->goal, (span){at->goals.from, breach.within.to}, mark,
                         goal_mark);
    if (is_breached && wants_later(at, false))
        end_stretch(at, breach.within.from - at->skip);
    if (!holds && wants_earlier(at, false))
        stretch_false_earlier(at);
    if (holds && wants_later(at, true) && goal.nearest != POSITION_MAX)
        stretch_sure_later(at, goal.nearest);
    if (holds && wants_earlier(at, true))
        stretch_true_earlier(at, goal.within);
    return holds;
}

/* Messages in order come toward a past window that lies ahead of them, and each may be a breach. So
 * the nearest goal is the one that lasts. */
static bool has_goal_ahead(const trial *at, hit *goal) {
    position near = last_at(time_add(position_time(at->goals.from), 1));
    size_t mark = watches_mark(at->by->waker);
    hit breach;
    if (!at->window->form.past || !at->window->breach || near > at->goals.to ||
        position_time(~near) <= at->by->known->timeline->latest)
        return false;
    find(at, at->window->breach, SURELY, (span){at->start, near}, FIRST, &breach);
    if (find(at, at->window->goal, POSSIBLY, (span){at->goals.from, near}, ANY, goal))
        return true;
    watches_drop(at->by->waker, mark);
    return false;
}

/* Where breaches are frequent, each that comes into the range would wake the waiter. No message can
 * come before the first gap, so a goal there outlasts them. A source without numbers is different:
 * it can put a message in that very place, and still have a hole around it. */
static bool has_goal_in_first_gap(const trial *at, span goals, hit *goal) {
    enum { NEAR_CLASS = 24 };
    timeline *timeline = at->by->known->timeline;
    bool past = at->window->form.past;
    position gap = 0;
    if (at->goals.from != at->start || wants_later(at, true) || span_class(goals) >= NEAR_CLASS ||
        !is_on(FIRST_GAPS))
        return false;
    return timeline_find_gap(timeline, span_mirrored_if(past, goals), past, GAP_NEAREST, &gap) &&
           timeline_is_numbered_gap(timeline, gap) && uses(FIRST_GAPS) &&
           find(at, at->window->goal, POSSIBLY, span_at(mirrored_if(past, gap)), ANY, goal);
}

static bool has_possible_goal(const trial *at, hit *goal) {
    const window *of = at->window;
    span goals = at->goals;
    hit breach;
    size_t mark = watches_mark(at->by->waker);
    bool has_breach = find(at, of->breach, SURELY, (span){at->start, goals.to}, FIRST, &breach);
    size_t breach_mark = watches_mark(at->by->waker);
    goals.to = has_breach ? breach.nearest : goals.to;
    if (has_breach && has_goal_in_first_gap(at, goals, goal)) {
        watch_instead(at, of->breach, span_before(goals, false, goal->within.from), mark,
                      breach_mark);
        return true;
    }
    choice which = wants_later(at, true) ? LAST : wants_earlier(at, true) ? FIRST : ANY;
    if (of->form.weak && !has_breach)
        return true;
    if (!find(at, of->goal, POSSIBLY, goals, which, goal))
        return false;
    if (goal->within.to < goals.to)
        watch_only_up_to(at, of->breach, (span){at->start, goal->within.to}, mark, breach_mark);
    return true;
}

static bool holds_possibly(trial *at) {
    hit goal = {POSITION_MAX, span_at(POSITION_MAX)};
    bool holds = has_goal_ahead(at, &goal) || has_possible_goal(at, &goal);
    if (holds && wants_later(at, true))
        end_stretch(at, last_anchor_of(at, goal.within.from));
    if (holds && wants_earlier(at, true))
        stretch_true_earlier(at, goal.within);
    if (!holds && wants_later(at, false))
        stretch_impossible_later(at);
    if (!holds && wants_earlier(at, false))
        stretch_false_earlier(at);
    return holds;
}

static bool judge(trial *at) {
    stop_if_cancelled(at->by->known->cancellation);
    size_t mark = watches_mark(at->by->waker);
    bool holds = at->how == SURELY ? holds_surely(at) : holds_possibly(at);
    if (is_proof(at->how, holds))
        watches_drop(at->by->waker, mark);
    return holds;
}

/* A window that starts at its anchor holds wherever its goal does, and one that starts later fails
 * wherever its breach holds. That may be far longer than any one goal or breach serves. */
static bool is_settled_here(const search_context *by, const window *of, modality how,
                            const place *at, stretch *wanted) {
    const operand *decisive = wanted->answer ? of->goal : of->breach;
    modality asked = wanted->answer ? how : other_modality(how);
    if (!decisive || of->form.strict || wanted->answer != !of->form.interval.low ||
        (at->kind == IN_GAP && asked == SURELY))
        return false;
    const condition *here = at->kind == IN_GAP ? decisive->at_gaps : decisive->at_points;
    stretch holding = {wanted->range, true};
    size_t mark = watches_mark(by->waker);
    if (here && (here->needs_row || !condition_holds(by, here, asked, at, &holding))) {
        watches_drop(by->waker, mark);
        return false;
    }
    wanted->range = holding.range;
    return true;
}

/* There are three ways to an answer, the cheapest first. Without a stretch, a plain past window may
 * be told outright. With one, the operands at the anchor itself may decide, for as long as their
 * own stretch lasts. Otherwise the window is judged by its nearest goal and breach. If the last two
 * both give the wanted answer, the longer stretch is taken. */
bool window_holds(const search_context *by, const window *of, modality how, const place *at,
                  stretch *wanted) {
    bool wants_stretch = !span_covers(at->anchor, wanted->range);
    truth outright = wants_stretch || at->kind != AT_POINT
                         ? TRUTH_UNKNOWN
                         : window_outright(by, of, at->anchor.from);
    if (outright != TRUTH_UNKNOWN)
        return outright == TRUTH_TRUE;
    stretch here = *wanted;
    bool is_settled = wants_stretch && is_settled_here(by, of, how, at, &here);
    if (is_settled && span_covers(here.range, wanted->range))
        return wanted->answer;
    size_t mark = watches_mark(by->waker);
    trial own = trial_of(by, of, how, at);
    own.wanted = (stretch){span_mirrored_if(of->form.past, wanted->range), wanted->answer};
    by->searcher->steps++;
    bool holds = judge(&own);
    assert(span_covers(own.wanted.range, own.anchor));
    span range = span_mirrored_if(of->form.past, own.wanted.range);
    if (is_settled && (holds != wanted->answer || span_covers(here.range, range))) {
        watches_drop(by->waker, mark);
        *wanted = here;
        return wanted->answer;
    }
    if (holds == wanted->answer)
        wanted->range = range;
    return holds;
}

static trial trial_from_cursor(const search_context *by, const anchored_window *at, modality how) {
    trial own = trial_of(by, at->window, how, &(place){span_at(at->anchor), AT_POINT});
    own.start = position_max(own.start, mirrored_if(at->window->form.past, at->cursor));
    own.goals.from = position_max(own.goals.from, own.start);
    return own;
}

/* Notes how far a closed window's proof stretches on one side. A stretch of impossibility would
 * rest on sure breaches beyond the window, where other nodes' cursors may have let the rows go. */
static void share_proof(const search_context *by, const anchored_window *at, modality how,
                        span wanted) {
    const window *of = at->window;
    trial own = trial_from_cursor(by, at, how);
    own.wanted = (stretch){span_mirrored_if(of->form.past, wanted), how == SURELY};
    if (of->breach && wants_later(&own, false))
        return;
    size_t mark = watches_mark(by->waker);
    assert(!by->wants_watches);
    if (is_proof(how, judge(&own)))
        span_set_add(by->waker->ready.arena, &by->searcher->proofs[of->id][how == SURELY],
                     span_mirrored_if(of->form.past, own.wanted.range));
    watches_drop(by->waker, mark);
}

bool search_window(searcher *own, const anchored_window *at, modality how, bool wants_watches) {
    search_context begun = search_begin(own, at->scene, wants_watches);
    const search_context *by = &begun;

    if (at->window->form.instant)
        return instant_holds(by, at, how);
    trial tried = trial_from_cursor(by, at, how);
    bool holds = judge(&tried);
    floe_time time = position_time(at->anchor);
    floe_time latest = by->known->timeline->latest;
    if (!at->window->is_closed || !is_proof(how, holds) || time == latest || !is_on(SHARED_PROOFS))
        return holds;
    begun.wants_watches = false;
    share_proof(by, at, how, (span){at->anchor, last_at(latest)});
    share_proof(by, at, how, (span){first_at(time_subtract(time, latest - time)), at->anchor});
    return holds;
}

truth search_recall(const searcher *own, const anchored_window *at) {
    for (size_t holds = 0; at->window->is_closed && holds < 2; holds++) {
        if (span_set_has(own->waker->ready.arena, &own->proofs[at->window->id][holds],
                         at->anchor)) {
            note_use(SHARED_PROOFS);
            return truth_of(holds);
        }
    }
    return TRUTH_UNKNOWN;
}

/* Up to the nearest goal or breach. */
static position nearest_of_either(const trial *at) {
    position end = at->goals.to;
    hit found;
    if (find_quietly(at, at->window->breach, at->how, (span){at->start, end}, FIRST, &found))
        end = found.nearest;
    if (find_quietly(at, at->window->goal, at->how, (span){at->goals.from, end}, FIRST, &found))
        end = found.nearest;
    return end;
}

position search_cursor(searcher *own, const anchored_window *at) {
    search_context begun = context_of(own, at->scene, false);
    const search_context *by = &begun;
    if (at->window->form.instant)
        return at->anchor;
    trial tried = trial_from_cursor(by, at, POSSIBLY);
    return mirrored_if(at->window->form.past, nearest_of_either(&tried));
}

span search_open_range(searcher *own, const anchored_window *at) {
    search_context begun = context_of(own, at->scene, false);
    const search_context *by = &begun;
    if (at->window->form.instant)
        return span_of_times(span_times(span_at(at->anchor)));
    trial tried = trial_from_cursor(by, at, SURELY);
    trial whole = trial_of(by, at->window, SURELY, &(place){span_at(at->anchor), AT_POINT});
    position start = at->window->breach ? whole.start : whole.goals.from;
    return span_mirrored_if(at->window->form.past, (span){start, nearest_of_either(&tried)});
}
