#include "cli/input/files.h"

#include "cli/input/search.h"
#include "cli/logs/file_names.h"
#include "cli/run/waiting.h"
#include "monitor/client.h"
#include "survey/survey.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIPE_SIZE = 1 << 20 };

static void open_file(file *opened, merge_input *input, const char *path) {
    bool is_standard = strcmp(path, "-") == 0;
    *opened = (file){.path = is_standard ? NULL : path};
    opened->descriptor = is_standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    *input = (merge_input){.name = is_standard ? "standard input" : path, .source = ""};
    struct stat about;
    if (opened->descriptor < 0 || fstat(opened->descriptor, &about) != 0)
        die("cannot read %s: %s", shown(input->name), strerror(errno));
    if (S_ISDIR(about.st_mode))
        die("cannot read %s: it is a directory; name the files in it", shown(path));
    input->is_live = !S_ISREG(about.st_mode);
    if (input->is_live) {
        (void)fcntl(opened->descriptor, F_SETPIPE_SZ, PIPE_SIZE); /* only a pipe takes it */
    } else {
        opened->start = lseek(opened->descriptor, 0, SEEK_CUR);
        opened->size = about.st_size;
    }
}

char *files_buffer(void) {
    static char buffer[BATCH_BYTES];
    return buffer;
}

const char **files_name_sources(const char *const *paths, size_t count) {
    const char **names = heap_alloc(program_heap(), count * sizeof *names);
    name_set whole = {0};
    name_set bases = {0};
    for (size_t i = 0; i < count; i++) {
        if (names_add(program_heap(), &whole, slice_of(paths[i])) != i)
            die("%s is named twice", shown(paths[i]));
        names_add(program_heap(), &bases, slice_of(base_name(paths[i])));
    }
    for (size_t i = 0; i < count; i++)
        names[i] = count == 1 ? "" : names_count(&bases) == count ? base_name(paths[i]) : paths[i];
    return names;
}

file_set files_open(const char *const *paths, size_t count) {
    static const char *const standard_input[] = {"-"};
    paths = count ? paths : standard_input;
    count = count ? count : 1;
    file_set set = {count, heap_alloc(program_heap(), count * sizeof(file)),
                    heap_alloc(program_heap(), count * sizeof(merge_input))};
    const char **sources = files_name_sources(paths, count);
    allow_open_files(count);
    for (size_t i = 0; i < count; i++) {
        open_file(&set.files[i], &set.inputs[i], paths[i]);
        set.inputs[i].source = sources[i];
    }
    return set;
}

static void copy_to_temporary(file *live, merge_input *input, char *buffer) {
    const char *directory = getenv("TMPDIR");
    char *path = formatted("%s/floe.XXXXXX", directory && *directory ? directory : "/tmp");
    int copy = mkostemp(path, O_CLOEXEC);
    bool is_copied = copy >= 0 && unlink(path) == 0;
    for (ssize_t count = 0; is_copied && (count = read(live->descriptor, buffer, BATCH_BYTES));)
        is_copied = count < 0 ? errno == EINTR : write_all(copy, buffer, (size_t)count);
    if (!is_copied || dup2(copy, live->descriptor) < 0 || close(copy) != 0)
        die("cannot copy %s to %s: %s", shown(input->name), shown(path), strerror(errno));
    live->size = lseek(live->descriptor, 0, SEEK_CUR);
    input->is_live = false;
}

void files_prepare_rereading(const file_set *set) {
    for (size_t i = 0; i < set->count; i++)
        if (set->inputs[i].is_live)
            copy_to_temporary(&set->files[i], &set->inputs[i], files_buffer());
    files_rewind(set);
}

void files_rewind(const file_set *set) {
    for (size_t i = 0; i < set->count; i++)
        if (!set->inputs[i].is_live &&
            lseek(set->files[i].descriptor, set->files[i].start, SEEK_SET) < 0)
            die("cannot read %s again: %s", shown(set->inputs[i].name), strerror(errno));
}

void files_close(const file_set *set) {
    for (size_t i = 0; i < set->count; i++)
        if (set->files[i].path && set->files[i].descriptor >= 0)
            close(set->files[i].descriptor);
}

uint64_t files_unread(const file_set *set, bool were_read) {
    uint64_t unread = 0;
    for (size_t i = 0; i < set->count; i++) {
        const file *own = &set->files[i];
        struct stat about;
        if (set->inputs[i].is_live || fstat(own->descriptor, &about) != 0)
            continue;
        off_t read = were_read ? lseek(own->descriptor, 0, SEEK_CUR) : own->start;
        unread += read >= 0 && read < about.st_size ? (uint64_t)(about.st_size - read) : 0;
    }
    return unread;
}

