#include "sequencer/shortcuts.h"

void admit_checked(timeline *timeline, arrival *arrived) {
    timeline_apply(timeline, arrived);
    span run = timeline_run(timeline, arrived);
    arrived->run_class = span_is_empty(run) ? 0 : (uint8_t)span_class(run);
}

static floe_time cached_time(const page_store *store, uint64_t tie) {
    return recent_time(recent_slot(store, tie), tie);
}

/* The class of the run that the tie is about to join; a long one if that is not plain, or if the
 * tie may let a page go. */
static unsigned class_of_run(const page_store *store, uint64_t tie) {
    uint64_t before = 0;
    uint64_t after = 0;
    if ((tie + 1) % PAGE_RANKS < 2 || !pages_glance(store, tie, RANK_MISSING, &before, &after) ||
        (before / PAGE_RANKS != tie / PAGE_RANKS && after / PAGE_RANKS != tie / PAGE_RANKS))
        return LONG_RUN_CLASS;
    return span_class(
        (span){first_at(cached_time(store, before + 1)), first_at(cached_time(store, after - 1))});
}

bool admit_from_afar(timeline *timeline, uint16_t source, position at, arrival *arrived) {
    const page_store *store = &timeline->store;
    uint64_t tie = (uint64_t)at;
    uint64_t before = 0;
    uint64_t after = 0;
    if (!pages_glance(store, tie, RANK_RECEIVED, &before, &after) ||
        cached_time(store, before) > position_time(at) ||
        cached_time(store, after) < position_time(at))
        return false;
    const recent_page *in = recent_slot(store, tie);
    time_page_write_from(store->arena, in->times, in->base, tie, position_time(at));
    interval neighbours = {cached_time(store, before + 1 == tie ? before : tie),
                           cached_time(store, after - 1 == tie ? after : tie)};
    admit_to_run(timeline, in, source, at, class_of_run(store, tie), neighbours, arrived);
    return true;
}
