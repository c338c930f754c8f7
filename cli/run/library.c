#include "cli/run/library.h"

#include "base/error.h"
#include "monitor/setup/options.h"
#include "monitor/setup/rules.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

floe_options *options_new(void) {
    floe_options *options = floe_options_new(NULL);
    if (!options)
        die("out of memory");
    return options;
}

void options_set(floe_options *options, const char *name, const char *value) {
    floe_error error;
    if (floe_options_set(options, name, value, &error) != FLOE_OK)
        die("%s", error.message);
}

bool options_take_flag(floe_options *options, flags *flags) {
    bool takes_value = false;
    if (!option_is_known(flags->name, &takes_value))
        return false;
    options_set(options, flags->name, takes_value ? flag_text(flags) : flags->attached);
    return true;
}

bool options_take_all_flags(floe_options *options, flags *flags) {
    bool is_strict = false;
    while (flags_next(flags)) {
        if (flag_is(flags, "strict"))
            is_strict = flag_switch(flags);
        else if (!options_take_flag(options, flags))
            flag_unknown(flags);
    }
    return is_strict;
}

static floe_rules *required(floe_rules *rules, const floe_error *error) {
    if (!rules) {
        (void)fprintf(stderr, "%s\n", error->message);
        _exit(EXIT_TROUBLE);
    }
    return rules;
}

/* An error in the rules starts with its place, as editors expect, and any other with the program.
 */
static floe_rules *try_text(const char *name, slice text, const floe_options *options,
                            floe_error *error) {
    floe_rules *rules = NULL;
    floe_status status = floe_rules_compile(name, text.text, text.length, options, &rules, error);
    if (status != FLOE_OK && status != FLOE_ERROR_RULES)
        error_set(error, status, "%s", formatted("floe: %s", error->message));
    return rules;
}

floe_rules *rules_try_file(const char *path, const floe_options *options, floe_error *error) {
    vector text = {0};
    floe_rules *rules = NULL;
    if (read_whole_file(path, &text))
        rules = try_text(path, (slice){text.items, text.count}, options, error);
    else
        error_set(error, FLOE_ERROR_RULES, "floe: cannot read the rules in %s: %s", shown(path),
                  strerror(errno));
    vector_free(program_heap(), &text, 1);
    return rules;
}

floe_rules *rules_from_text(const char *name, slice text, const floe_options *options) {
    floe_error error;
    return required(try_text(name, text, options, &error), &error);
}

floe_rules *rules_from_file(const char *path, const floe_options *options) {
    floe_error error;
    return required(rules_try_file(path, options, &error), &error);
}

void rules_say_doubts(const floe_rules *rules) {
    for (size_t i = 0; i < names_count(&rules->doubts); i++)
        say("warning: %s", names_at(&rules->doubts, i).text);
}

floe_monitor *monitor_for(const floe_rules *rules, const floe_options *options) {
    floe_monitor *monitor = NULL;
    floe_error error;
    if (floe_monitor_new(rules, options, &monitor, &error) != FLOE_OK)
        die("%s", error.message);
    return monitor;
}