/* A file is checked up to where it ended at the start, or to the end of the line that was being
 * written then. One that claimed to be empty, as those in /proc do, has no such limit. */
static size_t size_to_read(file *from, char *buffer, size_t size) {
    off_t offset = from->size ? lseek(from->descriptor, 0, SEEK_CUR) : -1;
    if (offset < 0)
        return size;
    if (offset == from->size && !from->tracked) {
        ssize_t count = pread(from->descriptor, buffer, BATCH_BYTES, offset - 1);
        const char *line_feed = count > 0 ? memchr(buffer, '\n', (size_t)count) : NULL;
        from->size += line_feed ? line_feed - buffer : 0;
    }
    return offset < from->size ? size_min(size, (size_t)(from->size - offset)) : 0;
}

/* The next look finds the rest in its copy, or says that it is lost. */
static ssize_t end_truncated(session *session, const merge_input *input) {
    if (session->is_following)
        return 0;
    say("%s was truncated while it was being read", shown(input->name));
    session_interrupt(session);
    return -1;
}

/* Returns 0 at the end, and -1 if the run cannot go on. */
static ssize_t read_some(session *session, const file_set *set, size_t index, size_t size) {
    file *from = &set->files[index];
    ssize_t count = 0;
    size = size_to_read(from, files_buffer(), size);
    do
        count = read(from->descriptor, files_buffer(), size);
    while (count < 0 && errno == EINTR);
    if (count < 0) {
        session_fail(session, "cannot read %s: %s", shown(set->inputs[index].name),
                     strerror(errno));
        return count;
    }
    if (size && from->tracked && !still_stores(from->descriptor, from->tracked->stored))
        return end_truncated(session, &set->inputs[index]);
    progress_advance(&session->progress, (uint64_t)count);
    from->is_read = !count;
    return count;
}

/* A signal is the usual end of a live input, but it leaves a file unfinished. */
static ssize_t wait_and_read(session *session, const file_set *set, size_t index, size_t size) {
    bool is_live = set->inputs[index].is_live;
    struct pollfd wanted = {.fd = set->files[index].descriptor, .events = POLLIN};
    if (is_live ? wait_for_input(session, &wanted, 1, TIME_INFINITE)
                : session_pump(session, false) &&
                      !(session->is_following ? stop_is_overdue() : stop_was_asked()))
        return read_some(session, set, index, size);
    if (stop_was_asked() && (!is_live || set->count > 1))
        session_interrupt(session);
    return -1;
}

ssize_t file_read_when_ready(session *session, const file_set *set, size_t index, size_t size) {
    file *from = &set->files[index];
    size_t count = from->first_count;
    from->first_count = 0;
    memcpy(files_buffer(), from->first_bytes, count);
    return count               ? (ssize_t)count
           : from->has_hung_up ? 0
                               : wait_and_read(session, set, index, size);
}

bool file_starts_with(session *session, const file_set *set, size_t index, slice start) {
    file *from = &set->files[index];
    assert(start.length <= sizeof from->first_bytes);
    while (from->first_count < start.length &&
           !memcmp(from->first_bytes, start.text, from->first_count)) {
        ssize_t count = wait_and_read(session, set, index, 1);
        from->has_hung_up = !count;
        if (count <= 0)
            return false;
        from->first_bytes[from->first_count++] = *files_buffer();
    }
    return slice_equal((slice){from->first_bytes, from->first_count}, start);
}

void files_start_progress(session *session, const file_set *set, const char *label) {
    uint64_t total = 0;
    for (size_t i = 0; i < set->count; i++)
        total += (uint64_t)(set->files[i].size - set->files[i].start);
    progress_start(&session->progress, label, total);
}

static bool feed_merge(session *session, const file_set *set, size_t index) {
    floe_monitor *monitor = session->monitor;
    ssize_t count = file_read_when_ready(session, set, index, merge_appetite(monitor, index));
    return count >= 0 &&
           (count ? merge_write(monitor, index, (slice){files_buffer(), (size_t)count})
                  : merge_end(monitor, index)) == FLOE_OK;
}

static bool has_told_all(survey *survey, const file *from, size_t index, bool *was_searched) {
    survey_need need = survey_need_of(survey, index);
    unsigned threads = monitor_setup_of(survey->monitor).threads;
    if (need == SURVEY_READ_ON || need == SURVEY_ENOUGH || *was_searched)
        return need == SURVEY_ENOUGH;
    *was_searched = true;
    if (need != SURVEY_SKIM)
        return !file_may_name_source(
            from, need == SURVEY_UNLESS_FIELD ? survey->source_key : (slice){0}, threads);
    skim_plan plan = survey_skim_plan(survey, index);
    floe_time delay = 0;
    bool is_skimmed = file_skim(from, &plan, threads, &delay);
    survey_add_delay(survey, is_skimmed ? delay : 0);
    return is_skimmed;
}

