#include "shard/route_tuple.h"

static inline bool is_left_to_operators(const outbox *out, const route *checked) {
    return checked->is_for_operators && out->routing.column_shards;
}

/* Routes bind nothing, so the fields can be the valuation. */
static inline scene scene_of(outbox *out, const lone_tuple *of) {
    return (scene){.valuation = (value *)of->fields, .calculator = &out->calculator};
}

static inline truth test_tuple(outbox *out, const formula *test, const lone_tuple *of) {
    scene fields = scene_of(out, of);
    return scene_evaluate(&fields, test);
}

/* The rules that are presumed to hold are then followed one by one. */
static inline bool follows_presumed(const outbox *out) {
    return out->routing.reports_held ||
           (out->routing.takes_slices && out->routing.partition.count > 1);
}

/* For a verdict that holds at once. */
static inline bool is_counted(outbox *out, const route *by, const lone_tuple *of) {
    if (!counts_by_key(&out->routing, by->target))
        return true;
    value room;
    scene fields = scene_of(out, of);
    const term *key = by->values[plan_rule(out->routing.plan, by->target)->shard_key];
    return partition_has_key(out->routing.partition, term_value(key, &fields, &room));
}

static inline const value *values_of(outbox *out, const route *by, const lone_tuple *of,
                                     task *sent) {
    if (by->first_field != NO_FIELD) {
        sent->values = (of->first_value + by->first_field) | IN_TUPLE;
        return of->fields + by->first_field;
    }
    value *values = outbox_bind(out, sent, by->width);
    scene fields = scene_of(out, of);
    for (size_t i = 0; i < by->width; i++) {
        value room;
        values[i] = *term_value(by->values[i], &fields, &room);
    }
    return values;
}

__attribute__((always_inline)) static inline void follow(outbox *out, const route *by,
                                                         task_kind kind, const lone_tuple *of) {
    if (is_left_to_operators(out, by))
        return;
    if (by->applies && test_tuple(out, by->applies, of) != TRUTH_TRUE)
        return;
    truth known = by->test ? test_tuple(out, by->test, of) : by->known;
    if (kind == TASK_ROOT && known == TRUTH_FALSE && !out->routing.reports_held) {
        out->held[by->target] += is_counted(out, by, of);
        return;
    }
    task sent = {.message = of->message,
                 .target = by->target & TASK_TARGETS,
                 .kind = kind == TASK_ROOT,
                 .known = known & 3};
    const value *values = values_of(out, by, of, &sent);
    if (kind == TASK_ROOT)
        outbox_send_root(out, sent, values);
    else
        outbox_send_row(out, sent, values);
}

static void follow_indexed(outbox *out, const route_set *routes, task_kind kind,
                           const lone_tuple *of) {
    const route_index *indexes = routes->indexes.items;
    note_use(RULE_INDEX);
    for (const route_index *in = indexes; in < indexes + routes->indexes.count; in++) {
        table_probe probe = table_start(&in->by_constant, constant_hash(&of->fields[in->field]));
        for (uint32_t item = 0; (item = table_next(&in->by_constant, &probe));) {
            const route *by = (const route *)routes->indexed.items + item - 1;
            if ((by->is_presumed && follows_presumed(out)) || is_left_to_operators(out, by))
                continue;
            if (by->is_presumed)
                out->held[by->target]--;
            follow(out, by, kind, of);
        }
    }
}

__attribute__((always_inline)) static inline void follow_all(outbox *out, const vector *routes,
                                                             task_kind kind, const lone_tuple *of) {
    const route *by = routes->items;
    for (size_t left = routes->count; left; left--, by++)
        follow(out, by, kind, of);
}

void route_tuple(outbox *out, const event_routes *routes, const lone_tuple *routed) {
    note_use(SPECIALISED_PLANS);
    follow_all(out, &routes->rows.tried, TASK_ROW, routed);
    if (routes->rows.indexes.count)
        follow_indexed(out, &routes->rows, TASK_ROW, routed);
    follow_all(out, &routes->roots.tried, TASK_ROOT, routed);
    if (routes->roots.indexes.count)
        follow_indexed(out, &routes->roots, TASK_ROOT, routed);
    if (follows_presumed(out))
        follow_all(out, &routes->presumed, TASK_ROOT, routed);
}

void routes_count_presumed(outbox *out, const event_routes *routes, uint64_t messages) {
    const route *presumed = routes->presumed.items;
    for (size_t i = 0; messages && !follows_presumed(out) && i < routes->presumed.count; i++)
        out->held[presumed[i].target] += is_left_to_operators(out, &presumed[i]) ? 0 : messages;
}
