/* The rows and open verdicts of a saved state, whether the search or operators keep them. */
#include "monitor/state/snapshot.h"

#include "columns/saving.h"
#include "graph/derived_saving.h"
#include "graph/store/row.h"
#include "monitor/state/old_verdicts.h"

/* Who has a table's rows: an operator's input, a derivation, or else the search's stores of a
 * relation. */
typedef struct {
    const column_operator *keeper;
    operator_input input;
    uint32_t alternative;     /* the relation's place among the input's */
    const relation *relation; /* NULL for all time points */
    const derivation *derivation;
    bool is_progress;    /* of that, and not its changes */
    bool is_in_shortcut; /* the rule can do without it */
} table_holder;

typedef void holder_visitor(void *context, table_holder holder);

typedef struct {
    holder_visitor *visit;
    void *context;
    bool is_in_shortcut;
} holder_walk;

static void visit_holder(const holder_walk *by, table_holder holder) {
    holder.is_in_shortcut = by->is_in_shortcut;
    by->visit(by->context, holder);
}

static void visit_stores_of(void *context, const match *found) {
    visit_holder(context, (table_holder){.relation = found->relation});
    if (found->absences)
        visit_holder(context, (table_holder){.relation = found->absences});
}

static void each_searched_holder(const plan *plan, const rule_plan *rule, holder_walk by) {
    size_t first = by.is_in_shortcut ? rule->first_shortcut_window : rule->first_window;
    size_t end = by.is_in_shortcut ? rule->windows_end : rule->first_shortcut_window;
    windows_each_match(plan, first, end, visit_stores_of, &by);
    if (windows_read_points(plan, first, end))
        visit_holder(&by, (table_holder){0});
    for (size_t id = rule->first_derivation; id < rule->derivations_end; id++) {
        if ((id >= rule->first_shortcut) != by.is_in_shortcut)
            continue;
        visit_holder(&by, (table_holder){.derivation = plan_derivation(plan, id)});
        visit_holder(&by,
                     (table_holder){.derivation = plan_derivation(plan, id), .is_progress = true});
    }
}

static void each_operator_holder(const column_operator *of, holder_visitor *visit, void *context) {
    for (operator_input input = 0; input < OPERATOR_INPUTS; input++)
        for (uint32_t i = 0; input_relation_at(of, input, i); i++)
            visit(context,
                  (table_holder){of, input, i, .relation = input_relation_at(of, input, i)});
    /* Its anchors are roots, so that input has no other table. */
    if (of->opposite)
        visit(context, (table_holder){of, .input = INPUT_ANCHORS});
}

/* Those that a rule reads. The search's may come more than once. */
static void each_holder(const routing *routing, uint32_t rule, holder_visitor *visit,
                        void *context) {
    const plan *plan = routing->plan;
    if (rule_is_searched(routing, rule)) {
        each_searched_holder(plan, plan_rule(plan, rule), (holder_walk){visit, context, false});
        each_searched_holder(plan, plan_rule(plan, rule), (holder_walk){visit, context, true});
        return;
    }
    for (size_t id = 0; id < plan->operators.count; id++)
        if (plan_operator(plan, id)->rule == rule)
            each_operator_holder(plan_operator(plan, id), visit, context);
}

static size_t operator_holders(const plan *plan) {
    return plan->operators.count * OPERATOR_INPUTS * MOST_ALTERNATIVE_ROWS;
}

static size_t holder_count(const plan *plan) {
    return operator_holders(plan) + 2 * plan->derivations.count + plan_relation_count(plan) + 1;
}

static size_t holder_number(const plan *plan, table_holder of) {
    if (of.derivation)
        return operator_holders(plan) + 2 * (size_t)of.derivation->id + of.is_progress;
    return of.keeper ? input_number(of.keeper, of.input) * MOST_ALTERNATIVE_ROWS + of.alternative
                     : holder_count(plan) - 1 - (of.relation ? of.relation->id + 1 : 0);
}

static shape shape_of(heap *heap, const plan *plan, table_holder of) {
    if (of.derivation)
        return of.is_progress ? progress_shape(of.derivation) : derived_shape(heap, of.derivation);
    return of.relation ? relation_shape(heap, &plan->catalog, of.relation) : points_shape();
}

/* ---- Saving ---- */

typedef struct {
    heap *heap;
    const plan *plan;
    directory made;
    rule_entry *rule;
    uint32_t *tables; /* by holder: its table's number plus one */
    vector holders;   /* table_holder, by table */
} directory_maker;

