/* A session's way through its files. */
#include "cli/input/slice_files.h"
#include "cli/input/tracked.h"
#include "cli/run/waiting.h"
#include "cli/state/directory.h"
#include "slicing/frames.h"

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

bool file_is_slice(int descriptor, off_t start) {
    char first[SLICE_MAGIC_SIZE];
    ssize_t count = pread(descriptor, first, sizeof first, start);
    return count > 0 && memcmp(first, SLICE_MAGIC, (size_t)count) == 0;
}

void files_refuse_rules(const file_set *set, const char *remedy) {
    for (size_t i = 0; i < set->count; i++) {
        if (file_is_slice(set->files[i].descriptor, set->files[i].start))
            die(ONLY_CHECK_TAKES_SLICES, shown(set->inputs[i].name));
        refuse_rule_file(&set->files[i], remedy);
    }
}

/* Most files are in order, and a trial then spares reading them twice. It needs a monitor that can
 * be replaced, and shows nothing of itself meanwhile. */
static bool allows_trial(const session *session, const file_set *logs) {
    for (size_t i = 0; i < logs->count; i++)
        if (logs->inputs[i].is_live || !logs->files[i].size)
            return false;
    return !session->status.is_live && !session->checkpoints.save && !session->status.interval &&
           !session->status.metrics_path && !session->status.server && !session->alerts.count &&
           !monitor_setup_of(session->monitor).has_listener;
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

static void check_clock(const session *session, bool is_one_pipe) {
    if (session->clock.delay && !is_one_pipe)
        die("--clock needs live input: one pipe, or files with --follow");
}

static void start_reading(session *session, bool is_live) {
    session->status.is_live = is_live;
    session_open_rejects(session, is_live);
    catch_stop_signals(session);
}

static void start_reading_once(session *session, const file_set *logs) {
    bool is_live = logs->count && logs->inputs[0].is_live;
    check_clock(session, is_live && logs->count == 1);
    start_reading(session, is_live);
}

static void read_logs(session *session, const file_set *logs) {
    files_refuse_rules(logs, ONLY_FIRST_HAS_RULES);
    bool is_checked = try_or_survey(session, logs);
    bool reads = !is_checked && session_pump(session, false);
    if (reads)
        files_read(session, logs);
    if (stop_was_asked())
        session->unread_bytes += files_unread(logs, reads || is_checked);
    files_close(logs);
}

void files_read_once(session *session, const file_set *logs) {
    start_reading_once(session, logs);
    read_logs(session, logs);
}

static void refuse_pipes(const tracked_logs *logs) {
    for (size_t i = 0; i < logs->count; i++)
        if (!logs->is_tracked[i])
            die("--follow needs regular files by name, which %s is not; a pipe is followed anyway",
                strcmp(logs->words[i], "-") == 0 ? "standard input" : shown(logs->words[i]));
}

static void check_tracked(session *session, state_directory *state, const char *const *words,
                          size_t count, bool follows) {
    tracked_logs logs;
    tracked_start(&logs, session, words, count, follows);
    if (follows)
        refuse_pipes(&logs);
    if (state)
        state_restore(state);
    sources_name(&logs);
    if (sources_have_come(&logs))
        sources_take_in(&logs);
    if (follows) {
        start_reading(session, true);
        tracked_follow(&logs);
    } else {
        sources_let_go(&logs, 0);
        file_set found = tracked_files(&logs);
        files_read_once(session, &found);
    }
    tracked_stop(&logs);
}

void files_check(session *session, state_directory *state, const char *const *words, size_t count,
                 bool follows) {
    static const char *const standard_input[] = {"-"};
    if (follows || session->checkpoints.save) {
        check_tracked(session, state, count ? words : standard_input, count ? count : 1, follows);
        return;
    }
    file_set logs = files_find(session, words, count);
    start_reading_once(session, &logs);
    if (files_are_slices(session, &logs))
        files_read_slices(session, &logs);
    else
        read_logs(session, &logs);
}
