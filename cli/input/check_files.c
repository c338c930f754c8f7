/* A session's way through its files. */
#include "cli/input/files.h"
#include "cli/run/waiting.h"

#include <unistd.h>

/* A shell's pattern may name several rule files, and all but the first would be read as logs. */
static void refuse_rule_file(const file *log, const char *remedy) {
    enum { LONGEST = 1 << 20 };
    vector text = {0};
    floe_rules *rules = NULL;
    const char *ending = log->path ? strrchr(log->path, '.') : NULL;
    char start[256] = "";
    if (!log->path || !log->size || log->size > LONGEST ||
        pread(log->descriptor, start, sizeof start - 1, 0) < 0)
        return;
    bool may_be_rules = *start == '#' || strstr(start, "event ") || strstr(start, "rule ") ||
                        strstr(start, "define ");
    if ((ending && strcmp(ending, ".floe") == 0 && may_be_rules) ||
        (may_be_rules && read_whole_file(log->path, &text) &&
         floe_rules_compile(log->path, text.items, text.count, NULL, &rules, NULL) == FLOE_OK))
        die("%s is a rule file, and no log: %s", shown(log->path), remedy);
    vector_free(program_heap(), &text, 1);
}

void files_refuse_rules(const file_set *set, const char *remedy) {
    for (size_t i = 0; i < set->count; i++)
        refuse_rule_file(&set->files[i], remedy);
}

static file_set open_logs(const char *const *paths, size_t count, bool follows) {
    file_set set = files_open(paths, count);
    files_refuse_rules(&set, "only the first operand has rules, so join rule files with cat");
    for (size_t i = 0; follows && i < set.count; i++)
        if (set.inputs[i].is_live || !set.files[i].path)
            die("--follow needs regular files by name, which %s is not; a pipe is followed anyway",
                shown(set.inputs[i].name));
    return set;
}

/* Most files are in order, and a trial then spares reading them twice. It needs a monitor that can
 * be replaced, and shows nothing of itself meanwhile. */
static bool allows_trial(const session *session, const file_set *logs) {
    for (size_t i = 0; i < logs->count; i++)
        if (logs->inputs[i].is_live || !logs->files[i].size)
            return false;
    return !session->status.is_live && !session->checkpoints.save && !session->status.interval &&
           !session->status.metrics_path && !monitor_setup_of(session->monitor).has_listener;
}

/* Returns true if the files have been checked. Otherwise they have been surveyed. */
static bool try_or_survey(session *session, const file_set *logs) {
    files_survey(session, logs, allows_trial(session, logs));
    if (!session->trial.is_on)
        return false;
    files_read(session, logs);
    if (session_end_trial(session))
        return true;
    files_rewind(logs);
    catch_stop_signals(session);
    if (!session->has_failed)
        files_survey(session, logs, false);
    return false;
}

void files_check(session *session, const char *const *paths, size_t count, bool follows) {
    file_set logs = open_logs(paths, count, follows);
    session->status.is_live = follows || logs.inputs[0].is_live;
    if (session->clock.delay && !follows && (logs.count > 1 || !logs.inputs[0].is_live))
        die("--clock needs live input: one pipe, or files with --follow");
    session_open_rejects(session, session->status.is_live);
    catch_stop_signals(session);
    bool is_checked = try_or_survey(session, &logs);
    bool reads = !is_checked && session_pump(session, false);
    if (reads && session->checkpoints.save)
        files_resume(session, &logs);
    if (reads)
        (follows ? files_follow : files_read)(session, &logs);
    if (stop_was_asked())
        session->unread_bytes += files_unread(&logs, reads || is_checked);
    files_close(&logs);
}