static void add_table(void *context, table_holder holder) {
    directory_maker *by = context;
    uint32_t *table = &by->tables[holder_number(by->plan, holder)];
    if (!*table) {
        *table = 1 + directory_add_table(by->heap, &by->made, shape_of(by->heap, by->plan, holder));
        *(table_holder *)vector_push(by->heap, &by->holders, sizeof holder) = holder;
    }
    rule_entry_add_table(by->heap, by->rule, *table - 1);
}

void save_contents(floe_monitor *monitor, state_saver *to) {
    const plan *plan = monitor->routing.plan;
    heap *heap = to->bytes.heap;
    shard_set all = monitor_shards(monitor);
    columns *operators = monitor_columns(monitor);
    directory_maker by = {heap, plan,
                          .tables = heap_alloc(heap, holder_count(plan) * sizeof(uint32_t))};
    for (uint32_t rule = 0; rule < plan->rules.count; rule++) {
        by.rule = directory_add_rule(heap, &by.made, plan, plan_rule(plan, rule));
        each_holder(&monitor->routing, rule, add_table, &by);
    }
    save_number(&to->bytes, monitor_replayed(monitor, 0)->forgetting_at);
    save_position(to, shards_last_abandoned(&all));
    save_directory(&to->bytes, &by.made);
    value *room = heap_alloc(heap, SELECTION_VARIABLES * sizeof(value));
    for (size_t table = 0; table < by.holders.count; table++) {
        table_holder each = ((const table_holder *)by.holders.items)[table];
        if (each.keeper && each.relation)
            save_input_rows(operators, each.keeper, each.input, each.alternative, to);
        else if (each.keeper)
            save_operator_points(operators, each.keeper, to);
        else if (each.derivation)
            (each.is_progress ? save_derived_progress : save_derived_changes)(&all, each.derivation,
                                                                              to);
        else
            save_searched_rows(&all, each.relation, to, room);
        save_number(&to->bytes, 0);
    }
    save_searched_verdicts(&all, to);
    if (operators)
        save_roots(operators, to);
    save_number(&to->bytes, 0);
}

/* ---- Loading ---- */

typedef struct {
    table_holder holder;
    const uint32_t *places;
} table_reader;

typedef struct {
    floe_monitor *monitor;
    state_loader *from;
    shard_set shards;
    bool is_addition;
    directory saved;
    vector *readers;      /* by saved table: table_reader */
    unsigned *sources;    /* by holder: how many saved tables it reads */
    change_list *changes; /* by derivation */
    const rule_entry *rule;
    const found_rule *found;
    value *room, *values;
} contents_loader;

static bool is_reader(const contents_loader *by, const vector *readers, size_t holder) {
    for (size_t i = 0; i < readers->count; i++)
        if (holder_number(by->monitor->routing.plan,
                          ((const table_reader *)readers->items)[i].holder) == holder)
            return true;
    return false;
}

/* A holder takes the rows of each table of its rule that means the same. Together those have what
 * the rule needs, however they were shared out. */
static void find_tables(void *context, table_holder holder) {
    contents_loader *by = context;
    const plan *plan = by->monitor->routing.plan;
    heap *heap = by->from->bytes.heap;
    size_t number = holder_number(plan, holder);
    if (holder.keeper && !input_is_routed(holder.keeper, holder.input))
        return;
    shape present = shape_of(heap, plan, holder);
    bool is_found = false;
    for (size_t i = 0; i < by->rule->tables.count; i++) {
        uint32_t table = ((const uint32_t *)by->rule->tables.items)[i];
        table_reader reader = {
            holder, shape_places(heap, present, ((const shape *)by->saved.tables.items)[table])};
        is_found |= reader.places != NULL;
        if (!reader.places || is_reader(by, &by->readers[table], number))
            continue;
        *(table_reader *)vector_push(heap, &by->readers[table], sizeof reader) = reader;
        by->sources[number]++;
    }
    if (!is_found && !holder.is_in_shortcut)
        refuse_plan(&by->from->bytes, by->found->name);
    if (!is_found && plan_rule(plan, by->found->rule)->shortcut)
        shards_drop_shortcut(&by->shards, by->found->rule);
}

typedef struct {
    const contents_loader *loader;
    bool *is_read; /* by the saved rule's tables */
    bool lacks_one;
} table_check;

