/* Events, fields and computations that make a rule pass or fail without a word. */
#include "monitor/problems.h"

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

static bool occurs(const pipeline *pipeline, size_t event) {
    for (size_t i = 0; i < pipeline->ring_size; i++)
        if (pipeline->ring[i]->reader.occurs[event])
            return true;
    return false;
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

static void check_fields(floe_monitor *monitor, const event_declaration *event, sightings *seen) {
    for (size_t i = 0; i < event->field_count; i++) {
        const field_declaration *field = &event->fields[i];
        unsigned kinds = kinds_of(&monitor->pipeline, event->first_field + i);
        if (!(kinds & (NUMBERS | STRINGS)))
            deliver_warning(
                monitor,
                "the field '%s' of %s is never present, so it is always NULL: check its spelling",
                excerpt_of(field->name).text, excerpt_of(event->name).text);
        if (kinds & NUMBERS)
            seen[field->id].as_number = event;
        if (kinds & STRINGS)
            seen[field->id].as_string = event;
    }
}

static void check_tested_fields(floe_monitor *monitor) {
    const name_set *names = &monitor->rules->plan.catalog.tested_names;
    for (size_t id = 0; monitor->messages && id < names_count(names); id++) {
        unsigned seen = 0;
        for (size_t i = 0; i < monitor->pipeline.ring_size; i++)
            seen |= monitor->pipeline.ring[i]->reader.tested[id];
        if (!(seen & WAS_PRESENT))
            deliver_warning(monitor,
                            "the field '%s' in a `where` is never present, so it is always NULL: "
                            "check its spelling; a path through an array is written a[].b",
                            excerpt_of(names_at(names, id)).text);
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
    if (is_from_field && names_count(&monitor->sources) > 1 &&
        !monitor->settings.texts[OPTION_SOURCES] &&
        !monitor->pipeline.sequencing->sequencer.has_numbers)
        deliver_warning(
            monitor,
            "the field 'source' is read as %zu sources, each with its own clock and each waited "
            "for: --source-field none reads it as data, and --source-field source confirms this",
            names_count(&monitor->sources));
}

void monitor_add_faults(const floe_monitor *monitor, calculator *into) {
    const pipeline *pipeline = &monitor->pipeline;
    for (size_t i = 0; i < pipeline->ring_size; i++)
        calculator_add_faults(into, &pipeline->ring[i]->router.out.calculator);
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
        text_place at = tokens_locate(&monitor->rules->tokens, all.faults[i].place);
        deliver_warning(monitor, "in the %s at line %zu, column %zu, %s",
                        monitor->schema.signature ? "rule that floe import writes," : "rules",
                        at.line, at.column, causes[all.faults[i].kind]);
    }
}

static void check_events(floe_monitor *monitor) {
    const plan *plan = &monitor->rules->plan;
    const catalog *catalog = &plan->catalog;
    sightings *seen = heap_alloc(&monitor->heap, names_count(&catalog->field_names) * sizeof *seen);
    for (size_t i = 0; i < catalog->events.count; i++) {
        const event_declaration *event = catalog_event(catalog, i);
        if (occurs(&monitor->pipeline, i))
            check_fields(monitor, event, seen);
        else if (is_used(plan, i) || !monitor->settings.texts[OPTION_RULE])
            deliver_warning(monitor, "the event '%s' never occurs in the log",
                            excerpt_of(event->name).text);
    }
    for (size_t rule = 0; rule < plan->rules.count; rule++) {
        variable_set numeric = {0};
        find_numeric_variables(plan_rule(plan, rule)->written->formula, &numeric);
        find_numeric_fields(catalog, plan_rule(plan, rule)->written->formula, &numeric, seen);
    }
    for (size_t id = 0; id < names_count(&catalog->field_names); id++)
        check_kinds(monitor, names_at(&catalog->field_names, id), &seen[id]);
}

/* Whether a string has a backslash that starts an escape, though others show that none is meant. */
static bool is_half_escaped(slice quoted) {
    bool has_drive = quoted.length > 4 && is_letter(quoted.text[1]) && quoted.text[2] == ':' &&
                     quoted.text[3] == '\\' && quoted.text[4] != '\\';
    bool has_plain = has_drive;
    bool has_escape = false;
    for (size_t at = 1; at + 2 < quoted.length; at++) {
        if (quoted.text[at] != '\\')
            continue;
        char next = quoted.text[++at];
        has_escape |= next && strchr("\\nrt", next);
        has_plain |= !next || !strchr("\\nrt\"", next);
    }
    return has_plain && has_escape;
}

static void check_strings(floe_monitor *monitor) {
    const tokens *all = &monitor->rules->tokens;
    for (const token *each = all->first; each && each->kind != TOKEN_END; each++) {
        if (each->kind != TOKEN_STRING || !is_half_escaped(each->text))
            continue;
        text_place at = tokens_locate(all, each->text.text);
        deliver_warning(
            monitor,
            "in the rules at line %zu, column %zu, the string has \\n, \\r, \\t or \\\\, which are "
            "escapes: in a path, write each backslash twice",
            at.line, at.column);
    }
}

void deliver_warnings(floe_monitor *monitor) {
    /* A signature has checked names and types; and a run that resumes sees only a part of the log.
     */
    if (!monitor->schema.signature && !monitor->earlier_messages)
        check_events(monitor);
    if (!monitor->earlier_messages)
        check_tested_fields(monitor);
    if (!monitor->schema.signature)
        check_strings(monitor);
    check_source_field(monitor);
    check_computations(monitor);
}
