/* --follow: files that grow, are truncated, or are renamed away and made anew. */
#include "cli/files.h"
#include "cli/waiting.h"
#include "monitor/stream.h"

#include <fcntl.h>
#include <libgen.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

/* Some file systems send no notices. */
#define LOOK_INTERVAL TIME_SECOND

enum { TAIL_SIZE = 64 };

typedef struct {
    floe_stream *stream;
    off_t offset;
    char tail[TAIL_SIZE]; /* the bytes before the offset: if they change, the file was rewritten */
    size_t tail_length;
} followed;

typedef struct {
    session *session;
    const file_set *set;
    followed *files;
    int notices;
} follower;

static void start_stream(const follower *on, size_t i) {
    const file *from = &on->set->files[i];
    floe_stream_close(on->files[i].stream);
    on->files[i] = (followed){.offset = lseek(from->descriptor, 0, SEEK_CUR)};
    stream_open_as(on->session->monitor, on->set->inputs[i].name, on->set->inputs[i].source,
                   &on->files[i].stream);
    (void)inotify_add_watch(on->notices, from->path, IN_MODIFY);
}

static bool was_rewritten(const file *from, const followed *state) {
    char tail[TAIL_SIZE];
    return pread(from->descriptor, tail, state->tail_length,
                 state->offset - (off_t)state->tail_length) != (ssize_t)state->tail_length ||
           memcmp(tail, state->tail, state->tail_length) != 0;
}

/* The old file is left only once the new one has text: until then its writer may still add to it.
 */
static int open_successor(const file *from) {
    struct stat old;
    struct stat new;
    if (fstat(from->descriptor, &old) != 0 || stat(from->path, &new) != 0 ||
        !S_ISREG(new.st_mode) || !new.st_size ||
        (old.st_dev == new.st_dev &&old.st_ino == new.st_ino))
        return -1;
    return open(from->path, O_RDONLY | O_CLOEXEC);
}

static bool read_piece(const follower *on, size_t i) {
    followed *state = &on->files[i];
    ssize_t count = state->stream ? files_read_some(on->session, on->set, i, BATCH_BYTES) : 0;
    if (count <= 0)
        return false;
    state->offset += count;
    state->tail_length = count < TAIL_SIZE ? (size_t)count : TAIL_SIZE;
    memcpy(state->tail, on->set->buffer + count - state->tail_length, state->tail_length);
    return floe_stream_write(state->stream, on->set->buffer, (size_t)count) == FLOE_OK;
}

/* Returns whether there may be more at once. */
static bool advance(const follower *on, size_t i) {
    file *from = &on->set->files[i];
    if (was_rewritten(from, &on->files[i]) && lseek(from->descriptor, 0, SEEK_SET) == 0)
        start_stream(on, i);
    if (read_piece(on, i))
        return true;
    int successor = open_successor(from);
    if (successor < 0)
        return false;
    while (read_piece(on, i))
        continue;
    close(from->descriptor);
    from->descriptor = successor;
    start_stream(on, i);
    return true;
}

static bool advance_all(const follower *on) {
    bool has_more = false;
    for (size_t i = 0; i < on->set->count; i++)
        has_more |= advance(on, i);
    return session_pump(on->session, false) && has_more;
}

void files_follow(session *session, const file_set *set) {
    follower on = {session, set, heap_alloc(program_heap(), set->count * sizeof(followed)),
                   inotify_init1(IN_NONBLOCK | IN_CLOEXEC)};
    progress_start(&session->progress, "", 0);
    for (size_t i = 0; i < set->count; i++) {
        (void)inotify_add_watch(on.notices, dirname(formatted("%s", set->files[i].path)),
                                IN_CREATE | IN_MOVED_TO | IN_MODIFY);
        start_stream(&on, i);
    }
    struct pollfd notices = {.fd = on.notices, .events = POLLIN};
    do {
        while (on.notices >= 0 && read(on.notices, set->buffer, BATCH_BYTES) > 0)
            continue;
        while (advance_all(&on) && !stop_was_asked())
            continue;
    } while (wait_for_input(session, &notices, 1, monotonic_now() + LOOK_INTERVAL));
    for (floe_time deadline = monotonic_now() + LOOK_INTERVAL; advance_all(&on);) {
        if (monotonic_now() > deadline) {
            session_fail(session, "interrupted before the end of the files");
            break;
        }
    }
    for (size_t i = 0; i < set->count && !session->has_failed; i++)
        if (on.files[i].stream)
            stream_abort(on.files[i].stream, "the message is cut off: the run was stopped");
    if (on.notices >= 0)
        close(on.notices);
}