static void check_table(void *context, table_holder holder) {
    table_check *in = context;
    const contents_loader *by = in->loader;
    heap *heap = by->from->bytes.heap;
    shape present = shape_of(heap, by->monitor->routing.plan, holder);
    bool is_found = holder.keeper && !input_is_routed(holder.keeper, holder.input);
    for (size_t i = 0; i < by->rule->tables.count; i++) {
        uint32_t table = ((const uint32_t *)by->rule->tables.items)[i];
        if (shape_places(heap, present, ((const shape *)by->saved.tables.items)[table]))
            is_found = in->is_read[i] = true;
    }
    in->lacks_one |= !is_found;
}

/* A table that is left over may be why the others have forgotten something. */
static bool has_same_tables(const contents_loader *by, uint32_t rule) {
    table_check check = {by, heap_alloc(by->from->bytes.heap, by->rule->tables.count), false};
    each_holder(&by->monitor->routing, rule, check_table, &check);
    return !check.lacks_one && !memchr(check.is_read, false, by->rule->tables.count);
}

/* The result has no `values` unless the rule is the same. */
static found_rule find_rule(contents_loader *by, saved_rule *saved) {
    const routing *routing = &by->monitor->routing;
    found_rule found = {saved->now, .name = saved->outline->name.text};
    if (saved->is_same)
        found = directory_find_rule(&by->from->bytes, routing->plan, saved->now, by->rule);
    saved->edit.keeps_events = saved->edit.keeps_events && has_same_tables(by, saved->now);
    by->found = &found;
    if (saved->is_same || saved->edit.keeps_events)
        each_holder(routing, saved->now, find_tables, by);
    by->found = NULL;
    return found;
}

static bool may_repeat(const contents_loader *by, table_holder holder) {
    return by->is_addition || by->sources[holder_number(by->monitor->routing.plan, holder)] > 1;
}

static void load_derived_row(const contents_loader *by, const table_reader *reader, position at,
                             uint8_t flags) {
    const derivation *of = reader->holder.derivation;
    change_list *changes = &by->changes[of->id];
    if (reader->holder.is_progress && flags == SAVED_DROPPED) {
        load_require(&by->from->bytes, is_in_shortcut(by->monitor->routing.plan, of));
        shards_drop_shortcut(&by->shards, of->rule);
    } else if (reader->holder.is_progress) {
        load_derived_progress(&by->shards, of, at);
    } else {
        *changes = changes->heap ? *changes
                                 : (change_list){by->from->bytes.heap, .width = of->source->width};
        for (size_t i = 0; i < changes->width; i++)
            by->values[i] = by->room[reader->places[i]];
        change_list_add(changes, at, by->values, flags == SAVED_START);
    }
}

static void load_row(const contents_loader *by, const table_reader *reader, position at,
                     uint8_t flags) {
    table_holder holder = reader->holder;
    load_require(&by->from->bytes, flags != SAVED_DROPPED || holder.is_progress);
    if (holder.derivation) {
        load_derived_row(by, reader, at, flags);
        return;
    }
    for (size_t i = 0; holder.relation && i < holder.relation->width; i++)
        by->values[i] = by->room[reader->places[i]];
    if (!holder.keeper) {
        load_searched_row(&by->shards, holder.relation, at, by->values, flags,
                          may_repeat(by, holder));
    } else if (holder.relation && owns_row(&by->monitor->routing, holder.relation, by->values)) {
        by->values[holder.relation->width] = value_int(holder.alternative);
        load_input_row(monitor_columns(by->monitor), holder.keeper, holder.input, at, by->values);
    }
}

static void load_table(const contents_loader *by, size_t table) {
    loader *in = &by->from->bytes;
    const vector *readers = &by->readers[table];
    size_t width = ((const shape *)by->saved.tables.items)[table].width;
    if (in->version == 1) {
        load_number(in); /* the key's width */
        size_t named = width;
        width = load_below(in, SELECTION_VARIABLES + 1);
        load_require(in, !readers->count || width == named);
    }
    for (uint64_t flags = 0; (flags = load_below(in, SAVED_DROPPED + 2));) {
        position at = (flags - 1 == SAVED_DROPPED ? load_position : load_point)(by->from);
        load_values(in, by->room, width);
        for (size_t i = 0; i < readers->count; i++)
            load_row(by, (const table_reader *)readers->items + i, at, (uint8_t)(flags - 1));
    }
}

static void drop_repeats(void *context, table_holder holder) {
    const contents_loader *by = context;
    if (holder.keeper && holder.relation && may_repeat(by, holder))
        drop_repeated_rows(monitor_columns(by->monitor), holder.keeper, holder.input);
}

