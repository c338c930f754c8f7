/* Giving up on windows that depend on abandoned gaps.
 *
 * Until the horizon meets a gap, nothing here runs. From then on, the nodes near it get a reminder.
 * It is first due when a gap within the node's reach is abandoned, and again whenever the reason
 * for hope that was found then may have gone. All of that follows from the messages alone, never
 * from what else a shard holds, so the moment does not depend on the number of threads. */
#include "graph/core/state.h"
#include "timeline/horizon.h"

static reminder *reminder_at(const core *core, arena_ref ref) {
    return arena_at(core->arena, ref);
}

static floe_time reach_back(const window *of) {
    return time_add(of->inside.back, of->form.past ? of->form.interval.high : 0);
}

void giving_up_start(core *core) {
    giving_up *own = &core->giving_up;
    own->reminders.item_size = sizeof(reminder);
    for (size_t id = 0; id < core->known.plan->windows.count; id++)
        own->longest_reach =
            time_max(own->longest_reach, reach_back(plan_window(core->known.plan, id)));
}

static void remind_at(core *core, queue *in, floe_time time, arena_ref ref) {
    queue_push(core->arena->heap, in, (queued){time, ref, reminder_at(core, ref)->waiter.epoch});
}

static arena_ref reminder_new(core *core, arena_ref ref) {
    node *noted = node_at(core, ref);
    noted->flags |= NODE_HAS_REMINDER;
    arena_ref made = waiter_new(core->waker, &core->giving_up.reminders, WAITER_REMINDER);
    reminder *own = reminder_at(core, made);
    *own = (reminder){own->waiter, noted->window, noted->anchor, {0}};
    own->waiter.owner = ref;
    return made;
}

static floe_time first_reached(const core *core, const node *of) {
    return time_subtract(position_time(of->anchor),
                         reach_back(plan_window(core->known.plan, of->window)));
}

static void await_abandonment(core *core, arena_ref ref) {
    const node *noted = node_at(core, ref);
    if (!(noted->flags & NODE_HAS_REMINDER))
        remind_at(core, &core->giving_up.by_abandonment, first_reached(core, noted),
                  reminder_new(core, ref));
}

/* The gap before a rule's start is that rule's alone, so no search for abandoned gaps finds it. */
void giving_up_note_new(core *core, arena_ref ref) {
    const node *noted = node_at(core, ref);
    position start = rule_start(core, plan_window(core->known.plan, noted->window)->rule);
    if (first_at(first_reached(core, noted)) < start && timeline_gives_up(core->known.timeline) &&
        !core->known.timeline->settings.presumes_empty)
        remind_at(core, &core->giving_up.by_horizon, position_time(start), reminder_new(core, ref));
    else if (position_time(noted->anchor) < core->giving_up.covered_until)
        await_abandonment(core, ref);
}

void giving_up_note_woken(core *core, arena_ref ref) {
    *(wait_token *)vector_push(core->arena->heap, &core->giving_up.due, sizeof(wait_token)) =
        (wait_token){ref, reminder_at(core, ref)->waiter.epoch};
}

static void note_nodes(void *core, const arena_ref *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        await_abandonment(core, nodes[i]);
}

/* Nodes get reminders well ahead of need, so that all are gone through only now and then. */
void giving_up_cover(core *core) {
    giving_up *own = &core->giving_up;
    const timeline *timeline = core->known.timeline;
    floe_time margin = time_max(timeline->settings.give_up_after, 16 * TIME_SECOND);
    own->covered_until = time_add(time_add(timeline->latest, own->longest_reach), margin);
    core_each_node(core, note_nodes, core);
}

static void notice_abandonment(core *core) {
    giving_up *own = &core->giving_up;
    timeline *timeline = core->known.timeline;
    position horizon = timeline_horizon(timeline);
    if (horizon <= own->first_live)
        return;
    span passed = {own->first_live, horizon - 1};
    position gap = 0;
    if (!timeline_find_gap(timeline, (span){horizon, POSITION_MAX}, false, GAP_BOUND,
                           &own->first_live))
        own->first_live = POSITION_MAX;
    if (!timeline_find_gap(timeline, passed, true, GAP_NEAREST, &gap))
        return;
    own->last_abandoned = gap;
    if (time_add(position_time(gap), own->longest_reach) < own->covered_until ||
        own->covered_until == TIME_INFINITE)
        return;
    giving_up_cover(core);
}

/* Of windows inside that look ahead without end, those after the last abandoned gap go on. */
static bool has_hopeful_point(core *core, const anchored_window *at, span range) {
    const window *of = at->window;
    range = span_common(span_after(range, false, core->giving_up.last_abandoned),
                        span_onward(range, of->form.past, at->cursor));
    floe_time time = position_time(at->anchor);
    floe_time low = of->form.interval.low;
    span goals = span_onward(range, of->form.past,
                             of->form.past ? last_at(time_subtract(time, low))
                                           : first_at(time_add(time, low)));
    return of->inside.ahead == TIME_INFINITE && !span_is_empty(range) &&
           (of->form.instant || search_possible_point(core->searcher, at, of->goal, goals) ||
            (of->breach && search_possible_point(core->searcher, at, of->breach, range)));
}

/* An endless range may get an end, which nothing tells; so it is looked at again at ever longer
 * intervals. */
