#include "cli/files.h"

#include "cli/search.h"
#include "cli/waiting.h"
#include "monitor/stream.h"
#include "monitor/survey.h"

#include <errno.h>
#include <fcntl.h>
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

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Each of several files is a source, under its own name, or its whole path if two are alike. */
static void name_sources(const file_set *set, const char *const *paths) {
    name_set whole = {0};
    name_set bases = {0};
    for (size_t i = 0; i < set->count; i++) {
        if (names_add(program_heap(), &whole, slice_of(paths[i])) != i)
            die("%s is named twice", shown(paths[i]));
        names_add(program_heap(), &bases, slice_of(base_name(paths[i])));
    }
    for (size_t i = 0; set->count > 1 && i < set->count; i++)
        set->inputs[i].source = names_count(&bases) == set->count ? base_name(paths[i]) : paths[i];
}

file_set files_open(const char *const *paths, size_t count) {
    file_set set = {count, heap_alloc(program_heap(), count * sizeof(file)),
                    heap_alloc(program_heap(), count * sizeof(merge_input)),
                    heap_alloc_raw(program_heap(), BATCH_BYTES)};
    allow_open_files(count);
    for (size_t i = 0; i < count; i++)
        open_file(&set.files[i], &set.inputs[i], paths[i]);
    name_sources(&set, paths);
    return set;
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
    if (offset == from->size) {
        ssize_t count = pread(from->descriptor, buffer, BATCH_BYTES, offset - 1);
        const char *line_feed = count > 0 ? memchr(buffer, '\n', (size_t)count) : NULL;
        from->size += line_feed ? line_feed - buffer : 0;
    }
    return offset < from->size ? size_min(size, (size_t)(from->size - offset)) : 0;
}

/* Returns 0 at the end, and -1 after failing the session. */
static ssize_t read_some(session *session, const file_set *set, size_t index, size_t size) {
    ssize_t count = 0;
    size = size_to_read(&set->files[index], set->buffer, size);
    do
        count = read(set->files[index].descriptor, set->buffer, size);
    while (count < 0 && errno == EINTR);
    if (count < 0)
        session_fail(session, "cannot read %s: %s", shown(set->inputs[index].name),
                     strerror(errno));
    else
        progress_advance(&session->progress, (uint64_t)count);
    return count;
}

/* A signal is the usual end of a live input, but it leaves a file unfinished. */
static ssize_t read_when_ready(session *session, const file_set *set, size_t index, size_t size) {
    bool is_live = set->inputs[index].is_live;
    struct pollfd wanted = {.fd = set->files[index].descriptor, .events = POLLIN};
    if (is_live ? wait_for_input(session, &wanted, 1, TIME_INFINITE)
                : session_pump(session, false) && !stop_was_asked())
        return read_some(session, set, index, size);
    if (stop_was_asked() && (!is_live || set->count > 1))
        session_fail(session, "interrupted");
    return -1;
}

static void start_progress(session *session, const file_set *set, const char *label) {
    uint64_t total = 0;
    for (size_t i = 0; i < set->count; i++)
        total += (uint64_t)(set->files[i].size - set->files[i].start);
    progress_start(&session->progress, label, total);
}

static bool feed_merge(session *session, const file_set *set, size_t index) {
    floe_monitor *monitor = session->monitor;
    ssize_t count = read_when_ready(session, set, index, merge_appetite(monitor, index));
    return count >= 0 && (count ? merge_write(monitor, index, (slice){set->buffer, (size_t)count})
                                : merge_end(monitor, index)) == FLOE_OK;
}

static bool has_told_all(const survey *survey, const file *from, size_t index, bool *was_searched) {
    survey_need need = survey_need_of(survey, index);
    if (need == SURVEY_READ_ON || need == SURVEY_ENOUGH || *was_searched)
        return need == SURVEY_ENOUGH;
    *was_searched = true;
    return !file_may_name_source(
        from, need == SURVEY_UNLESS_FIELD ? survey_source_field(survey) : (slice){0},
        survey->monitor->pipeline.threads);
}

/* Returns false if it must be done again. */
static bool survey_once(session *session, const file_set *set) {
    floe_monitor *monitor = session->monitor;
    survey survey;
    if (!survey_is_needed(monitor) ||
        survey_start(&survey, monitor, set->inputs, set->count) != FLOE_OK)
        return true;
    bool *searched = heap_alloc(program_heap(), set->count * sizeof *searched);
    start_progress(session, set, "surveying");
    for (size_t i = 0; merge_wanted(monitor, &i) == FLOE_OK && i != MERGE_DONE;) {
        if (set->inputs[i].is_live || has_told_all(&survey, &set->files[i], i, &searched[i]))
            survey_skip(&survey, i);
        else if (!feed_merge(session, set, i))
            return true;
    }
    bool stands = survey_finish(&survey);
    for (size_t i = 0; i < set->count; i++)
        if (!set->inputs[i].is_live &&
            lseek(set->files[i].descriptor, set->files[i].start, SEEK_SET) < 0)
            session_fail(session, "cannot read %s again: %s", shown(set->inputs[i].name),
                         strerror(errno));
    return stands;
}

void files_survey(session *session, const file_set *set) {
    while (!survey_once(session, set))
        continue;
}

static void read_alone(session *session, const file_set *set) {
    floe_stream *stream = NULL;
    ssize_t count = 0;
    if (floe_stream_open(session->monitor, set->inputs[0].name, &stream) != FLOE_OK)
        return;
    while ((count = read_when_ready(session, set, 0, BATCH_BYTES)) > 0)
        floe_stream_write(stream, set->buffer, (size_t)count);
    if (count == 0)
        floe_stream_close(stream);
    else if (!session->has_failed)
        stream_abort(stream, "the message is cut off: the run was stopped");
}

void files_read(session *session, const file_set *set) {
    floe_monitor *monitor = session->monitor;
    start_progress(session, set, "checking");
    if (set->count == 1) {
        read_alone(session, set);
        return;
    }
    merge_start(monitor, set->inputs, set->count, NULL, NULL);
    for (size_t i = 0;
         merge_wanted(monitor, &i) == FLOE_OK && i != MERGE_DONE && feed_merge(session, set, i);)
        continue;
}
