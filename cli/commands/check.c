#include "cli/commands/commands.h"
#include "cli/input/tracked.h"
#include "cli/run/waiting.h"
#include "cli/state/directory.h"

int command_check(char **words) {
    flags flags = {.command = "floe check", .help = help_check, .rest = words};
    session session;
    state_directory state = {0};
    bool follows = false;
    session_init(&session);
    while (flags_next(&flags)) {
        if (flag_is(&flags, "follow"))
            follows = flag_switch(&flags);
        else if (!state_take_flag(&state, &session, &flags) &&
                 !session_take_alert_flag(&session, &flags) && !session_take_flag(&session, &flags))
            flag_unknown(&flags);
    }
    flags_expect_operands(&flags, 1, SIZE_MAX, "a rule file");
    if (follows)
        catch_hangups();
    session_start(&session, &flags);
    state_open(&state, &session);
    session_start_alerts(&session, state.path);
    files_check(&session, &state, (const char **)flags.operands.items + 1, flags.operands.count - 1,
                follows);
    return session_end(&session);
}