static hope endless_hope(const core *core, const anchored_window *at, position from) {
    const timeline *timeline = core->known.timeline;
    floe_time age = time_subtract(timeline->latest, position_time(at->anchor));
    return (hope){time_max(position_time(from), position_time(core->giving_up.last_abandoned) + 1),
                  time_add(timeline_horizon_time(timeline), age), HOPE_ENDLESS};
}

static hope hope_for(core *core, arena_ref ref) {
    timeline *timeline = core->known.timeline;
    anchored_window at = node_recall(core, node_at(core, ref));
    span open = search_open_range(core->searcher, &at);
    if (position_time(open.to) == TIME_INFINITE)
        return core->giving_up.last_abandoned >= open.from ? (hope){0}
                                                           : endless_hope(core, &at, open.from);
    span reached = open;
    reach inside = at.window->inside;
    if (inside.back)
        reached.from = first_at(time_subtract(position_time(open.from), inside.back));
    if (inside.finitely_ahead)
        reached.to = last_at(time_add(position_time(open.to), inside.finitely_ahead));
    position last = 0;
    if (timeline_find_gap(timeline, span_onward(reached, false, timeline_horizon(timeline)), true,
                          GAP_NEAREST, &last))
        return (hope){position_time(last), position_time(last), HOPE_IN_GAP};
    return has_hopeful_point(core, &at, open) ? endless_hope(core, &at, open.from) : (hope){0};
}

static bool has_live_gap(const core *core, hope reason) {
    return reason.kind == HOPE_IN_GAP &&
           reason.gap >= timeline_horizon_time(core->known.timeline) &&
           timeline_has_gap(core->known.timeline,
                            span_of_times((interval){reason.gap, reason.gap}));
}

static void remind_again(core *core, arena_ref ref, hope reason) {
    size_t mark = watches_mark(core->waker);
    reminder_at(core, ref)->reason = reason;
    if (reason.kind == HOPE_IN_GAP)
        watch_gaps(core->waker, span_of_times((interval){reason.gap, reason.gap}));
    watches_give(core->waker, mark, ref);
    remind_at(core, &core->giving_up.by_horizon, reason.horizon, ref);
    if (reason.kind == HOPE_ENDLESS)
        remind_at(core, &core->giving_up.by_abandonment, reason.gap, ref);
}

/* Under other flags, its gap may be none any more. */
void giving_up_resume(core *core, arena_ref ref, hope reason) {
    if (reason.kind == HOPE_IN_GAP && !has_live_gap(core, reason))
        reason.kind = HOPE_ENDLESS;
    remind_again(core, reminder_new(core, ref), reason);
}

bool reminder_is_live(const core *core, const reminder *checked) {
    const node *named = node_at(core, checked->waiter.owner);
    return is_node(core, checked->waiter.owner) && named->window == checked->window &&
           named->anchor == checked->anchor;
}

/* A needless waking must change nothing, or the moment would depend on more than the messages. */
static void check(core *core, arena_ref ref) {
    const reminder *own = reminder_at(core, ref);
    arena_ref owner = own->waiter.owner;
    if (reminder_is_live(core, own) && has_live_gap(core, own->reason)) {
        remind_again(core, ref, own->reason);
        return;
    }
    if (reminder_is_live(core, own))
        core_review(core, owner);
    if (reminder_is_live(core, own)) {
        hope reason = hope_for(core, owner);
        if (reason.kind != HOPE_NONE) {
            remind_again(core, ref, reason);
            return;
        }
        verdict_stop_deferring(core, owner);
        node_conclude(core, owner, TRUTH_UNKNOWN);
    }
    waiter_free(core->waker, &core->giving_up.reminders, ref);
}

void core_give_up_finally(core *core, arena_ref ref) {
    if (is_node(core, ref) && core->giving_up.last_abandoned &&
        hope_for(core, ref).kind == HOPE_NONE)
        node_conclude(core, ref, TRUTH_UNKNOWN);
}

static void take_due(core *core, queue *from, floe_time before) {
    while (queue_least(from) < before) {
        queued due = queue_pop(from);
        *(wait_token *)vector_push(core->arena->heap, &core->giving_up.due, sizeof(wait_token)) =
            (wait_token){due.ref, due.stamp};
    }
}

void core_give_up(core *core) {
    giving_up *own = &core->giving_up;
    notice_abandonment(core);
    if (own->last_abandoned)
        take_due(core, &own->by_abandonment, position_time(own->last_abandoned) + 1);
    take_due(core, &own->by_horizon, position_time(timeline_horizon(core->known.timeline)));
    for (size_t i = 0; i < own->due.count; i++) {
        wait_token due = ((const wait_token *)own->due.items)[i];
        if (!token_is_stale(core->arena, due))
            check(core, due.waiter);
    }
    own->due.count = 0;
}

floe_time core_next_giving_up(const core *core) {
    const giving_up *own = &core->giving_up;
    if (own->due.count || (own->last_abandoned &&
                           queue_least(&own->by_abandonment) <= position_time(own->last_abandoned)))
        return 0;
    floe_time passed = time_min(position_time(own->first_live), queue_least(&own->by_horizon));
    return time_add(time_add(passed, 1), core->known.timeline->settings.give_up_after);
}
