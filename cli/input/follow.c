/* --follow: logs that grow, and whose files are renamed away and made anew.
 *
 * A writer may go on with a file that has lost its name, so the older files stay open for a while.
 */
#include "cli/input/generation.h"
#include "cli/run/waiting.h"
#include "monitor/client.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/inotify.h>
#include <unistd.h>

/* Some file systems send no notices. */
#define LOOK_INTERVAL TIME_SECOND
/* A file that has been deleted takes up its disk for as long as it is open. */
#define DELETED_QUIET (60 * TIME_SECOND)

enum { OLD_FILES = 3 };

typedef struct {
    session *session;
    const file_set *set;
    vector *generations; /* by log; the oldest first */
    successors *successors;
    int changes, names; /* inotify's */
} follower;

static generation *generation_at(const vector *all, size_t place) {
    return (generation *)all->items + place;
}

static bool is_open(const vector *generations, const struct stat *about) {
    for (size_t i = 0; i < generations->count; i++)
        if (generation_at(generations, i)->about.st_dev == about->st_dev &&
            generation_at(generations, i)->about.st_ino == about->st_ino)
            return true;
    return false;
}

static void add_generation(const follower *on, size_t log, int descriptor) {
    generation added = {.descriptor = descriptor, .read_at = monotonic_now()};
    if (fstat(descriptor, &added.about) == 0 && S_ISREG(added.about.st_mode) &&
        !is_open(&on->generations[log], &added.about))
        *(generation *)vector_push(program_heap(), &on->generations[log], sizeof added) = added;
    else
        close(descriptor);
}

static int open_file(const char *directory, const char *name) {
    char path[PATH_MAX + NAME_MAX + 2];
    (void)snprintf(path, sizeof path, "%s%s%s", directory, *directory ? "/" : "", name);
    return open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
}

/* Returns how many could not be opened. The last may not be readable yet, and is tried again. */
static size_t open_successors(const follower *on, size_t log) {
    const successors *own = &on->successors[log];
    size_t missed = 0;
    for (size_t i = 0; i < own->list.count; i++) {
        const successor *next = (const successor *)own->list.items + i;
        int descriptor = next->is_gone ? -1 : open_file(own->directory, next->name);
        missed += descriptor < 0 && (next->is_gone || strcmp(next->name, own->name) != 0);
        if (descriptor >= 0)
            add_generation(on, log, descriptor);
    }
    struct stat named;
    const char *path = on->set->files[log].path;
    if (stat(path, &named) != 0 || is_open(&on->generations[log], &named))
        return missed;
    int descriptor = open_file("", path);
    if (descriptor >= 0)
        add_generation(on, log, descriptor);
    else if (named.st_size)
        session_say_limited(on->session, "warning: the new %s cannot be read yet: %s", shown(path),
                            strerror(errno));
    return missed;
}

/* If names change meanwhile, the wrong files may have been opened, so it starts over. */
static void look_for_successors(const follower *on, size_t log) {
    vector *generations = &on->generations[log];
    size_t known = generations->count;
    size_t missed = 0;
    do {
        while (generations->count > known)
            close(generation_at(generations, --generations->count)->descriptor);
        missed = open_successors(on, log);
    } while (successors_update(on->names, on->successors, on->set->count) &&
             on->successors[log].list.count);
    on->successors[log].list.count = 0;
    if (generations->count > known)
        (void)inotify_add_watch(on->changes, on->set->files[log].path, IN_MODIFY);
    if (!missed)
        return;
    say("%s was rotated while floe was behind, and %zu of its files could not be found: what they "
        "held is lost",
        shown(on->set->inputs[log].name), missed);
    on->session->has_lost_input = true;
}

/* The oldest has been read to its end. A CSV header passes to the next that has text. */
static void retire_oldest(vector *generations) {
    generation *oldest = generation_at(generations, 0);
    bool is_forgotten =
        !oldest->about.st_nlink && monotonic_now() - oldest->read_at > DELETED_QUIET;
    bool has_heir = !oldest->stream;
    for (size_t i = 1; i < generations->count; i++)
        has_heir |= generation_at(generations, i)->stream != NULL;
    if (generations->count < 2 ||
        (generations->count <= 1 + OLD_FILES && !(is_forgotten && has_heir)))
        return;
    generation_end(oldest, "the line is cut off: its file was rotated");
    close(oldest->descriptor);
    memmove(oldest, oldest + 1, --generations->count * sizeof *oldest);
}

/* The newest size is taken first, so that all that a writer put into an older file before it moved
 * on is read before. Returns whether there may be more at once. */
