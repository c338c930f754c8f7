/* Events, fields and computations that make a rule pass or fail without a word. */
#include "monitor/problems.h"

#include "monitor/setup/doubts.h"

enum { NUMBERS = 1 << FLOE_INT | 1 << FLOE_FLOAT, STRINGS = 1 << FLOE_STRING };

/* The events in which a field's name was seen with each kind of value. */
typedef struct {
    const event_declaration *as_number, *as_string;
    bool is_computed_with; /* some rule treats it as a number */
} sightings;

static void find_numeric_variables(const syntax *formula, variable_set *numeric);

/* A function's argument may well be a string. */
static void add_numeric_term(const term *read, variable_set *numeric) {
    if (read->kind == TERM_VARIABLE)
        variables_add(numeric, read->variable);
    if (read->kind == TERM_ARITHMETIC) {
        add_numeric_term(read->left, numeric);
        add_numeric_term(read->right, numeric);
    }
}

static void find_numeric_in_measures(const vector *measures, variable_set *numeric) {
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        if (each->body)
            find_numeric_variables(each->body, numeric);
        if (each->kind == MEASURE_SUM || each->kind >= MEASURE_AVG)
            add_numeric_term(each->term, numeric);
        find_numeric_in_measures(&each->measures, numeric);
    }
}

static void find_numeric_variables(const syntax *formula, variable_set *numeric) {
    find_numeric_in_measures(&formula->measures, numeric);
    for (size_t i = 0; i < formula->parts.count; i++)
        find_numeric_variables(syntax_part(formula, i), numeric);
    const term *test = formula->kind == SYNTAX_MATCHES ? syntax_term(formula, 0) : NULL;
    if (test && test->set && test->set->has_numbers && !test->set->has_strings)
        add_numeric_term(test->left, numeric);
    for (size_t i = 0; formula->kind == SYNTAX_COMPARE && i < 2; i++) {
        const term *side = syntax_term(formula, i);
        if (side->kind == TERM_ARITHMETIC ||
            (side->kind == TERM_CONSTANT && NUMBERS >> side->constant.kind & 1)) {
            add_numeric_term(side, numeric);
            add_numeric_term(syntax_term(formula, 1 - i), numeric);
        }
    }
}

static void find_numeric_fields(const catalog *catalog, const syntax *formula,
                                const variable_set *numeric, sightings *seen) {
    const binder *binders = formula->binders.items;
    for (size_t i = 0; i < formula->parts.count; i++)
        find_numeric_fields(catalog, syntax_part(formula, i), numeric, seen);
    for (size_t i = 0; i < formula->measures.count; i++)
        if (measure_at(&formula->measures, i)->body)
            find_numeric_fields(catalog, measure_at(&formula->measures, i)->body, numeric, seen);
    for (size_t i = 0; formula->kind == SYNTAX_FREEZE && i < formula->binders.count; i++)
        seen[binders[i].field].is_computed_with |= variables_have(numeric, binders[i].variable);
    for (size_t i = 0;
         formula->kind == SYNTAX_ATOM && !formula->derived && i < formula->terms.count; i++) {
        const term *given = syntax_term(formula, i);
        if (given && given->kind != TERM_CALL &&
            (given->kind == TERM_CONSTANT ? NUMBERS >> given->constant.kind & 1
                                          : variables_meet(&given->free, numeric)))
            seen[catalog_event(catalog, formula->event)->fields[i].id].is_computed_with = true;
    }
}

static void check_kinds(floe_monitor *monitor, slice field, const sightings *seen) {
    if (seen->as_number && seen->as_string)
        deliver_warning(monitor,
                        "the field '%s' is a number in %s and a string in %s, and those are never "
                        "equal: declare it int, float or string",
                        excerpt_of(field).text, excerpt_of(seen->as_number->name).text,
                        excerpt_of(seen->as_string->name).text);
    else if (seen->as_string && seen->is_computed_with)
        deliver_warning(monitor,
                        "the field '%s' of %s is a string, but a rule takes it for a number: "
                        "declare it int or float",
                        excerpt_of(field).text, excerpt_of(seen->as_string->name).text);
}

static unsigned kinds_of(const pipeline *pipeline, size_t field) {
    unsigned kinds = 0;
    for (size_t i = 0; i < pipeline->ring_size; i++)
        kinds |= pipeline->ring[i]->reader.kinds[field];
    return kinds;
}

static bool is_used(const plan *plan, size_t event) {
    for (size_t i = 0; i < plan->shapes.count; i++)
        if (((const lookup *)plan->shapes.items)[i].event == event)
            return true;
    return false;
}

/* `so_far` ends a sentence on what has not been seen, and is NULL if nothing is to be said of that.
 */
