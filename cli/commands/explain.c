#include "explain/explain.h"
#include "base/limits.h"
#include "cli/commands/commands.h"
#include "cli/run/library.h"
#include "monitor/setup/rules.h"

#include <stdio.h>

int command_explain(char **words) {
    flags flags = {.command = "floe explain", .help = help_explain, .rest = words};
    floe_options *options = options_new();
    bool is_strict = false;
    uint32_t partitions = 0;
    while (flags_next(&flags)) {
        if (flag_is(&flags, "partitions"))
            partitions = (uint32_t)flag_number(&flags, 1, MAX_PARTITIONS);
        else if (flag_is(&flags, "strict"))
            is_strict = flag_switch(&flags);
        else if (!options_take_flag(options, &flags))
            flag_unknown(&flags);
    }
    flags_expect_operands(&flags, 1, 1, "a rule file");
    floe_rules *rules = rules_from_file(flags_operand(&flags, 0), options);
    rules_say_doubts(rules);
    vector text = {0};
    plan_explain(program_heap(), &text, &rules->plan);
    if (partitions)
        plan_explain_partitions(program_heap(), &text, &rules->plan, partitions);
    bool is_written = fwrite(text.items, 1, text.count, stdout) == text.count;
    floe_rules_free(rules);
    floe_options_free(options);
    if (!is_written)
        die("cannot write the output");
    return is_strict && fails_strictly() ? EXIT_TROUBLE : EXIT_CLEAN;
}
