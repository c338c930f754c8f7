#include "graph/core/saving.h"

#include "graph/core/state.h"

static const formula_kind connectives[] = {[SAVED_NOT] = FORMULA_NOT,
                                           [SAVED_AND] = FORMULA_AND,
                                           [SAVED_OR] = FORMULA_OR,
                                           [SAVED_EQUIV] = FORMULA_EQUIV};

typedef struct {
    core *core;
    state_saver *to;
    table reminders; /* by node */
} verdict_saver;

static void save_variables(const verdict_saver *by, const variable *variables, size_t count) {
    for (size_t i = 0; i < count; i++)
        save_values(&by->to->bytes, &by->core->valuation[variables[i]], 1);
}

static void save_hope(const verdict_saver *by, arena_ref ref, position anchor) {
    table_probe probe = table_start(&by->reminders, hash_of_node(ref));
    arena_ref found = table_next(&by->reminders, &probe);
    hope reason = found ? ((const reminder *)arena_at(by->core->arena, found))->reason : (hope){0};
    save_number(&by->to->bytes, reason.kind);
    if (reason.kind == HOPE_NONE)
        return;
    save_difference(&by->to->bytes, reason.gap, position_time(anchor));
    save_difference(&by->to->bytes, reason.horizon, position_time(anchor));
}

static void save_window(const verdict_saver *by, arena_ref ref) {
    saver *out = &by->to->bytes;
    const node *own = node_at(by->core, ref);
    const window *of = node_recall(by->core, own).window;
    const rule_plan *rule = plan_rule(by->core->known.plan, of->rule);
    const tuple_set *reported =
        own->flags & NODE_HAS_LISTING ? listing_solutions(by->core, ref) : NULL;
    save_number(out, SAVED_WINDOW);
    save_number(out, of->id - rule->first_window);
    save_difference(out, position_time(own->cursor), position_time(own->anchor));
    save_number(out, (own->flags & NODE_IS_EXACT) != 0);
    save_variables(by, of->variables + rule->bound.count, of->variable_count - rule->bound.count);
    save_hope(by, ref, own->anchor);
    save_number(out, reported ? tuple_count(reported) : 0);
    if (reported)
        save_values(out, tuple_at(reported, 0), tuple_count(reported) * reported->width);
}

static void save_item(const verdict_saver *by, arena_ref ref);

static void save_residual(const verdict_saver *by, residual saved, const arena_ref **slots) {
    if (saved == RESIDUAL_SLOT) {
        save_item(by, *(*slots)++);
    } else if (saved == TRUTH_UNKNOWN) {
        save_number(&by->to->bytes, SAVED_UNKNOWN);
    } else {
        residual_shape shape = residual_shape_of(&by->core->residuals, saved);
        saved_part part = SAVED_NOT;
        while (connectives[part] != shape.connective)
            part++;
        save_number(&by->to->bytes, part);
        save_residual(by, shape.left, slots);
        if (part != SAVED_NOT)
            save_residual(by, shape.right, slots);
    }
}

static void save_item(const verdict_saver *by, arena_ref ref) {
    if (is_node(by->core, ref))
        save_window(by, ref);
    else
        save_residual(by, cell_at(by->core, ref)->residual,
                      &(const arena_ref *){cell_at(by->core, ref)->slots});
}

static void save_verdict(const verdict_saver *by, arena_ref top) {
    core *core = by->core;
    saver *out = &by->to->bytes;
    arena_ref first = top;
    while (!is_node(core, first))
        first = cell_at(core, first)->slots[0];
    const node *own = node_at(core, first);
    anchored_window at = node_recall(core, own);
    const verdict_values *bound = &plan_rule(core->known.plan, at.window->rule)->bound;
    size_t start = save_verdict_head(by->to, at.window->rule, at.anchor,
                                     top == first ? own->ordinal : cell_at(core, top)->ordinal);
    save_variables(by, bound->variables, bound->count);
    if (own->flags & NODE_IS_NEGATED)
        save_number(out, SAVED_NOT);
    save_item(by, top);
    save_part_end(out, start);
    save_record_end(out);
}

static void save_tops(const verdict_saver *by, const pool *items) {
    for (size_t i = 0; i < pool_capacity(items); i++) {
        const waiter *head = waiter_at(by->core->arena, pool_item(items, i));
        if (head->kind != WAITER_FREE && !head->owner)
            save_verdict(by, pool_item(items, i));
    }
}