static void check_fields(floe_monitor *monitor, const event_declaration *event, sightings *seen,
                         const char *so_far) {
    for (size_t i = 0; i < event->field_count; i++) {
        const field_declaration *field = &event->fields[i];
        unsigned kinds = kinds_of(&monitor->pipeline, event->first_field + i);
        if (so_far && !(kinds & (NUMBERS | STRINGS)))
            deliver_warning(
                monitor,
                "the field '%s' of %s is never present%s, so it is always NULL: check its spelling",
                excerpt_of(field->name).text, excerpt_of(event->name).text, so_far);
        if (kinds & NUMBERS)
            seen[field->id].as_number = event;
        if (kinds & STRINGS)
            seen[field->id].as_string = event;
    }
}

static void check_tested_fields(floe_monitor *monitor, const char *so_far) {
    const name_set *names = &monitor->rules->plan.catalog.tested_names;
    for (size_t id = 0; monitor->messages && id < names_count(names); id++) {
        unsigned seen = 0;
        for (size_t i = 0; i < monitor->pipeline.ring_size; i++)
            seen |= monitor->pipeline.ring[i]->reader.tested[id];
        if (so_far && !(seen & WAS_PRESENT))
            deliver_warning(monitor,
                            "the field '%s' in a `where` is never present%s, so it is always NULL: "
                            "check its spelling; a path through an array is written a[].b",
                            excerpt_of(names_at(names, id)).text, so_far);
        if (seen & WAS_NO_NUMBER)
            deliver_warning(
                monitor,
                "the field '%s' in a `where` is compared with a number, but is not always one",
                excerpt_of(names_at(names, id)).text);
    }
}

static void check_source_field(floe_monitor *monitor) {
    bool is_from_field = false;
    for (size_t i = 0; i < monitor->pipeline.ring_size; i++)
        is_from_field |= monitor->pipeline.ring[i]->reader.has_unnamed[ROLE_SOURCE];
    if (monitor->warned.source_field)
        return;
    monitor->warned.source_field = is_from_field && names_count(&monitor->sources) > 1 &&
                                   !monitor->settings.texts[OPTION_SOURCES] &&
                                   !monitor->pipeline.sequencing->sequencer.has_numbers;
    if (monitor->warned.source_field)
        deliver_warning(
            monitor,
            "the field 'source' is read as %zu sources, each with its own clock and each waited "
            "for: --source-field none reads it as data, and --source-field source confirms this",
            names_count(&monitor->sources));
}

void monitor_add_faults(const floe_monitor *monitor, calculator *into) {
    const pipeline *pipeline = &monitor->pipeline;
    for (size_t i = 0; i < pipeline->ring_size; i++) {
        calculator_add_faults(into, &pipeline->ring[i]->reader.calculator);
        calculator_add_faults(into, &pipeline->ring[i]->router.out.calculator);
    }
    for (unsigned i = 0; i < pipeline->lane_count; i++)
        calculator_add_faults(into, graph_calculator(pipeline->lanes[i]->shard.graph));
    if (pipeline->epochs.columns)
        columns_add_faults(pipeline->epochs.columns, into);
}

static void check_computations(floe_monitor *monitor) {
    static const char *const causes[] = {
        [FAULT_OVERFLOW] =
            "a result overflowed and became NULL, which makes an ordering with it false",
        [FAULT_DIVISION] = "a division by zero gave NULL, which makes an ordering with it false",
        [FAULT_COSTLY_MATCH] =
            "the pattern took too long on some text, and counted as not matching it"};
    calculator all = {0};
    monitor_add_faults(monitor, &all);
    for (size_t i = 0; i < all.fault_count; i++) {
        monitor->has_overflowed |= all.faults[i].kind == FAULT_OVERFLOW;
        place_in_rules at = rules_describe_place(monitor->rules, all.faults[i].place);
        if (monitor->schema.signature)
            deliver_warning(monitor, "in the rule that floe import writes,%s, %s",
                            strstr(at.text, " at "), causes[all.faults[i].kind]);
        else
            deliver_warning(monitor, "%s, %s", at.text, causes[all.faults[i].kind]);
    }
}

/* NULL equals NULL, so messages that lack a field all have the same key. */
typedef struct {
    floe_monitor *monitor;
    /* By variable: the first field that it stands in and that has been missing, and its event. */
    struct {
        const event_declaration *event;
        slice field;
    } missing[MAX_VARIABLES];
    variable_set joined, tested; /* with another such field; and against NULL */
} null_joins;

