#include "explain/explain.h"
#include "cli/commands/commands.h"
#include "cli/run/library.h"
#include "monitor/setup/rules.h"

#include <stdio.h>

int command_explain(char **words) {
    flags flags = {.command = "floe explain", .help = help_explain, .rest = words};
    floe_options *options = options_new();
    bool is_strict = options_take_all_flags(options, &flags);
    flags_expect_operands(&flags, 1, 1, "a rule file");
    floe_rules *rules = rules_from_file(flags_operand(&flags, 0), options);
    rules_say_doubts(rules);
    vector text = {0};
    plan_explain(program_heap(), &text, &rules->plan);
    bool is_written = fwrite(text.items, 1, text.count, stdout) == text.count;
    floe_rules_free(rules);
    floe_options_free(options);
    if (!is_written)
        die("cannot write the output");
    return is_strict && fails_strictly() ? EXIT_TROUBLE : EXIT_CLEAN;
}
