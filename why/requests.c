#include "why/requests.h"

typedef struct {
    evaluator *by;
    log_extent extent;
} requester;

static void request_for(const requester *own, const syntax *formula, span anchors);

static void request_all(const requester *own, span range, request_kind kept) {
    extract_request(own->by->log, (pattern){.event = ANY_EVENT}, range, kept);
}

static void request_operand(const requester *own, claim operand, span range) {
    vector patterns = {0};
    if (span_is_empty(range))
        return;
    add_patterns(own->by, operand, &patterns);
    for (size_t i = 0; i < patterns.count; i++)
        extract_request(own->by->log, ((pattern *)patterns.items)[i], range, TAKE_ALL);
    vector_free(program_heap(), &patterns, sizeof(pattern));
    if (operand.formula)
        request_for(own, operand.formula, range);
}

/* Where the neighbours of the anchors lie, even of those beyond the log's ends. */
static span within_silence(const log_extent *log, span anchors) {
    interval times = span_times(anchors);
    return span_of_times(
        (interval){time_subtract(time_min(times.low, log->times.high), log->silence),
                   time_add(time_max(times.high, log->times.low), log->silence)});
}

/* Returns where its goal is evaluated. */
static span request_window(const requester *own, const window_shape *shape, span anchors) {
    span range = breach_range(shape, (place){anchors, NULL});
    span goals = goal_range(shape, (place){anchors, NULL});
    bool is_nested = facts_of_formula(shape->goal.formula).is_temporal ||
                     facts_of_formula(shape->breach.formula).is_temporal;
    if (shape->strict && !is_nested) {
        request_all(own, anchors, TAKE_ALL);
        request_all(own, span_after(range, shape->past, span_end(anchors, shape->past)),
                    shape->past ? TAKE_LAST : TAKE_FIRST);
        return goals;
    }
    if (shape->strict) {
        range = span_common(range, within_silence(&own->extent, anchors));
        goals = span_common(goals, range);
    }
    if (is_nested && own->extent.has_gaps)
        request_all(own, has_breach(shape) ? range : goals, TAKE_ALL);
    request_operand(own, shape->goal, goals);
    request_operand(own, shape->breach, range);
    return goals;
}

static void request_measures(const requester *own, const vector *measures, span anchors) {
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        window_shape shape = shape_of_aggregate(each);
        span inside = each->has_window ? request_window(own, &shape, anchors) : anchors;
        if (each->body && !each->has_window)
            request_for(own, each->body, anchors);
        if (!span_is_empty(inside))
            request_measures(own, &each->measures, inside);
    }
}

static void request_for(const requester *own, const syntax *formula, span anchors) {
    if (is_window(formula)) {
        window_shape shape = shape_of_window(formula);
        request_window(own, &shape, anchors);
        return;
    }
    if (formula->derived) /* its tuples may have changed at any earlier time point */
        request_all(
            own, (span){0, last_at(time_add(position_time(anchors.to), formula->derived->ahead))},
            TAKE_ALL);
    request_measures(own, &formula->measures, anchors);
    for (size_t i = 0; i < formula->parts.count; i++)
        request_for(own, syntax_part(formula, i), anchors);
}

void request_reach(evaluator *by, const syntax *formula, floe_time time, log_extent extent) {
    requester own = {by, extent};
    span anchors = span_of_times((interval){time, time});
    request_all(&own, anchors, TAKE_ALL);
    request_for(&own, formula, anchors);
}