static void note_missing_fields(null_joins *in, const syntax *atom) {
    const event_declaration *event = catalog_event(&in->monitor->rules->plan.catalog, atom->event);
    for (size_t i = 0; i < atom->terms.count; i++) {
        const term *given = syntax_term(atom, i);
        if (!given || given->kind != TERM_VARIABLE ||
            !(kinds_of(&in->monitor->pipeline, event->first_field + i) & 1U << FLOE_NULL))
            continue;
        if (in->missing[given->variable].event)
            variables_add(&in->joined, given->variable);
        in->missing[given->variable].event = event;
        in->missing[given->variable].field = event->fields[i].name;
    }
}

static void find_null_joins(void *context, const syntax *formula) {
    null_joins *in = context;
    for (size_t i = 0; i < formula->measures.count; i++)
        if (measure_at(&formula->measures, i)->body)
            syntax_walk(measure_at(&formula->measures, i)->body, find_null_joins, in);
    if (formula->kind == SYNTAX_ATOM && !formula->derived)
        note_missing_fields(in, formula);
    for (size_t side = 0; formula->kind == SYNTAX_COMPARE && side < 2; side++) {
        const term *own = syntax_term(formula, side);
        const term *other = syntax_term(formula, 1 - side);
        if (other->kind == TERM_CONSTANT && other->constant.kind == FLOE_NULL)
            variables_join(&in->tested, &own->free);
        if (!side && formula->comparison <= NOT_EQUAL && own->kind == TERM_VARIABLE &&
            other->kind == TERM_VARIABLE && in->missing[own->variable].event &&
            in->missing[other->variable].event)
            variables_add(&in->joined, own->variable);
    }
}

static void check_joins(floe_monitor *monitor, const written_rule *rule) {
    null_joins found = {.monitor = monitor};
    syntax_walk(rule->formula, find_null_joins, &found);
    variables_subtract(&found.joined, &found.tested);
    for (variable each = 0; each < rule->variables.count; each++)
        if (variables_have(&found.joined, each))
            deliver_warning(monitor,
                            "the rule '%s' joins on the field '%s', which is missing on both sides "
                            "in some messages, and NULL equals NULL: "
                            "to leave those out, add %s != NULL",
                            excerpt_of(slice_of(rule->name)).text,
                            excerpt_of(found.missing[each].field).text,
                            excerpt_of(slice_of(rule_variable(rule, each)->name)).text);
}

static void check_events(floe_monitor *monitor, const char *so_far) {
    const plan *plan = &monitor->rules->plan;
    const catalog *catalog = &plan->catalog;
    size_t size = names_count(&catalog->field_names) * sizeof(sightings);
    sightings *seen = heap_alloc(&monitor->heap, size);
    for (size_t i = 0; i < catalog->events.count; i++) {
        const event_declaration *event = catalog_event(catalog, i);
        if (monitor_event_matches(monitor, i))
            check_fields(monitor, event, seen, so_far);
        else if (so_far && (is_used(plan, i) || !monitor->settings.texts[OPTION_RULE]))
            deliver_warning(monitor, "the event '%s' never occurs in the log%s",
                            excerpt_of(event->name).text, so_far);
    }
    for (size_t rule = 0; rule < plan->rules.count; rule++) {
        const written_rule *written = plan_rule(plan, rule)->written;
        variable_set numeric = {0};
        find_numeric_variables(written->formula, &numeric);
        find_numeric_fields(catalog, written->formula, &numeric, seen);
        check_joins(monitor, written);
    }
    for (size_t id = 0; id < names_count(&catalog->field_names); id++)
        check_kinds(monitor, names_at(&catalog->field_names, id), &seen[id]);
    heap_free(&monitor->heap, seen, size);
}

static void deliver_doubts(floe_monitor *monitor) {
    for (size_t i = 0; i < names_count(&monitor->rules->doubts); i++)
        deliver_warning(monitor, "%s", names_at(&monitor->rules->doubts, i).text);
}

/* A slice has only some of the events, and its router has said what the log lacks. */
static void check_all(floe_monitor *monitor, const char *so_far) {
    so_far = monitor->routing.takes_slices ? NULL : so_far;
    if (!monitor->schema.signature) /* which has checked names and types */
        check_events(monitor, so_far);
    check_tested_fields(monitor, so_far);
    deliver_doubts(monitor);
    check_source_field(monitor);
    check_computations(monitor);
}

void deliver_warnings(floe_monitor *monitor) {
    /* A run that resumes sees only a part of the log. */
    check_all(monitor, monitor->earlier_messages ? NULL : "");
}

static void review(floe_monitor *monitor, void *with_absences) {
    monitor_submit(monitor);
    monitor_drain(monitor);
    if (!monitor->messages)
        deliver_doubts(monitor);
    else
        check_all(monitor, *(bool *)with_absences ? " so far" : NULL);
}

floe_status monitor_review(floe_monitor *monitor, bool with_absences) {
    return monitor_run(monitor, review, &with_absences);
}
