#include "cli/run/library.h"

#include "monitor/setup/options.h"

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

floe_rules *rules_from_text(const char *name, slice text, const floe_options *options) {
    floe_rules *rules = NULL;
    floe_error error;
    floe_status status = floe_rules_compile(name, text.text, text.length, options, &rules, &error);
    if (status == FLOE_ERROR_RULES) { /* starts with its place, as editors expect */
        (void)fprintf(stderr, "%s\n", error.message);
        _exit(EXIT_TROUBLE);
    }
    if (status != FLOE_OK)
        die("%s", error.message);
    return rules;
}

floe_rules *rules_from_file(const char *path, const floe_options *options) {
    vector text = {0};
    if (!read_whole_file(path, &text))
        die("cannot read the rules in %s: %s", shown(path), strerror(errno));
    return rules_from_text(path, (slice){text.items, text.count}, options);
}

floe_monitor *monitor_for(const floe_rules *rules, const floe_options *options) {
    floe_monitor *monitor = NULL;
    floe_error error;
    if (floe_monitor_new(rules, options, &monitor, &error) != FLOE_OK)
        die("%s", error.message);
    return monitor;
}
