#include "saved/directory.h"

#include <stdio.h>

shape points_shape(void) {
    return (shape){meaning_of_word("time points", 0), 0, NULL};
}

shape derived_shape(heap *heap, const derivation *of) {
    return variables_shape(heap, of->source->written, meaning_of_word("derived", of->meaning),
                           of->source->parameters, of->source->width);
}

shape progress_shape(const derivation *of) {
    return (shape){meaning_of_word("progress", of->meaning), 0, NULL};
}

bool windows_read_points(const plan *plan, size_t first, size_t end) {
    for (size_t id = first; id < end; id++) {
        const window *each = plan_window(plan, id);
        if (each->goal->needs_points || (each->breach && each->breach->needs_points))
            return true;
    }
    return false;
}

/* A node waits for the value that harms, so two windows that differ in that are not alike. */
static window_entry entry_of_window(heap *heap, const rule_plan *rule, const window *of) {
    static const char *const harms[] = {"false harms", "either harms", "true harms"};
    if (!of->is_outermost)
        return (window_entry){0};
    meaning name =
        meaning_of_word(of->kind == WINDOW_LISTING ? "listing" : harms[of->harmful], of->meaning);
    const query *listed = of->kind == WINDOW_LISTING ? of->goal->at_points->query : &(query){0};
    return (window_entry){
        variables_shape(heap, rule->written, name, of->variables + rule->bound.count,
                        of->variable_count - rule->bound.count),
        variables_shape(heap, rule->written, 0, listed->variables, listed->variable_count)};
}

static shape values_shape(heap *heap, const rule_plan *rule) {
    return variables_shape(heap, rule->written, 0, rule->bound.variables, rule->bound.count);
}

rule_entry *directory_add_rule(heap *heap, directory *to, const plan *plan, const rule_plan *rule) {
    rule_entry *added = vector_push(heap, &to->rules, sizeof *added);
    *added = (rule_entry){.values = values_shape(heap, rule)};
    for (size_t id = rule->first_window; id < rule->first_shortcut_window; id++)
        *(window_entry *)vector_push(heap, &added->windows, sizeof(window_entry)) =
            entry_of_window(heap, rule, plan_window(plan, id));
    return added;
}

uint32_t directory_add_table(heap *heap, directory *to, shape added) {
    *(shape *)vector_push(heap, &to->tables, sizeof added) = added;
    return (uint32_t)to->tables.count - 1;
}

void rule_entry_add_table(heap *heap, rule_entry *to, uint32_t table) {
    for (size_t i = 0; i < to->tables.count; i++)
        if (((const uint32_t *)to->tables.items)[i] == table)
            return;
    *(uint32_t *)vector_push(heap, &to->tables, sizeof table) = table;
}

static void save_shape(saver *to, shape saved) {
    save_number(to, saved.name);
    save_number(to, saved.width);
    for (size_t i = 0; i < saved.width; i++)
        save_number(to, saved.columns[i]);
    save_record_end(to);
}

void save_directory(saver *to, const directory *saved) {
    save_number(to, saved->tables.count);
    for (size_t i = 0; i < saved->tables.count; i++)
        save_shape(to, ((const shape *)saved->tables.items)[i]);
    for (size_t rule = 0; rule < saved->rules.count; rule++) {
        const rule_entry *each = (const rule_entry *)saved->rules.items + rule;
        save_number(to, each->tables.count);
        for (size_t i = 0; i < each->tables.count; i++)
            save_number(to, ((const uint32_t *)each->tables.items)[i]);
        save_shape(to, each->values);
        save_number(to, each->windows.count);
        for (size_t i = 0; i < each->windows.count; i++) {
            save_shape(to, ((const window_entry *)each->windows.items)[i].variables);
            save_shape(to, ((const window_entry *)each->windows.items)[i].solutions);
        }
    }
}

static shape load_shape(loader *from) {
    meaning name = load_number(from);
    size_t width = load_below(from, SELECTION_VARIABLES + 1);
    meaning *columns = heap_alloc(from->heap, width * sizeof *columns);
    for (size_t i = 0; i < width; i++)
        columns[i] = load_number(from);
    return (shape){name, width, columns};
}

directory load_directory(loader *from, size_t rule_count) {
    directory loaded = {0};
    for (uint64_t count = load_below(from, UINT32_MAX); count; count--)
        directory_add_table(from->heap, &loaded, load_shape(from));
    for (; rule_count; rule_count--) {
        rule_entry *added =
            memset(vector_push(from->heap, &loaded.rules, sizeof *added), 0, sizeof *added);
        for (uint64_t count = load_number(from); count; count--)
            rule_entry_add_table(from->heap, added,
                                 (uint32_t)load_below(from, loaded.tables.count));
        added->values = load_shape(from);
        for (uint64_t count = load_below(from, MAX_WINDOWS + 1); count; count--) {
            window_entry *each = vector_push(from->heap, &added->windows, sizeof *each);
            each->variables = load_shape(from);
            each->solutions = load_shape(from);
        }
    }
    return loaded;
}

const uint32_t *shape_places(heap *heap, shape present, shape saved) {
    if (present.name != saved.name || present.width != saved.width)
        return NULL;
    uint32_t *places = heap_alloc(heap, present.width * sizeof *places);
    for (size_t i = 0; i < present.width; i++) {
        while (places[i] < saved.width && saved.columns[places[i]] != present.columns[i])
            places[i]++;
        if (places[i] == saved.width)
            return NULL;
    }
    return places;
}

_Noreturn void refuse_plan(const loader *from, const char *rule) {
    char cause[CAUSE_SIZE];
    (void)snprintf(
        cause, sizeof cause,
        "lacks what this floe needs for the rule '%s': rename the rule to let it start anew",
        excerpt_of(slice_of(rule)).text);
    load_fail(from, cause);
}

static found_window find_window(heap *heap, const window *tried, window_entry present,
                                window_entry saved) {
    found_window found = {tried, shape_places(heap, present.variables, saved.variables), NULL};
    found.solutions =
        found.variables ? shape_places(heap, present.solutions, saved.solutions) : NULL;
    return tried->is_outermost && found.solutions ? found : (found_window){0};
}

found_rule directory_find_rule(loader *from, const plan *plan, uint32_t rule,
                               const rule_entry *saved) {
    const rule_plan *own = plan_rule(plan, rule);
    directory present = {0};
    const rule_entry *now = directory_add_rule(from->heap, &present, plan, own);
    size_t count = now->windows.count;
    found_window *windows = heap_alloc(from->heap, saved->windows.count * sizeof *windows);
    for (size_t i = 0; i < saved->windows.count; i++) {
        window_entry wanted = ((const window_entry *)saved->windows.items)[i];
        /* It is likeliest to have kept its place. */
        for (size_t tried = 0; wanted.variables.name && tried < count && !windows[i].window;
             tried++)
            windows[i] = find_window(
                from->heap, plan_window(plan, own->first_window + (i + tried) % count),
                ((const window_entry *)now->windows.items)[(i + tried) % count], wanted);
    }
    found_rule found = {rule, own->written->name,
                        shape_places(from->heap, now->values, saved->values), windows,
                        saved->windows.count};
    if (!found.values)
        refuse_plan(from, found.name);
    return found;
}

const found_window *load_window_of(loader *from, const found_rule *in) {
    const found_window *found = &in->windows[load_below(from, in->window_count)];
    if (!found->window)
        refuse_plan(from, in->name);
    return found;
}
