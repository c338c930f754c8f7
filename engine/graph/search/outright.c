/* Shortcuts for a stream in order, where the recent past has no gaps. There "surely" and "possibly"
 * are one question, and nothing needs a watch. */
#include "eval/ranges.h"
#include "graph/search/searcher.h"

static bool is_plain(const operand *of) {
    return !of || (of->only_match && !of->only_match->rest);
}

static bool find_last_row(const search_context *by, const operand *of, span range,
                          position *found) {
    for (scan in = scan_of(of, range, true); of && !span_is_empty(in.rest);) {
        if (match_step(by, of->only_match, POSSIBLY, false, &in)) {
            *found = in.nearest;
            return true;
        }
    }
    return false;
}

static bool is_known_whole(const search_context *by, const window *of, span range) {
    position lost = 0;
    return span_is_empty(range) || (timeline_is_plainly_complete(by->known->timeline, range) &&
                                    !find_lost(by->known, of->rule, range, true, &lost));
}

truth window_outright(const search_context *by, const window *of, position anchor) {
    if (!of->form.past || of->form.strict || !is_plain(of->goal) || !is_plain(of->breach) ||
        by->hides_rows || !timeline_is_plainly_complete(by->known->timeline, span_at(anchor)) ||
        !is_on(OUTRIGHT_WINDOWS))
        return TRUTH_UNKNOWN;
    span goals = window_range(&of->form, span_at(anchor));
    position goal = 0;
    position breach = 0;
    bool has_goal = find_last_row(by, of->goal, goals, &goal);
    span since = has_goal ? span_after((span){0, anchor}, false, goal) : goals;
    bool is_breached = has_goal && find_last_row(by, of->breach, since, &breach);
    /* What a message could change: it might be a nearer goal, or a breach. */
    span deciding = is_breached               ? span_onward(goals, false, breach)
                    : !has_goal || of->breach ? since
                                              : span_empty();
    if (!is_known_whole(by, of, deciding))
        return TRUTH_UNKNOWN;
    note_use(OUTRIGHT_WINDOWS);
    return truth_of(has_goal && !is_breached);
}

truth search_at_once(searcher *own, const anchored_window *at) {
    search_context by = search_begin(own, at->scene, false);
    if (at->window->kind != WINDOW_LISTING)
        return window_outright(&by, at->window, at->anchor);
    return timeline_is_plainly_complete(own->known.timeline, span_at(at->anchor)) &&
                   !at->window->inside.ahead && list_whole(&by, at) && !tuple_count(&own->listed)
               ? TRUTH_FALSE
               : TRUTH_UNKNOWN;
}
