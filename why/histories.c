#include "why/histories.h"

#include "program/program.h"

/* Where a source lies among the others may differ between readings; its name and ranks do not. */
typedef struct {
    uint32_t source;
    uint64_t rank;
} named_place;

typedef struct {
    derived_index columns;
    derived_store *store;
} indexed_store;

typedef struct {
    history_set *set;
    const floe_monitor *monitor;
    change_list *into;
} history_taker;

/* Until it is placed, a position has the number of its named place after its timestamp. */
static position unplaced(const history_taker *by, position at) {
    vector *places = &by->set->places;
    *(named_place *)vector_push(program_heap(), places, sizeof(named_place)) = (named_place){
        names_add(program_heap(), &by->set->sources, slice_of(monitor_source_at(by->monitor, at))),
        timeline_rank(monitor_timeline(by->monitor), at)};
    return position_at(position_time(at), places->count);
}

static position placed(const history_taker *by, position at) {
    named_place named = ((const named_place *)by->set->places.items)[(uint64_t)at - 1];
    uint32_t source =
        names_find(monitor_sources(by->monitor), names_at(&by->set->sources, named.source));
    if (source == NO_NAME)
        die("the log has changed while it was being read");
    return position_at(position_time(at),
                       monitor_timeline(by->monitor)->sources[source].pages.zero_tie + named.rank);
}

static void take_change(void *context, position at, const value *tuple, bool is_start) {
    const history_taker *by = context;
    change_list_add(by->into, unplaced(by, at), tuple, is_start);
}

derived_history *history_of(const history_set *all, size_t rule, const derived_source *wanted) {
    for (size_t i = 0; i < all->all.count; i++) {
        derived_history *each = (derived_history *)all->all.items + i;
        if (each->of->rule == rule && each->of->source == wanted)
            return each;
    }
    return NULL;
}

void histories_take(history_set *into, floe_monitor *monitor, size_t rule) {
    const plan *plan = &monitor_setup_of(monitor).rules->plan;
    const rule_plan *planned = plan_rule(plan, rule);
    for (size_t id = planned->first_derivation; id < planned->derivations_end; id++) {
        const derivation *each = plan_derivation(plan, id);
        if (!each->source->is_definition || history_of(into, rule, each->source))
            continue;
        derived_history *added = vector_push(program_heap(), &into->all, sizeof *added);
        *added = (derived_history){each, .changes = {program_heap(), .width = each->source->width}};
        history_taker by = {into, monitor, &added->changes};
        position last = monitor_each_change(monitor, each, take_change, &by);
        added->last = last ? unplaced(&by, last) : 0;
    }
}

static void place_change(void *context, position at, const value *tuple, bool is_start) {
    const history_taker *by = context;
    change_list_add(by->into, placed(by, at), tuple, is_start);
}

void histories_place(history_set *all, const floe_monitor *rereading) {
    for (size_t i = 0; i < all->all.count; i++) {
        derived_history *each = (derived_history *)all->all.items + i;
        change_list old = each->changes;
        history_taker by = {all, rereading, &each->changes};
        each->changes = (change_list){old.heap, .width = old.width};
        change_list_each(&old, place_change, &by);
        each->last = each->last ? placed(&by, each->last) : 0;
    }
}

static void store_change(void *store, position at, const value *tuple, bool is_start) {
    derived_set(store, tuple, at, is_start);
}

const derived_store *history_by(derived_history *of, derived_index columns) {
    heap *heap = program_heap();
    for (size_t i = 0; i < of->stores.count; i++) {
        const indexed_store *known = (const indexed_store *)of->stores.items + i;
        if (are_same_columns(known->columns, columns))
            return known->store;
    }
    size_t size = columns.width * sizeof *columns.columns;
    columns.columns = memcpy(heap_alloc(heap, size), columns.columns, size);
    derived_index both[] = {derivation_index(of->of, 0), columns};
    derived_store *made = heap_alloc(heap, sizeof *made);
    derived_store_start(made, heap, of->changes.width, &(vector){both, 2, 2}, 0);
    change_list_each(&of->changes, store_change, made);
    *(indexed_store *)vector_push(heap, &of->stores, sizeof(indexed_store)) =
        (indexed_store){columns, made};
    return made;
}