void core_save_verdicts(core *core, state_saver *to) {
    verdict_saver by = {.core = core, .to = to};
    const pool *reminders = &core->giving_up.reminders;
    for (size_t i = 0; i < pool_capacity(reminders); i++) {
        const reminder *each = arena_at(core->arena, pool_item(reminders, i));
        if (each->waiter.kind == WAITER_REMINDER && each->reason.kind != HOPE_NONE &&
            reminder_is_live(core, each))
            table_insert(to->bytes.heap, &by.reminders, hash_of_node(each->waiter.owner),
                         pool_item(reminders, i));
    }
    save_tops(&by, &core->nodes);
    save_tops(&by, &core->cells);
    table_free(to->bytes.heap, &by.reminders);
}

position core_last_abandoned(const core *core) {
    return core->giving_up.last_abandoned;
}

void core_resume_giving_up(core *core, position last_abandoned) {
    core->giving_up.first_live = first_at(core->known.timeline->settings.least_horizon);
    core->giving_up.last_abandoned = last_abandoned;
    if (last_abandoned)
        giving_up_cover(core);
}

typedef struct {
    core *core;
    state_loader *from;
    const rule_plan *rule;
    const found_rule *found;
    position anchor;
} verdict_loader;

/* A cursor is saved as a timestamp, since sources may come between those that it lay by. */
static position cursor_at(const window *of, position anchor, floe_time time) {
    return of->form.past ? position_min(anchor, last_at(time))
                         : position_max(anchor, first_at(time));
}

static void load_hope(const verdict_loader *by, arena_ref ref) {
    hope reason = {.kind = (hope_kind)load_below(&by->from->bytes, HOPE_ENDLESS + 1)};
    if (reason.kind == HOPE_NONE) {
        giving_up_note_new(by->core, ref);
        return;
    }
    reason.gap = load_difference(&by->from->bytes, position_time(by->anchor));
    reason.horizon = load_difference(&by->from->bytes, position_time(by->anchor));
    giving_up_resume(by->core, ref, reason);
}

static arena_ref load_window(const verdict_loader *by) {
    core *core = by->core;
    loader *in = &by->from->bytes;
    const found_window *found = load_window_of(in, by->found);
    const window *of = found->window;
    const variable *own = of->variables + by->rule->bound.count;
    size_t own_count = of->variable_count - by->rule->bound.count;
    floe_time cursor = load_difference(in, position_time(by->anchor));
    bool is_exact = load_flag(in) || window_is_exact(core, of);
    load_values(in, core->room, own_count);
    for (size_t i = 0; i < own_count; i++)
        core->valuation[own[i]] = core->room[found->variables[i]];
    arena_ref ref = node_new(core, of, by->anchor, is_exact);
    node_at(core, ref)->cursor = cursor_at(of, by->anchor, cursor);
    load_hope(by, ref);
    for (uint64_t count = load_below(in, of->kind == WINDOW_LISTING ? UINT32_MAX : 1); count;
         count--) {
        size_t width = of->goal->at_points->query->variable_count;
        load_placed_values(in, found->solutions, width, core->room, core->room + width);
        listing_add(core, ref, core->room + width, width);
    }
    make_ready(&core->waker->ready, ref);
    return ref;
}

static void load_partial(const verdict_loader *by, partial *made, unsigned depth) {
    enum { DEEPEST = 2 * MAX_WINDOWS };
    saved_part part =
        (saved_part)load_below(&by->from->bytes, depth < DEEPEST ? SAVED_EQUIV + 1 : 0);
    partial right;
    if (part <= SAVED_UNKNOWN) {
        *made = part == SAVED_WINDOW ? (partial){RESIDUAL_SLOT, 1, {load_window(by)}}
                                     : (partial){.residual = TRUTH_UNKNOWN};
        return;
    }
    load_partial(by, made, depth + 1);
    if (part == SAVED_NOT) {
        made->residual = residual_not(&by->core->residuals, made->residual);
        return;
    }
    load_partial(by, &right, depth + 1);
    partial_join(by->core, connectives[part], made, &right);
}

void core_load_verdict(core *core, state_loader *from, const verdict_head *head) {
    verdict_loader by = {core, from, plan_rule(core->known.plan, head->rule->rule), head->rule,
                         head->at};
    partial violation;
    for (size_t i = 0; i < by.rule->bound.count; i++)
        core->valuation[by.rule->bound.variables[i]] = head->values[i];
    load_partial(&by, &violation, 0);
    load_require(&from->bytes, !residual_is_constant(violation.residual));
    verdict_keep_open(core, head->rule->rule, &violation, head->ordinal);
}
