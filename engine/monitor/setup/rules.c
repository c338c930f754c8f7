#include "monitor/setup/rules.h"

#include "base/error.h"
#include "monitor/setup/doubts.h"
#include "monitor/setup/options.h"
#include "monitor/setup/rule_files.h"
#include "plan/routes.h"
#include "plan/sets/tested_fields.h"
#include "planner/planner.h"
#include "rules/notes.h"
#include "rules/parse/parser.h"
#include "tuning/tuning.h"

/* Rules may take as much memory again as a monitor, and this much under any limit. */
enum { LEAST_RULE_MEMORY = 64 << 20 };

const char *floe_version(void) {
    return FLOE_VERSION;
}

static void check_time_format(floe_rules *rules) {
    const char *format = rules->plan.catalog.time_format;
    const char *unknown = format ? timestamp_check_format(format) : NULL;
    if (!unknown)
        return;
    const token *at = rules->tokens.first;
    while (!token_is(at, "format") || at[1].kind != TOKEN_STRING)
        at++;
    tokens_fail(
        &rules->tokens, at[1].text.text,
        "the format has the unknown directive '%s': use %%Y %%y %%m %%b %%d %%e %%j %%a %%H %%I "
        "%%p %%M %%S %%f %%L %%z %%s %%F %%T",
        excerpt_of((slice){unknown, unknown[1] ? 2 : 1}).text);
}

static bool is_listed(const char *list, const char *name) {
    for (slice rest = slice_of(list); rest.length;)
        if (slice_equal(slice_take(&rest, ','), slice_of(name)))
            return true;
    return false;
}

static floe_status check_selection(floe_rules *rules, const vector *written, const char *list) {
    name_set names = {0};
    vector all = {0};
    for (size_t i = 0; i < written->count; i++) {
        const char *name = ((const written_rule *)written->items)[i].name;
        names_add(&rules->heap, &names, slice_of(name));
        text_append(&rules->heap, &all, "%s%s", i ? ", " : "", name);
    }
    slice rest = slice_of(list);
    do {
        slice name = slice_take(&rest, ',');
        if (names_find(&names, name) == NO_NAME)
            return error_set(rules->tokens.error, FLOE_ERROR_OPTION,
                             "%s has no rule '%s': it has %s",
                             excerpt_of(slice_of(rules->tokens.name)).text, excerpt_of(name).text,
                             excerpt_of((slice){all.items, all.count}).text);
    } while (rest.length);
    return FLOE_OK;
}

static floe_status compile(floe_rules *rules, slice text, const settings *given) {
    plan *plan = &rules->plan;
    rules->unit = settings_unit(given);
    rules->keeps_always = given->numbers[OPTION_KEEP_ALWAYS];
    rules_read_tokens(rules, text, given->texts[OPTION_ENCODING]);
    builder builder = {.in = &rules->tokens, .catalog = &plan->catalog, .shapes = &plan->shapes};
    parser parser = {.in = &rules->tokens,
                     .builder = &builder,
                     .catalog = &plan->catalog,
                     .unit = rules->unit,
                     .matches_bytes = given->matches_bytes,
                     .needs_no_rule = given->needs_no_rule,
                     .keep_always = given->numbers[OPTION_KEEP_ALWAYS]};
    vector written = {0};
    parse_file(&parser, &written);
    check_time_format(rules);
    const char *selection = given->texts[OPTION_RULE];
    for (size_t i = 0; i < written.count; i++) {
        builder.rule = (const written_rule *)written.items + i;
        if (!selection || is_listed(selection, builder.rule->name))
            plan_add_rule(plan, &builder);
    }
    for (size_t i = 0; i < plan->rules.count; i++) {
        const rule_plan *each = plan_rule(plan, i);
        notes_check(&rules->tokens, each->written, each->violated.names, each->violated.count);
    }
    if (!given->matches_bytes)
        rules_find_doubts(rules);
    plan_tested_fields(plan, &rules->heap);
    plan_operators(plan, &rules->heap);
    plan_routes(plan, &builder);
    return selection ? check_selection(rules, &written, selection) : FLOE_OK;
}

static floe_status try_compile(floe_rules *rules, slice text, const floe_options *options) {
    jmp_buf escape;
    rules->heap = (heap){.budget = &rules->budget, .escape = &escape, .packs = uses(PACKED_RULES)};
    if (setjmp(escape))
        return rules->tokens.failed
                   ? FLOE_ERROR_RULES
                   : error_set(rules->tokens.error, FLOE_ERROR_MEMORY, "%s",
                               atomic_load(&rules->budget.exceeded)
                                   ? "the rules alone take more memory than --max-memory allows: "
                                     "raise it, or use large definitions less often"
                                   : "out of memory");
    settings given = settings_of(options);
    size_t limit = given.numbers[OPTION_MAX_MEMORY];
    rules->budget.limit = limit ? size_max(limit, LEAST_RULE_MEMORY) : 0;
    return compile(rules, text, &given);
}

floe_status floe_rules_compile(const char *name, const char *text, size_t length,
                               const floe_options *options, floe_rules **rules, floe_error *error) {
    floe_rules *made = options_new_owner(options, sizeof *made);
    *rules = NULL;
    if (!made)
        return error_set(error, FLOE_ERROR_MEMORY, "out of memory");
    made->tokens = (tokens){.heap = &made->heap, .name = name ? name : "rules", .error = error};
    floe_status status = try_compile(made, (slice){text, length}, options);
    if (status == FLOE_OK)
        *rules = made;
    else
        floe_rules_free(made);
    return status;
}

const char *floe_rule_name(const floe_rules *rules, size_t rule) {
    return rule < rules->plan.rules.count ? plan_rule(&rules->plan, rule)->written->name : NULL;
}

void floe_rules_free(floe_rules *rules) {
    if (!rules)
        return;
    const catalog *catalog = &rules->plan.catalog;
    for (size_t i = 0; i < catalog->patterns.count; i++)
        regex_free(((const written_pattern *)catalog->patterns.items)[i].regex);
    rules_end_reading(rules);
    heap_free_all(&rules->heap);
    budget_release(&rules->budget, rules, sizeof *rules);
}
