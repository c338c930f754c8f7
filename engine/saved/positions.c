#include "saved/positions.h"

static uint64_t last_rank(const timeline *layout) {
    return timeline_rank(layout, POSITION_MAX);
}

/* The source counts from 1, and has one value before all and one after. So does the rank, but its
 * highest value wraps to 0. */
void save_position(state_saver *to, position at) {
    size_t source = timeline_source(to->layout, at);
    size_t count = to->layout->settings.source_count;
    save_difference(&to->bytes, position_time(at), to->time);
    to->time = position_time(at);
    if (!(uint64_t)at || source >= count) {
        save_number(&to->bytes, (uint64_t)at ? count + 1 : 0);
        return;
    }
    /* To all messages, a free place is like the start of the next source. */
    uint64_t own = timeline_rank(
        to->layout, time_max((uint64_t)at, to->layout->sources[source].pages.zero_tie) + 1);
    to->is_referenced[source] = true;
    save_number(&to->bytes, source + 1);
    save_difference(&to->bytes, own, to->rank);
    to->rank = own;
}

position load_position(state_loader *from) {
    from->time = load_difference(&from->bytes, from->time);
    uint64_t saved = load_below(&from->bytes, from->source_count + 2);
    if (!saved || saved > from->source_count)
        return saved ? last_at(from->time) : first_at(from->time);
    uint32_t source = from->sources[saved - 1];
    from->rank = load_difference(&from->bytes, from->rank);
    load_require(&from->bytes, source != NO_SOURCE && from->rank <= last_rank(from->layout));
    return position_at(from->time, from->layout->sources[source].pages.zero_tie +
                                       timeline_rank(from->layout, from->rank - 1));
}

position load_point(state_loader *from) {
    position at = load_position(from);
    load_require(&from->bytes,
                 timeline_rank(from->layout, at) && position_time(at) <= from->layout->latest &&
                     timeline_source(from->layout, at) < from->layout->settings.source_count);
    return at;
}

void save_span(state_saver *to, span saved) {
    save_number(&to->bytes, !span_is_empty(saved));
    if (span_is_empty(saved))
        return;
    save_position(to, saved.from);
    save_position(to, saved.to);
}

span load_span(state_loader *from) {
    span loaded = span_empty();
    if (load_flag(&from->bytes)) {
        loaded.from = load_position(from);
        loaded.to = load_position(from);
    }
    return loaded;
}
