#include "cli/commands/commands.h"
#include "cli/commands/policy_files.h"
#include "cli/flags.h"

#include <stdio.h>

int command_import(char **words) {
    flags flags = {.command = "floe import", .help = help_import, .rest = words};
    translation_settings settings = {.is_for_reading = true, .first_seq = 1};
    while (flags_next(&flags)) {
        if (!flag_is(&flags, "negate") && !flag_is(&flags, "-negate"))
            flag_unknown(&flags);
        settings.is_negated = flag_switch(&flags);
    }
    flags_expect_operands(&flags, 2, 2, "a signature file and a formula file");
    settings.signature.name = flags_operand(&flags, 0);
    settings.formula.name = flags_operand(&flags, 1);
    translation *made = policy_from_files(settings);
    floe_rules *rules = NULL;
    if (translation_compile(made, NULL, &rules) != FLOE_OK)
        policy_refuse(made, NULL);
    floe_rules_free(rules);
    printf("# Imported from %s. MonPoly takes a log to be complete: check with --end closed.\n%s",
           shown(settings.formula.name), (const char *)made->text.items);
    translation_free(made);
    return EXIT_CLEAN;
}
