/* Giving up on windows that depend on abandoned gaps.
 *
 * Until the horizon meets a gap, nothing here runs. From then on, the nodes near it get a reminder.
 * It is first due when a gap within the node's reach is abandoned, and again whenever the reason
 * for hope that was found then may have gone. All of that follows from the messages alone, never
 * from what else a shard holds, so the moment does not depend on the number of threads. */
#include "graph/core/state.h"
#include "timeline/horizon.h"

typedef struct {
    waiter waiter; /* its owner is the node, which may have gone since */
    uint32_t window;
    position anchor;
} reminder;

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

void giving_up_note_node(core *core, arena_ref ref) {
    node *noted = node_at(core, ref);
    if (noted->flags & NODE_HAS_REMINDER)
        return;
    noted->flags |= NODE_HAS_REMINDER;
    arena_ref made = waiter_new(core->waker, &core->giving_up.reminders, WAITER_REMINDER);
    reminder *own = reminder_at(core, made);
    *own = (reminder){own->waiter, noted->window, noted->anchor};
    own->waiter.owner = ref;
    remind_at(core, &core->giving_up.by_abandonment,
              time_subtract(position_time(noted->anchor),
                            reach_back(plan_window(core->known.plan, noted->window))),
              made);
}

void giving_up_note_woken(core *core, arena_ref ref) {
    *(wait_token *)vector_push(core->arena->heap, &core->giving_up.due, sizeof(wait_token)) =
        (wait_token){ref, reminder_at(core, ref)->waiter.epoch};
}

static void note_nodes(void *core, const arena_ref *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        giving_up_note_node(core, nodes[i]);
}

/* Nodes get reminders well ahead of need, so that all are gone through only now and then. */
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
    floe_time margin = time_max(timeline->settings.give_up_after, 16 * TIME_SECOND);
    own->covered_until = time_add(time_add(timeline->latest, own->longest_reach), margin);
    core_each_node(core, note_nodes, core);
}

/* A gap that is not abandoned may yet bring a message that decides the window. */
static bool waits_for_live_gaps(core *core, arena_ref ref, span range) {
    timeline *timeline = core->known.timeline;
    position last = 0;
    range.from = position_max(range.from, timeline_horizon(timeline));
    if (!timeline_find_gap(timeline, range, true, GAP_NEAREST, &last))
        return false;
    size_t mark = watches_mark(core->waker);
    watch_gaps(core->waker, span_at(last));
    watches_give(core->waker, mark, ref);
    remind_at(core, &core->giving_up.by_horizon, position_time(last), ref);
    return true;
}

/* What has no end is never past waiting, so it is given up with the first gap in it. While it
 * waits, its range may get an end, which nothing tells; so it is looked at again at ever longer
 * intervals.
 */
static void wait_for_abandonment(core *core, arena_ref ref, position from) {
    giving_up *own = &core->giving_up;
    const timeline *timeline = core->known.timeline;
    floe_time horizon = position_time(timeline_horizon(timeline));
    floe_time age = time_subtract(timeline->latest, position_time(reminder_at(core, ref)->anchor));
    watches_give(core->waker, watches_mark(core->waker), ref);
    remind_at(core, &own->by_horizon, time_add(horizon, age), ref);
    remind_at(core, &own->by_abandonment,
              time_max(position_time(from), position_time(own->last_abandoned) + 1), ref);
}

/* Of windows inside that look ahead without end, those after the last abandoned gap go on. */
static bool has_hopeful_point(core *core, const window *of, span range) {
    range = span_after(range, false, core->giving_up.last_abandoned);
    return of->inside.ahead == TIME_INFINITE &&
           (search_possible_point(core->searcher, of->goal, range) ||
            (of->breach && search_possible_point(core->searcher, of->breach, range)));
}

/* If the open window may still be decided, has the reminder come again. */
static bool keeps_hope(core *core, arena_ref ref, const anchored_window *at) {
    const window *of = at->window;
    span open = search_open_range(core->searcher, &(anchored_window){of, at->anchor, at->anchor});
    bool is_endless = position_time(open.to) == TIME_INFINITE;
    if (is_endless && core->giving_up.last_abandoned >= open.from)
        return false;
    span reached = open;
    if (of->inside.back)
        reached.from = first_at(time_subtract(position_time(open.from), of->inside.back));
    if (of->inside.finitely_ahead)
        reached.to = last_at(time_add(position_time(open.to), of->inside.finitely_ahead));
    if (!is_endless && waits_for_live_gaps(core, ref, reached))
        return true;
    if (!is_endless && !has_hopeful_point(core, of, open))
        return false;
    wait_for_abandonment(core, ref, open.from);
    return true;
}

static void check(core *core, arena_ref ref) {
    const reminder *own = reminder_at(core, ref);
    arena_ref owner = own->waiter.owner;
    const node *checked = node_at(core, owner);
    if (is_node(core, owner) && checked->window == own->window && checked->anchor == own->anchor)
        core_review(core, owner);
    if (is_node(core, owner) && checked->window == own->window && checked->anchor == own->anchor) {
        anchored_window at = node_window(core, checked);
        node_recall(core, checked);
        if (keeps_hope(core, ref, &at))
            return;
        verdict_stop_deferring(core, owner);
        node_conclude(core, owner, TRUTH_UNKNOWN);
    }
    waiter_free(core->waker, &core->giving_up.reminders, ref);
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
