#include "cli/input/tracked.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static void say_warning(void *context, bool is_loss, const char *text) {
    session *session = ((tracked_logs *)context)->session;
    if (is_loss) {
        progress_clear(&session->progress);
        say("%s", text);
    } else {
        session_say_limited(session, "%s", text);
    }
}

static void add_outputs(tracked_logs *to) {
    const session *session = to->session;
    const char *paths[] = {session->out_path, session->rejects_path, session->status.metrics_path};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (paths[i])
            *(const char **)vector_push(program_heap(), &to->tracker.outputs, sizeof *paths) =
                absolute_path(paths[i]);
}

/* A log that an earlier run has read may be between two files just now. */
static bool add_operand(tracked_logs *to, const char *word) {
    file_facts facts;
    if (strcmp(word, "-") == 0)
        return false;
    log_operand added = operand_read(word);
    bool is_there = added.is_pattern || facts_of(AT_FDCWD, word, &facts);
    if (!added.is_pattern && is_there && !facts.is_regular)
        return false;
    if (!added.is_pattern && access(word, R_OK) != 0 &&
        (errno != ENOENT || !tracker_knowledge_of(&to->tracker, &added)))
        die("cannot read %s: %s", shown(word), strerror(errno));
    for (size_t i = 0; i < to->tracker.operands.count; i++)
        if (strcmp(((log_operand *)to->tracker.operands.items)[i].path, added.path) == 0)
            die("%s is named twice", shown(word));
    *(log_operand *)vector_push(program_heap(), &to->tracker.operands, sizeof added) = added;
    to->has_patterns |= added.is_pattern;
    return true;
}

static bool has_log(const tracker *own, const log_operand *operand) {
    for (size_t i = 0; i < own->known->logs.count; i++)
        if (tracker_operand_of(own, log_at(own->known, i)) == operand &&
            !log_at(own->known, i)->nameless_since)
            return true;
    return false;
}

static void check_matches(const tracked_logs *own, bool goes_on) {
    const tracker *tracker = &own->tracker;
    for (size_t i = 0; i < tracker->operands.count; i++) {
        const log_operand *each = (const log_operand *)tracker->operands.items + i;
        if (!each->is_pattern || has_log(tracker, each))
            continue;
        if (!goes_on && !tracker->unreadable)
            die("cannot read %s: there is no such log file", shown(each->given));
        say("warning: %s has no log file so far", shown(each->given));
    }
}

void tracked_start(tracked_logs *made, session *session, const char *const *words, size_t count,
                   bool follows) {
    *made = (tracked_logs){session,
                           {&session->checkpoints.logs, .grouping = session->grouping,
                            .events = {.warn = say_warning, .context = made}},
                           count,
                           words,
                           files_name_sources(words, count),
                           .is_tracked = heap_alloc(program_heap(), count * sizeof(bool))};
    for (size_t i = 0; i < count; i++)
        made->is_tracked[i] = add_operand(made, words[i]);
    add_outputs(made);
    if (follows)
        tracker_start_following(&made->tracker);
    bool goes_on = follows || session->checkpoints.save;
    made->tracker.is_ending =
        !goes_on || (!follows && monitor_setup_of(session->monitor).has_closed_end);
    tracker_look(&made->tracker);
    check_matches(made, goes_on);
    sources_name_unnamed(made);
}

static void add_input(vector *files, vector *inputs, file added, merge_input input) {
    *(file *)vector_push(program_heap(), files, sizeof added) = added;
    *(merge_input *)vector_push(program_heap(), inputs, sizeof input) = input;
}

/* A file that another has followed has ended, and so has its last line; but one that a follower has
 * begun may still have its writer. */
static bool may_go_on(const tracked_logs *own, const log_file *asked) {
    bool is_written =
        asked->is_newest || (own->tracker.grouping == PER_PATTERN && asked->is_current);
    if (own->tracker.follows)
        return is_written || asked->place.offset || asked->stream;
    return is_written && own->session->checkpoints.save &&
           !monitor_setup_of(own->session->monitor).has_closed_end;
}

static void add_log(const tracked_logs *from, const tracked_log *log, vector *files,
                    vector *inputs) {
    bool keeps_places = from->tracker.follows || from->session->checkpoints.save;
    bool is_wanted = !log->nameless_since &&
                     (!keeps_places || !monitor_progress_of(from->session->monitor).has_history);
    size_t before = files->count;
    for (size_t i = 0; i < log->files.count; i++) {
        log_file *each = file_at(log, i);
        if (file_has_unread(each))
            add_input(files, inputs,
                      (file){each->name, fcntl(each->descriptor, F_DUPFD_CLOEXEC, 0),
                             .size = (off_t)each->stored.length,
                             .tracked = keeps_places ? each : NULL},
                      (merge_input){each->name, log->source, .has_sequel = may_go_on(from, each)});
    }
    if (is_wanted && files->count == before)
        add_input(files, inputs,
                  (file){log->key, .descriptor = open("/dev/null", O_RDONLY | O_CLOEXEC)},
                  (merge_input){log->key, .source = log->source});
}

file_set tracked_files(tracked_logs *from) {
    const known_logs *known = from->tracker.known;
    const log_operand *operand = from->tracker.operands.items;
    vector files = {0};
    vector inputs = {0};
    for (size_t word = 0; word < from->count; operand += from->is_tracked[word++]) {
        for (size_t i = 0; from->is_tracked[word] && i < known->logs.count; i++)
            if (tracker_operand_of(&from->tracker, log_at(known, i)) == operand)
                add_log(from, log_at(known, i), &files, &inputs);
        if (from->is_tracked[word])
            continue;
        file_set alone = files_open(&from->words[word], 1);
        alone.inputs->source = from->sources[word];
        add_input(&files, &inputs, *alone.files, *alone.inputs);
    }
    file_set set = {files.count, files.items, inputs.items};
    for (size_t i = 0; i < set.count; i++)
        if (set.files[i].descriptor < 0)
            die("cannot read %s: %s", shown(set.inputs[i].name), strerror(errno));
    files_rewind(&set);
    return set;
}

void tracked_stop(tracked_logs *own) {
    if (own->tracker.unreadable)
        say("%zu of the files could not be read, so what they hold is not checked",
            own->tracker.unreadable);
    own->session->has_lost_input |= own->tracker.has_lost || own->tracker.unreadable;
    tracker_stop(&own->tracker);
}

file_set files_find(session *session, const char *const *words, size_t count) {
    bool has_patterns = false;
    for (size_t i = 0; i < count; i++)
        has_patterns |= is_log_pattern(words[i]);
    if (!has_patterns)
        return files_open(words, count);
    tracked_logs logs;
    tracked_start(&logs, session, words, count, false);
    sources_name(&logs);
    file_set found = tracked_files(&logs);
    tracked_stop(&logs);
    return found;
}
