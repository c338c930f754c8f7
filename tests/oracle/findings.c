#include "tests/oracle/findings.h"

#include "monitor/monitor.h"
#include "tests/oracle/queries.h"

#include <stdlib.h>

static int compare_subjects(const void *a, const void *b) {
    return memcmp(a, b, offsetof(finding, at));
}

static int compare_instances(const void *a, const void *b) {
    return memcmp(a, b, offsetof(finding, supplied));
}

void add_finding(vector *findings, finding added) {
    *(finding *)vector_push(program_heap(), findings, sizeof added) = added;
}

void sort_by_subject(vector *findings) {
    if (findings->count)
        qsort(findings->items, findings->count, sizeof(finding), compare_subjects);
}

const finding *same_subject(const vector *among, const finding *wanted) {
    return among->count
               ? bsearch(wanted, among->items, among->count, sizeof *wanted, compare_subjects)
               : NULL;
}

const finding *same_instance(const vector *among, const finding *wanted) {
    return among->count
               ? bsearch(wanted, among->items, among->count, sizeof *wanted, compare_instances)
               : NULL;
}

typedef struct {
    const floe_rules *rules;
    model model;
    uint32_t *decided; /* by message and rule: a bit for each value, and the last for all */
    const sent_message *first;
    int64_t at;
    bool is_last;
    vector findings;
} oracle;

static bool was_found(const oracle *by, const finding *wanted) {
    for (size_t i = by->findings.count; i--;)
        if (compare_subjects((const finding *)by->findings.items + i, wanted) == 0)
            return true;
    return false;
}

/* Returns whether the instance has had all its verdicts. */
static bool list_violations(oracle *by, const syntax *body, variable supplied, int letter,
                            finding instance) {
    solutions found = solutions_of(&by->model, body, supplied, FLOE_FALSE, letter);
    instance.truth = found.values.count ? FLOE_FALSE : found.is_final ? FLOE_TRUE : FLOE_UNDECIDED;
    if (!found.values.count && (found.is_final || by->is_last))
        add_finding(&by->findings, instance);
    for (size_t i = 0; i < found.values.count; i++) {
        instance.supplied = (int64_t)((const double *)found.values.items)[i] + 1;
        if (!was_found(by, &instance))
            add_finding(&by->findings, instance);
    }
    vector_free(program_heap(), &found.values, sizeof(double));
    return found.is_final;
}

static bool has_binder(const syntax *formula) {
    return formula->kind == SYNTAX_FREEZE || formula->kind == SYNTAX_FORALL;
}

static variable own_variable(const written_rule *rule, size_t place) {
    return ((const binder *)rule->formula->binders.items)[place].variable;
}

static bool is_supplied(const written_rule *rule, size_t place) {
    return is_supplied_variable(rule_variable(rule, own_variable(rule, place))->name);
}

/* Returns whether the instance has had all its verdicts. */
static bool judge_instance(oracle *by, const written_rule *rule, int letter, finding instance) {
    const syntax *formula = rule->formula;
    if (has_binder(formula)) {
        size_t last = formula->binders.count - 1;
        by->model.valuation[own_variable(rule, 0)] = (double)instance.value;
        formula = syntax_part(formula, 0);
        if (is_supplied(rule, last))
            return list_violations(by, formula, own_variable(rule, last), letter, instance);
    }
    instance.truth = semantics_value(&by->model, formula, letter);
    if (instance.truth != FLOE_UNDECIDED || by->is_last)
        add_finding(&by->findings, instance);
    return instance.truth != FLOE_UNDECIDED;
}

static void judge_rule(oracle *by, size_t rule, int letter) {
    const sent_message *point = by->model.letters[letter].message;
    const written_rule *written = plan_rule(&by->rules->plan, rule)->written;
    bool has_value = has_binder(written->formula) && !is_supplied(written, 0);
    uint32_t *decided =
        &by->decided[(size_t)(point - by->first) * by->rules->plan.rules.count + rule];
    int choices[MOST_TUPLES] = {0};
    int count = *decided >> 31 ? 0
                : has_value ? semantics_choices(&by->model, written->formula, letter, true, choices)
                            : 1;
    bool is_open = false;
    for (int i = 0; i < count; i++) {
        finding instance = {(int64_t)rule, point->source, point->seq, choices[i], .at = by->at};
        if (*decided >> (choices[i] + 1) & 1 || judge_instance(by, written, letter, instance))
            *decided |= 1U << (choices[i] + 1);
        else
            is_open = true;
    }
    *decided |= (uint32_t)!is_open << 31;
}

