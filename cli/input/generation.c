#include "cli/input/generation.h"

#include "monitor/client.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static bool has_tail(int descriptor, const generation *of) {
    char tail[TAIL_SIZE];
    return pread(descriptor, tail, of->tail_length, of->offset - (off_t)of->tail_length) ==
               (ssize_t)of->tail_length &&
           memcmp(tail, of->tail, of->tail_length) == 0;
}

static void keep_tail(generation *of, const char *bytes, size_t count) {
    size_t added = size_min(count, TAIL_SIZE);
    size_t kept = size_min(of->tail_length, TAIL_SIZE - added);
    memmove(of->tail, of->tail + of->tail_length - kept, kept);
    memcpy(of->tail + kept, bytes + count - added, added);
    of->tail_length = kept + added;
}

static bool read_piece(const followed_log *log, generation *from, int descriptor, size_t size) {
    ssize_t count = pread(descriptor, log->buffer, size, from->offset);
    if (count < 0 && errno != EINTR)
        session_fail(log->session, "cannot read %s: %s", shown(log->input->name), strerror(errno));
    if (count <= 0)
        return count < 0 && errno == EINTR;
    from->offset += count;
    from->read_at = monotonic_now();
    keep_tail(from, log->buffer, (size_t)count);
    return floe_stream_write(from->stream, log->buffer, (size_t)count) == FLOE_OK;
}

/* Returns false unless the file has what was read last, in the same place. */
static bool read_copy(const followed_log *log, generation *of, int directory, const char *name) {
    if (strncmp(name, log->place->name, strcspn(log->place->name, ".")) != 0 ||
        strcmp(name, log->place->name) == 0)
        return false;
    int copy = openat(directory, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    struct stat about;
    bool is_copy = copy >= 0 && fstat(copy, &about) == 0 && S_ISREG(about.st_mode) &&
                   about.st_mtime >= of->modified_before && has_tail(copy, of);
    while (is_copy && read_piece(log, of, copy, BATCH_BYTES))
        continue;
    if (copy >= 0)
        close(copy);
    return is_copy;
}

/* logrotate's copytruncate leaves a copy beside the file, which has what was yet to be read. */
static void finish_truncated(const followed_log *log, generation *of) {
    DIR *directory = opendir(log->place->directory);
    const struct dirent *copy = NULL;
    while (directory && (copy = readdir(directory)) &&
           !read_copy(log, of, dirfd(directory), copy->d_name))
        continue;
    session_say_limited(
        log->session,
        "warning: %s was truncated: what it had beyond the %s bytes %s%s, if anything, is lost",
        shown(log->input->name), grouped((uint64_t)of->offset),
        copy ? "of its copy " : "that were read", copy ? shown(copy->d_name) : "");
    if (directory)
        closedir(directory);
}

static void open_stream(const followed_log *log, generation *of, const floe_stream *before) {
    stream_open_as(log->session->monitor, log->input->name, log->input->source, before,
                   &of->stream);
}

bool generation_read(const followed_log *log, generation *from, const floe_stream *before) {
    if (from->stream && !has_tail(from->descriptor, from)) {
        finish_truncated(log, from);
        floe_stream *old = from->stream;
        open_stream(log, from, old);
        stream_abort(old, "the line is cut off: its file was truncated");
        from->offset = 0;
        from->tail_length = 0;
        return from->stream;
    }
    if (from->offset >= from->about.st_size)
        return false;
    if (!from->stream)
        open_stream(log, from, before);
    from->modified_before = from->about.st_mtime;
    return from->stream &&
           read_piece(log, from, from->descriptor,
                      size_min(BATCH_BYTES, (size_t)(from->about.st_size - from->offset)));
}

void generation_resume(const followed_log *log, generation *of, const stream_place *from,
                       const floe_stream *before) {
    stream_place place = *from;
    place.file = 0;
    if (!place.offset)
        return;
    open_stream(log, of, before);
    if (!of->stream || stream_go_to(of->stream, &place) != FLOE_OK || !place_allows_seeking(&place))
        return;
    of->offset = (off_t)place.offset;
    size_t length = size_min(TAIL_SIZE, place.offset);
    of->tail_length =
        pread(of->descriptor, of->tail, length, of->offset - (off_t)length) == (ssize_t)length
            ? length
            : 0;
}

bool generation_mark(const generation *of, bookmark *mark) {
    *mark = bookmark_of(of->descriptor);
    return !of->stream ||
           (has_tail(of->descriptor, of) && stream_tell(of->stream, &mark->place) == FLOE_OK);
}

void generation_end(generation *ended, const char *cause) {
    if (ended->stream)
        stream_abort(ended->stream, cause);
    ended->stream = NULL;
}
