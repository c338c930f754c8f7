/* The sources that logs stand for: their names, and their coming and going; see tracked.h. */
#include "cli/input/tracked.h"

#include <unistd.h>

static bool monitor_knows(const tracked_logs *own, const char *source) {
    const floe_monitor *monitor = own->session->monitor;
    return monitor && monitor_progress_of(monitor).has_history &&
           names_find(monitor_sources(monitor), slice_of(source)) != NO_NAME;
}

/* Without admission, a source that has left cannot come back under its name. */
static bool is_taken(const tracked_logs *own, const char *source) {
    const known_logs *known = own->tracker.known;
    for (size_t i = 0; i < known->logs.count; i++)
        if (log_at(known, i)->source && strcmp(log_at(known, i)->source, source) == 0)
            return true;
    return monitor_knows(own, source) && !monitor_setup_of(own->session->monitor).admits_sources &&
           !monitor_setup_of(own->session->monitor).has_sources_option;
}

static bool is_one_log(const tracked_logs *own, const log_operand *operand) {
    return !operand->is_pattern || own->tracker.grouping == PER_PATTERN;
}

static const char *name_for(const tracked_logs *own, const tracked_log *log,
                            const log_operand *operand) {
    for (size_t word = 0; is_one_log(own, operand) && word < own->count; word++)
        if (own->words[word] == operand->given)
            return operand->is_pattern && own->count > 1 ? operand->given : own->sources[word];
    size_t root = strlen(operand->root);
    const char *below = strncmp(log->key, operand->root, root) == 0 ? log->key + root : log->key;
    const char *name = *below ? below : operand->given;
    if (own->count > 1 && is_taken(own, name))
        name = formatted("%s%s", operand->shown_root, below);
    const char *numbered = name;
    for (unsigned turn = 2; is_taken(own, numbered); turn++)
        numbered = formatted("%s#%u", name, turn);
    return numbered;
}

static bool has_unread(const tracked_log *log) {
    for (size_t i = 0; i < log->files.count; i++)
        if (file_has_unread(file_at(log, i)))
            return true;
    return false;
}

static bool is_present(const tracked_logs *own, const tracked_log *log) {
    return tracker_operand_of(&own->tracker, log) && (!log->nameless_since || has_unread(log));
}

void sources_name_unnamed(tracked_logs *own) {
    const known_logs *known = own->tracker.known;
    for (size_t i = 0; i < known->logs.count; i++) {
        tracked_log *log = log_at(known, i);
        const log_operand *operand = tracker_operand_of(&own->tracker, log);
        if (!operand || (log->source ? *log->source : !log->is_of_old_state))
            continue;
        replace_text(&log->source, name_for(own, log, operand));
        if (*log->source)
            monitor_name_unnamed(own->session->monitor, log->source);
    }
}

void sources_name(tracked_logs *own) {
    const known_logs *known = own->tracker.known;
    for (size_t i = 0; i < known->logs.count; i++) {
        tracked_log *log = log_at(known, i);
        const log_operand *operand = tracker_operand_of(&own->tracker, log);
        if (operand && !log->source && (is_present(own, log) || !operand->is_pattern))
            replace_text(&log->source, name_for(own, log, operand));
    }
}

static bool files_are_sources(tracked_logs *own) {
    known_logs *known = own->tracker.known;
    for (size_t i = 0; !known->are_sources && i < known->logs.count; i++)
        known->are_sources =
            log_at(known, i)->source && monitor_knows(own, log_at(known, i)->source);
    return known->are_sources && !monitor_setup_of(own->session->monitor).has_sources_option;
}

static bool is_newcomer(const tracked_logs *own, const tracked_log *log) {
    return log->source && !monitor_knows(own, log->source) && is_present(own, log);
}

bool sources_have_come(tracked_logs *own) {
    const known_logs *known = own->tracker.known;
    bool admits = monitor_setup_of(own->session->monitor).admits_sources;
    if (!files_are_sources(own))
        return false;
    for (size_t i = 0; i < known->logs.count; i++)
        if (is_newcomer(own, log_at(known, i)) && (!admits || has_unread(log_at(known, i))))
            return true;
    return false;
}

void sources_take_in(tracked_logs *own) {
    const known_logs *known = own->tracker.known;
    name_set added = {0};
    if (monitor_setup_of(own->session->monitor).admits_sources)
        return;
    for (size_t i = 0; i < known->logs.count; i++)
        if (is_newcomer(own, log_at(known, i)))
            names_add(program_heap(), &added, slice_of(log_at(known, i)->source));
    session_add_sources(own->session, &added);
    names_free(program_heap(), &added);
}

/* Returns whether the monitor no longer waits for it. */
static bool let_go(tracked_logs *own, const tracked_log *log) {
    for (size_t i = 0; i < log->files.count; i++)
        if (file_at(log, i)->stream)
            stream_pause(file_at(log, i)->stream);
    return !files_are_sources(own) || monitor_dismiss(own->session->monitor, log->source);
}

static bool has_any_file(const tracked_log *log) {
    for (size_t i = 0; i < log->files.count; i++)
        if (!file_at(log, i)->missing_since || access(file_at(log, i)->path, F_OK) == 0)
            return true;
    return false;
}

void sources_let_go(tracked_logs *own, floe_time patience) {
    known_logs *known = own->tracker.known;
    for (size_t i = known->logs.count; i-- > 0;) {
        tracked_log *log = log_at(known, i);
        const log_operand *operand = tracker_operand_of(&own->tracker, log);
        if (operand && (is_one_log(own, operand) || is_present(own, log) ||
                        monotonic_now() - log->nameless_since < patience))
            continue;
        if (operand && log->source && let_go(own, log))
            replace_text(&log->source, NULL);
        if (operand ? !log->source && !log->files.count : !patience && !has_any_file(log))
            logs_remove(known, i);
    }
}