static const derived_source *find_in_measures(const vector *measures);

/* A sample has at most one. */
static const derived_source *find_recursive(const syntax *in) {
    const derived_source *found = in->derived ? in->derived : find_in_measures(&in->measures);
    for (size_t i = 0; !found && i < in->parts.count; i++)
        found = find_recursive(syntax_part(in, i));
    return found;
}

static const derived_source *find_in_measures(const vector *measures) {
    const derived_source *found = NULL;
    for (size_t i = 0; !found && i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        found = each->body ? find_recursive(each->body) : NULL;
        found = found ? found : find_in_measures(&each->measures);
    }
    return found;
}

static const derived_source *recursive_definition_of(const plan *plan) {
    const derived_source *found = NULL;
    for (size_t rule = 0; !found && rule < plan->rules.count; rule++)
        found = find_recursive(plan_rule(plan, rule)->written->formula);
    return found;
}

static vector findings_of(const sample *given, const floe_rules *rules, bool only_at_end) {
    size_t count = given->messages.count;
    size_t size = count * rules->plan.rules.count * sizeof(uint32_t);
    oracle by = {.rules = rules,
                 .model.spelling = given->spelling,
                 .decided = heap_alloc(program_heap(), size),
                 .first = given->messages.items};
    const derived_source *definition = recursive_definition_of(&rules->plan);
    size_t derived_size = definition ? count * sizeof(derived_tuples) : 0;
    by.model.derived = heap_alloc(program_heap(), derived_size);
    by.model.first_message = by.first;
    observation known = {.sample = given};
    for (size_t i = 0; i <= count; i++) {
        observation_receive(&known, i < count ? by.first + i : NULL);
        by.model.letters = known.letters.items;
        by.model.count = only_at_end && i < count ? 0 : (int)known.letters.count;
        by.at = only_at_end ? 0 : (int64_t)i + 1;
        by.is_last = known.has_ended;
        if (definition)
            derive_all_that_is_known(&by.model, definition);
        for (int letter = 0; letter < by.model.count; letter++)
            for (size_t rule = 0;
                 by.model.letters[letter].message && rule < rules->plan.rules.count; rule++)
                judge_rule(&by, rule, letter);
    }
    observation_free(&known);
    heap_free(program_heap(), by.decided, size);
    heap_free(program_heap(), by.model.derived, derived_size);
    sort_by_subject(&by.findings);
    return by.findings;
}

vector expected_of(const sample *given, const floe_rules *rules) {
    return findings_of(given, rules, false);
}

/* A closed end says that nothing was lost after the highest number. */
static vector whole_log_of(const sample *given) {
    int64_t highest[SAMPLE_SOURCES] = {0};
    const sent_message *received = given->messages.items;
    for (const sent_message *at = received; at < received + given->messages.count; at++)
        highest[at->source] = at->seq > highest[at->source] ? at->seq : highest[at->source];
    const vector *sent = given->is_numbered ? &given->sent : &given->messages;
    vector whole = {0};
    for (size_t i = 0; i < sent->count; i++) {
        const sent_message *each = (const sent_message *)sent->items + i;
        if (!given->is_closed || each->seq <= highest[each->source])
            *(sent_message *)vector_push(program_heap(), &whole, sizeof *each) = *each;
    }
    return whole;
}

vector expected_of_whole_log(const sample *given, const floe_rules *rules) {
    sample whole = *given;
    whole.messages = whole_log_of(given);
    whole.is_closed = true;
    vector found = findings_of(&whole, rules, true);
    vector_free(program_heap(), &whole.messages, sizeof(sent_message));
    return found;
}