static void load_verdict(const contents_loader *by, const found_rule *rule, verdict_head head,
                         const uint8_t *end) {
    const routing *routing = &by->monitor->routing;
    loader *in = &by->from->bytes;
    head.rule = rule;
    load_placed_values(in, rule->values, plan_rule(routing->plan, rule->rule)->bound.count,
                       by->room, by->values);
    if (!owns_root(routing, rule->rule, by->values))
        return;
    if (rule_is_searched(routing, rule->rule))
        load_searched_verdict(&by->shards, by->from, &head);
    else
        load_root(monitor_columns(by->monitor), by->from, &head);
    load_require(in, in->at == end);
}

static void load_verdicts(const contents_loader *by, saved_rule *rules, const found_rule *found,
                          size_t rule_count) {
    loader *in = &by->from->bytes;
    const old_rule **old = heap_alloc(in->heap, rule_count * sizeof(old_rule *));
    for (uint64_t saved = 0; (saved = load_below(in, rule_count + 1));) {
        saved_rule *rule = &rules[--saved];
        verdict_head head = {.at = load_point(by->from), .values = by->values};
        head.ordinal = (uint32_t)load_below(in, UINT32_MAX);
        const uint8_t *end = load_part_start(in);
        rule->open_verdicts++;
        if (rule->is_same) {
            load_verdict(by, &found[saved], head, end);
        } else if (rule->is_reported) {
            shape values = ((const rule_entry *)by->saved.rules.items)[saved].values;
            load_require(in, values.width <= MAX_VARIABLES);
            old[saved] = old[saved] ? old[saved] : old_rule_of(by->monitor, rule->outline, values);
            load_values(in, by->room, values.width);
            old_verdict_keep(by->monitor, old[saved], head.at, by->room);
        }
        in->at = end;
    }
}

static directory load_old_directory(loader *in, const plan *plan, const saved_rule *rules,
                                    size_t count) {
    uint32_t *kept = heap_alloc(in->heap, count * sizeof *kept);
    for (size_t i = 0; i < count; i++)
        kept[i] = rules[i].is_same ? rules[i].now : NO_RULE;
    return load_directory_of_version_1(in, plan, kept, count);
}

static void resume_giving_up(const contents_loader *by) {
    uint64_t forgetting_at = load_number(&by->from->bytes);
    position last_abandoned = load_position(by->from);
    if (by->is_addition)
        return;
    for (unsigned i = 0; i < routing_timelines(&by->monitor->routing); i++)
        monitor_replayed(by->monitor, i)->forgetting_at = forgetting_at;
    shards_resume_giving_up(&by->shards, last_abandoned);
}

void load_contents(floe_monitor *monitor, state_loader *from, saved_rule *rules, size_t rule_count,
                   bool is_addition) {
    const plan *plan = monitor->routing.plan;
    loader *in = &from->bytes;
    contents_loader by = {monitor,
                          from,
                          monitor_shards(monitor),
                          is_addition,
                          .sources = heap_alloc(in->heap, holder_count(plan) * sizeof(unsigned)),
                          .room = heap_alloc(in->heap, SELECTION_VARIABLES * sizeof(value)),
                          .values = heap_alloc(in->heap, SELECTION_VARIABLES * sizeof(value))};
    by.changes = heap_alloc(in->heap, plan->derivations.count * sizeof *by.changes);
    resume_giving_up(&by);
    by.saved = in->version == 1 ? load_old_directory(in, plan, rules, rule_count)
                                : load_directory(in, rule_count);
    by.readers = heap_alloc(in->heap, by.saved.tables.count * sizeof(vector));
    found_rule *found = heap_alloc(in->heap, rule_count * sizeof *found);
    for (size_t saved = 0; saved < rule_count; saved++) {
        by.rule = (const rule_entry *)by.saved.rules.items + saved;
        found[saved] = find_rule(&by, &rules[saved]);
    }
    for (size_t table = 0; table < by.saved.tables.count; table++)
        load_table(&by, table);
    for (size_t id = 0; id < plan->derivations.count; id++)
        if (by.changes[id].heap)
            load_derived_changes(&by.shards, plan_derivation(plan, id), &by.changes[id]);
    for (uint32_t rule = 0; rule < plan->rules.count; rule++)
        each_holder(&monitor->routing, rule, drop_repeats, &by);
    load_verdicts(&by, rules, found, rule_count);
    shards_finish_loading(&by.shards);
}
