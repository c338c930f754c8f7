/* A session's way through its files. */
#include "cli/input/files.h"
#include "cli/run/waiting.h"

static file_set open_logs(const char *const *paths, size_t count, bool follows) {
    file_set set = files_open(paths, count);
    for (size_t i = 0; follows && i < set.count; i++)
        if (set.inputs[i].is_live || !set.files[i].path)
            die("--follow needs regular files by name, which %s is not; a pipe is followed anyway",
                shown(set.inputs[i].name));
    return set;
}

void files_check(session *session, const char *const *paths, size_t count, bool follows) {
    file_set logs = open_logs(paths, count, follows);
    session->status.is_live = follows || logs.inputs[0].is_live;
    if (session->clock.delay && !follows && (logs.count > 1 || !logs.inputs[0].is_live))
        die("--clock needs live input: one pipe, or files with --follow");
    session_open_rejects(session, session->status.is_live);
    catch_stop_signals(session);
    files_survey(session, &logs);
    bool reads = session_pump(session, false);
    if (reads && session->checkpoints.save)
        files_resume(session, &logs);
    if (reads)
        (follows ? files_follow : files_read)(session, &logs);
    if (stop_was_asked())
        session->unread_bytes += files_unread(&logs, reads);
    files_close(&logs);
}