/* Returns false if it must be done again. With `may_assume`, it may start a trial. */
static bool survey_once(session *session, const file_set *set, bool may_assume) {
    floe_monitor *monitor = session->monitor;
    survey survey;
    if (!set->count || !survey_is_needed(monitor) ||
        survey_start(&survey, monitor, set->inputs, set->count) != FLOE_OK)
        return true;
    bool *searched = heap_alloc(program_heap(), set->count * sizeof *searched);
    bool has_assumed = false;
    files_start_progress(session, set, "surveying");
    for (size_t i = 0; merge_wanted(monitor, &i) == FLOE_OK && i != MERGE_DONE;) {
        bool assumes = may_assume && survey_need_of(&survey, i) != SURVEY_ENOUGH &&
                       survey_may_assume(&survey, i);
        has_assumed |= assumes;
        if (set->inputs[i].is_live || assumes ||
            has_told_all(&survey, &set->files[i], i, &searched[i]))
            survey_skip(&survey, i);
        else if (!feed_merge(session, set, i))
            return true;
    }
    bool stands = survey_finish(&survey);
    files_rewind(set);
    session->trial.is_on = stands && has_assumed;
    return stands;
}

void files_survey(session *session, const file_set *set, bool may_assume) {
    while (!survey_once(session, set, may_assume))
        continue;
}

typedef struct {
    session *session;
    const file_set *set;
    floe_stream *stream; /* of a log that is read alone, until that has ended */
} reading;

static void go_to_place(file *log, merge_input *input) {
    log->place = log->tracked->place;
    log->place.is_at_end = log->is_read = false;
    log->start = lseek(log->descriptor,
                       place_allows_seeking(&log->place) ? (off_t)log->place.offset : 0, SEEK_SET);
    input->place = &log->place;
}

static bool note_places(void *context) {
    const reading *in = context;
    if ((in->stream ? stream_tell(in->stream, &in->set->files->place)
                    : merge_tell(in->session->monitor)) != FLOE_OK)
        return false;
    for (const file *each = in->set->files; each < in->set->files + in->set->count; each++) {
        log_file *tracked = each->tracked;
        if (!tracked)
            continue;
        stream_place place = each->place;
        place.header = place.header ? place.header : tracked->place.header;
        file_set_place(tracked, place);
        tracked->has_unfinished = false;
        tracked->read = each->is_read && place.is_at_end ? tracked->stored.length
                        : place.is_verbatim ? time_min(place.offset, tracked->stored.length - 1)
                                            : 0;
    }
    return true;
}

static void say_if_unfinished(const floe_stream *stream) {
    stream_progress so_far = stream_progress_of(stream);
    if (so_far.unfinished)
        say("the last line of %s has not ended, and waits for the next run", shown(so_far.name));
}

static void read_alone(reading *in) {
    session *session = in->session;
    file *log = in->set->files;
    ssize_t count = 0;
    const merge_input *input = in->set->inputs;
    if (stream_open_as(session->monitor, input->name, input->source, &in->stream) != FLOE_OK)
        return;
    stream_go_to(in->stream, &log->place);
    while ((count = file_read_when_ready(session, in->set, 0, BATCH_BYTES)) > 0)
        floe_stream_write(in->stream, files_buffer(), (size_t)count);
    if (input->has_sequel && count == 0) {
        stream_pause(in->stream);
        say_if_unfinished(in->stream);
    } else if (count == 0) {
        stream_end_file(in->stream);
    } else if (!session->has_failed && !session->is_interrupted) {
        stream_abort(in->stream, "the message is cut off: the run was stopped");
        in->stream = NULL;
    }
}

static void read_merged(const reading *in) {
    floe_monitor *monitor = in->session->monitor;
    merge_start(monitor, in->set->inputs, in->set->count, NULL, NULL);
    in->session->is_merging = true;
    for (size_t i = 0; merge_wanted(monitor, &i) == FLOE_OK && i != MERGE_DONE &&
                       feed_merge(in->session, in->set, i);)
        continue;
    in->session->is_merging = false;
}

void files_read(session *session, const file_set *set) {
    reading in = {session, set, NULL};
    for (size_t i = 0; i < set->count; i++)
        if (set->files[i].tracked)
            go_to_place(&set->files[i], &set->inputs[i]);
        else
            set->files[i].place = (stream_place){0}; /* an earlier reading has left its end */
    files_start_progress(session, set, "checking");
    session_begin_checkpoints(session, note_places, &in);
    if (set->count == 1)
        read_alone(&in);
    else if (set->count)
        read_merged(&in);
    session_end_reading(session);
}
