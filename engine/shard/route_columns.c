#include "shard/route_columns.h"

#include "epoch/epoch.h"
#include "plan/routes.h"

typedef struct {
    const selected_tuple *tuples;
    size_t count;
} selection;

/* ---- Narrowing ---- */

typedef struct {
    outbox *out;
    const value *values;
    selected_tuple *room; /* it may be the selection itself */
} narrowing;

/* Routes bind nothing, so the fields can be the valuation. */
static inline scene scene_of(outbox *out, const value *fields) {
    return (scene){.valuation = (value *)fields, .calculator = &out->calculator};
}

static selection narrow_by_field(const narrowing *by, selection from, uint32_t field,
                                 comparison how, const value *constant, bool wanted) {
    const value *column = by->values + field;
    bool keeps[] = {comparison_holds(how, -1) == wanted, comparison_holds(how, 0) == wanted,
                    comparison_holds(how, 1) == wanted};
    value limit = *constant;
    selected_tuple *room = by->room;
    size_t kept = 0;
    for (size_t i = 0; i < from.count; i++) {
        const value *next = &column[from.tuples[i].first_value];
        room[kept] = from.tuples[i];
        if (next->kind == FLOE_INT && limit.kind == FLOE_INT)
            kept += keeps[(next->as.integer >= limit.as.integer) +
                          (next->as.integer > limit.as.integer)];
        else
            kept += value_compare_slow(how, next, constant) == wanted;
    }
    return (selection){room, kept};
}

/* Keeps the tuples for which the test is not false. */
static selection narrow(const narrowing *by, selection from, const formula *test) {
    if (!test || (test->kind == FORMULA_CONSTANT && test->constant != TRUTH_FALSE))
        return from;
    if (test->kind == FORMULA_AND) {
        for (size_t i = 0; i < test->count; i++)
            from = narrow(by, from, test->parts[i]);
        return from;
    }
    const formula *compare = test->kind == FORMULA_NOT ? test->parts[0] : test;
    if (compare->kind == FORMULA_COMPARE && compare->compare.left->kind == TERM_VARIABLE &&
        compare->compare.right->kind == TERM_CONSTANT)
        return narrow_by_field(by, from, compare->compare.left->variable,
                               compare->compare.comparison, &compare->compare.right->constant,
                               compare == test);
    size_t kept = 0;
    for (size_t i = 0; i < from.count; i++) {
        scene fields = scene_of(by->out, by->values + from.tuples[i].first_value);
        by->room[kept] = from.tuples[i];
        kept += scene_evaluate(&fields, test) != TRUTH_FALSE;
    }
    return (selection){by->room, kept};
}

/* ---- Sending ---- */

typedef struct {
    outbox *out;
    const column_operator *keeper;
    operator_input input;
    vector *routed; /* by shard */
    size_t width;
    const relation *rows; /* NULL for roots */
    uint32_t alternative; /* the place of those among the input's; 0 for roots */
} destination;

static destination destination_of(outbox *out, const column_operator *keeper, operator_input input,
                                  uint32_t alternative) {
    return (destination){out,
                         keeper,
                         input,
                         out->routed + input_number(keeper, input) * out->routing.column_shards,
                         input_width(keeper, input),
                         input_relation_at(keeper, input, alternative),
                         alternative};
}

static inline routed_tuple *add_routed(const destination *to, uint32_t message, uint64_t hash) {
    vector *bytes = &to->routed[column_shard_of(&to->out->routing, to->keeper, hash)];
    routed_tuple *made = vector_extend(to->out->heap, bytes, 1, routed_size(to->width));
    prefetch_to_write(made, 256); /* a shard has read it */
    made->message = message;
    made->hash = key_hash_of(hash);
    return made;
}

/* The values may not last. A root's other columns are its ordinal, and perhaps a 0; a row's is
 * perhaps its alternative. */
static void send_values(const destination *to, uint32_t message, const value *values, size_t count,
                        uint32_t ordinal) {
    const routing *routing = &to->out->routing;
    const relation *rows = to->rows;
    datum columns[MOST_COLUMNS + 1] = {0};
    if (!(rows ? owns_row(routing, rows, values) : owns_root(routing, to->keeper->rule, values)))
        return;
    for (size_t i = 0; i < count; i++)
        columns[i] = datum_copy(&to->out->boxes, datum_of(&values[i]));
    columns[count] = datum_of_integer(rows ? to->alternative : ordinal);
    uint64_t hash = data_hash(columns, input_key(to->keeper, to->input),
                              operator_key_width(to->keeper), routing->seed);
    memcpy(add_routed(to, message, hash)->columns, columns, to->width * sizeof(datum));
}

static void send_computed(const destination *to, const route *by, const value *values,
                          selection sent) {
    value computed[MOST_COLUMNS] = {0};
    for (size_t i = 0; i < sent.count; i++) {
        scene fields = scene_of(to->out, values + sent.tuples[i].first_value);
        for (size_t column = 0; column < by->width; column++)
            computed[column] = *term_value(by->values[column], &fields, &computed[column]);
        send_values(to, sent.tuples[i].message, computed, by->width, 0);
    }
}

/* Where a tuple's columns and its key's parts lie among an event's fields. */
typedef struct {
    uint32_t columns[MOST_COLUMNS], key[MOST_COLUMNS];
} field_places;

/* It is inlined for each of the usual widths, so that its inner loops vanish. A root's columns
 * after its fields are 0. */