static bool advance(const follower *on, size_t log) {
    vector *generations = &on->generations[log];
    followed_log shared = {on->session, &on->set->inputs[log], &on->successors[log],
                           on->set->buffer};
    floe_stream *before = NULL;
    look_for_successors(on, log);
    for (size_t i = generations->count; i--;)
        (void)fstat(generation_at(generations, i)->descriptor,
                    &generation_at(generations, i)->about);
    for (size_t i = 0; i < generations->count; i++) {
        generation *own = generation_at(generations, i);
        if (before && own->offset < own->about.st_size)
            stream_pause(before);
        if (generation_read(&shared, own, before))
            return true;
        before = own->stream ? own->stream : before;
    }
    retire_oldest(generations);
    return false;
}

static bool advance_all(const follower *on) {
    bool has_more = false;
    for (size_t i = 0; i < on->set->count; i++)
        has_more |= advance(on, i);
    return session_pump(on->session, false) && has_more;
}

static void take_over_files(const follower *on, size_t log) {
    file *given = &on->set->files[log];
    vector *generations = &on->generations[log];
    followed_log shared = {on->session, &on->set->inputs[log], &on->successors[log],
                           on->set->buffer};
    const floe_stream *before = NULL;
    if (!given->chain.count)
        add_generation(on, log, given->descriptor);
    for (size_t i = 0; i < given->chain.count; i++) {
        const marked_file *each = (const marked_file *)given->chain.items + i;
        add_generation(on, log, each->descriptor);
        generation *added = generation_at(generations, generations->count - 1);
        generation_resume(&shared, added, &each->mark.place, before);
        before = added->stream ? added->stream : before;
    }
    given->descriptor = -1;
}

static bool note_places(void *context) {
    const follower *on = context;
    for (size_t log = 0; log < on->set->count; log++) {
        for (size_t i = 0; i < on->generations[log].count; i++) {
            bookmark mark;
            if (!generation_mark(generation_at(&on->generations[log], i), &mark))
                return false;
            bookmarks_note(&on->session->checkpoints.logs, log, mark, i == 0);
        }
    }
    return true;
}

static follower start(session *session, const file_set *set) {
    follower on = {session,
                   set,
                   heap_alloc(program_heap(), set->count * sizeof(vector)),
                   heap_alloc(program_heap(), set->count * sizeof(successors)),
                   inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                   inotify_init1(IN_NONBLOCK | IN_CLOEXEC)};
    allow_open_files((3 + OLD_FILES) * set->count);
    for (size_t i = 0; i < set->count; i++) {
        on.successors[i] = successors_start(on.names, set->files[i].path);
        (void)inotify_add_watch(on.changes, on.successors[i].directory,
                                IN_CREATE | IN_MOVED_TO | IN_MODIFY);
        take_over_files(&on, i);
    }
    return on;
}

static void end_generation(session *session, generation *own) {
    session->unread_bytes +=
        own->about.st_size > own->offset ? (uint64_t)(own->about.st_size - own->offset) : 0;
    if (!own->stream || session->has_failed || session->is_interrupted)
        return;
    if (monitor_progress_of(session->monitor).pauses)
        stream_pause(own->stream);
    else
        stream_cut_off(own->stream, "the line is cut off: the run was stopped");
}

static void end(const follower *on) {
    for (size_t log = 0; log < on->set->count; log++)
        for (size_t i = 0; i < on->generations[log].count; i++)
            end_generation(on->session, generation_at(&on->generations[log], i));
    session_end_reading(on->session);
    for (size_t log = 0; log < on->set->count; log++)
        for (size_t i = 0; i < on->generations[log].count; i++)
            close(generation_at(&on->generations[log], i)->descriptor);
    close(on->changes);
    close(on->names);
}

void files_follow(session *session, const file_set *set) {
    follower on = start(session, set);
    struct pollfd changes = {.fd = on.changes, .events = POLLIN};
    floe_time deadline = 0;
    progress_start(&session->progress, "", 0);
    session->is_following = true;
    session_begin_checkpoints(session, note_places, &on);
    do {
        while (read(on.changes, set->buffer, BATCH_BYTES) > 0)
            continue;
        floe_time before_reading = 0;
        bool has_more = false;
        do
            before_reading = wall_now();
        while ((has_more = advance_all(&on)) && !stop_was_asked());
        deadline = has_more ? 0
                            : time_min(session_rest(session, before_reading),
                                       monotonic_now() + LOOK_INTERVAL);
    } while (wait_for_input(session, &changes, 1, deadline));
    for (deadline = monotonic_now() + LOOK_INTERVAL; advance_all(&on);) {
        if (monotonic_now() > deadline) {
            if (session->checkpoints.has_begun)
                session_interrupt(session);
            else
                session_fail(session, "interrupted before the end of the files");
            break;
        }
    }
    end(&on);
}
