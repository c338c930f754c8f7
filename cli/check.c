#include "cli/commands.h"
#include "cli/files.h"
#include "cli/waiting.h"

static file_set open_logs(const flags *flags, bool follows) {
    static const char *const standard_input[] = {"-"};
    size_t count = flags->operands.count - 1;
    file_set set = count ? files_open((const char **)flags->operands.items + 1, count)
                         : files_open(standard_input, 1);
    for (size_t i = 0; follows && i < set.count; i++)
        if (set.inputs[i].is_live || !set.files[i].path)
            die("--follow needs regular files by name, which %s is not; a pipe is followed anyway",
                shown(set.inputs[i].name));
    return set;
}

int command_check(char **words) {
    flags flags = {.command = "floe check", .help = help_check, .rest = words};
    session session;
    bool follows = false;
    session_init(&session);
    while (flags_next(&flags)) {
        if (flag_is(&flags, "follow"))
            follows = flag_switch(&flags);
        else if (!session_take_flag(&session, &flags))
            flag_unknown(&flags);
    }
    flags_expect_operands(&flags, 1, SIZE_MAX, "a rule file");
    session_start(&session, &flags);
    file_set logs = open_logs(&flags, follows);
    session.status.is_live = follows || logs.inputs[0].is_live;
    if (session.clock.delay && !follows && (logs.count > 1 || !logs.inputs[0].is_live))
        die("--clock needs live input: one pipe, or files with --follow");
    session_open_rejects(&session, session.status.is_live);
    catch_stop_signals(session.monitor);
    files_survey(&session, &logs);
    bool reads = session_pump(&session, false);
    if (reads)
        (follows ? files_follow : files_read)(&session, &logs);
    if (stop_was_asked())
        session.unread_bytes += files_unread(&logs, reads);
    files_close(&logs);
    return session_end(&session);
}