__attribute__((always_inline)) static inline void send_places(const destination *to,
                                                              const field_places *of,
                                                              size_t key_width, size_t count,
                                                              const value *values, selection sent) {
    /* Nothing here changes these, which the compiler cannot know. */
    const field_places places = *of;
    const uint64_t seed = to->out->routing.seed;
    const size_t size = routed_size(to->width);
    const uint64_t shards = to->out->routing.column_shards;
    const datum alternative = datum_of_integer(to->alternative);
    vector *routed = to->routed;
    for (const selected_tuple *each = sent.tuples; each < sent.tuples + sent.count; each++) {
        const value *tuple = values + each->first_value;
        uint64_t hash = seed;
        for (size_t part = 0; part < key_width; part++)
            hash = value_hash(&tuple[places.key[part]], hash);
        size_t shard = key_width ? share_of_hash(hash, shards) : to->keeper->id % shards;
        routed_tuple *made = vector_extend(to->out->heap, &routed[shard], 1, size);
        prefetch_to_write(made, 256); /* a shard has read it */
        made->message = each->message;
        made->hash = key_hash_of(hash);
        for (size_t column = 0; column < count; column++)
            made->columns[column] = datum_of(&tuple[places.columns[column]]);
        if (size > routed_size(count))
            made->columns[count] = alternative;
        if (size > routed_size(count + 1))
            made->columns[count + 1] = 0;
    }
}

/* For a route whose values are all fields. */
__attribute__((flatten)) static void send_fields(const destination *to, const route *by,
                                                 const value *values, selection sent) {
    field_places places = {{0}, {0}};
    size_t key_width = operator_key_width(to->keeper);
    assert(to->width <= by->width + 2);
    for (size_t i = 0; i < by->width; i++)
        places.columns[i] = by->values[i]->variable;
    for (size_t i = 0; i < key_width; i++)
        places.key[i] = places.columns[input_key(to->keeper, to->input)[i]];
    if (key_width == 1 && by->width == 1)
        send_places(to, &places, 1, 1, values, sent);
    else if (key_width == 1 && by->width == 2)
        send_places(to, &places, 1, 2, values, sent);
    else if (key_width == 1 && by->width == 3)
        send_places(to, &places, 1, 3, values, sent);
    else
        send_places(to, &places, key_width, by->width, values, sent);
}

static bool only_copies_fields(const route *checked) {
    for (size_t i = 0; i < checked->width; i++)
        if (checked->values[i]->kind != TERM_VARIABLE)
            return false;
    return true;
}

/* Keeps the tuples that are this partition's. */
static selection narrow_to_own(const destination *to, const route *by, const narrowing *with,
                               selection from) {
    const routing *routing = &to->out->routing;
    const relation *rows = to->rows;
    uint32_t rule_key = plan_rule(routing->plan, to->keeper->rule)->shard_key;
    spread how = rows                 ? rows->spread
                 : rule_key == NO_KEY ? (spread){SPREAD_TO_RULE, to->keeper->rule}
                                      : (spread){SPREAD_BY_KEY, rule_key};
    if (routing->partition.count <= 1 || how.kind != SPREAD_BY_KEY)
        return how.kind != SPREAD_TO_RULE || routing->owns_rule[how.number] ? from : (selection){0};
    size_t kept = 0;
    for (size_t i = 0; i < from.count; i++) {
        value room;
        scene fields = scene_of(with->out, with->values + from.tuples[i].first_value);
        with->room[kept] = from.tuples[i];
        kept += partition_has_key(routing->partition,
                                  term_value(by->values[how.number], &fields, &room));
    }
    return (selection){with->room, kept};
}

static void follow_route(const destination *to, const route *by, const narrowing *with,
                         selection all) {
    bool is_sliced = to->out->routing.takes_slices; /* see counts_by_key */
    selection applying = narrow(with, all, by->applies);
    selection open = applying = is_sliced ? narrow_to_own(to, by, with, applying) : applying;
    if (!to->rows) {
        open = by->known == TRUTH_FALSE ? (selection){0} : narrow(with, applying, by->test);
        to->out->held[by->target] += applying.count - open.count;
    }
    (only_copies_fields(by) ? send_fields : send_computed)(
        to, by, with->values, is_sliced ? open : narrow_to_own(to, by, with, open));
}

void route_selections(outbox *out, const value *values, const vector *selections, vector *room) {
    const plan *plan = out->routing.plan;
    for (size_t number = 0; number < plan->operators.count * OPERATOR_INPUTS; number++) {
        const input_route *routes = plan->input_routes[number].items;
        for (size_t i = 0; i < plan->input_routes[number].count; i++) {
            destination to = destination_of(out, plan_operator(plan, number / OPERATOR_INPUTS),
                                            number % OPERATOR_INPUTS, routes[i].alternative);
            const vector *all = &selections[routes[i].event];
            narrowing with = {out, values,
                              vector_reserve(out->heap, room, sizeof(selected_tuple), all->count)};
            if (all->count)
                follow_route(&to, &routes[i].route, &with, (selection){all->items, all->count});
        }
    }
}

void route_row_to_operators(outbox *out, const relation *of, uint32_t message, const value *row) {
    for (uint64_t left = of->inputs; left; left &= left - 1) {
        unsigned number = (unsigned)__builtin_ctzll(left);
        const column_operator *keeper = plan_operator(out->routing.plan, number / OPERATOR_INPUTS);
        uint32_t alternative = 0;
        while (input_relation_at(keeper, number % OPERATOR_INPUTS, alternative) != of)
            alternative++;
        destination to = destination_of(out, keeper, number % OPERATOR_INPUTS, alternative);
        send_values(&to, message, row, of->width, 0);
    }
}

void route_root_to_operator(outbox *out, const task *root, const value *valuation) {
    const column_operator *keeper = plan_rule(out->routing.plan, root->target)->root_operator;
    destination to = destination_of(out, keeper, INPUT_ANCHORS, 0);
    send_values(&to, root->message, valuation, keeper->variable_count, root->ordinal);
}
