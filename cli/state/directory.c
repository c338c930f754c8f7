#include "cli/state/directory.h"

#include "cli/state/out_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define CHECKPOINT "checkpoint"
#define UNFINISHED "checkpoint.new"

bool state_take_flag(state_directory *state, session *session, flags *flags) {
    if (flag_is(flags, "state")) {
        state->path = flag_text(flags);
    } else if (flag_is(flags, "checkpoint")) {
        session->checkpoints.interval = flag_duration(flags);
        state->has_interval = true;
    } else {
        return false;
    }
    return true;
}

typedef struct {
    int descriptor, error;
} written_file;

static int write_to_file(void *context, const void *bytes, size_t length) {
    written_file *file = context;
    file->error = write_all(file->descriptor, bytes, length) ? 0 : errno;
    return file->error;
}

/* Returns 0, or an error number. */
static int write_unfinished(const state_directory *state, const run_record *record) {
    written_file file = {
        openat(state->directory, UNFINISHED, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666), 0};
    if (file.descriptor < 0)
        return errno;
    if (!run_record_write(record, write_to_file, &file) ||
        floe_save(state->session->monitor, write_to_file, &file) != FLOE_OK)
        file.error = file.error ? file.error : ENOMEM;
    if (!file.error && fsync(file.descriptor) != 0)
        file.error = errno;
    return close(file.descriptor) != 0 && !file.error ? errno : file.error;
}

/* The verdicts reach the disk before the state that says so, and that before its name does. */
static bool save(void *context, bool is_last) {
    const state_directory *state = context;
    run_record record = {.saved_at = wall_now(), .logs = state->session->checkpoints.logs};
    int error = out_file_sync(state->session, &record) ? write_unfinished(state, &record) : errno;
    if (!error && (renameat(state->directory, UNFINISHED, state->directory, CHECKPOINT) != 0 ||
                   fsync(state->directory) != 0))
        error = errno;
    vector_free(program_heap(), &record.given, sizeof(uint64_t));
    if (!error)
        return true;
    (void)unlinkat(state->directory, UNFINISHED, 0);
    session_say_limited(state->session,
                        "%scannot save the state in %s: %s; the last good one is kept",
                        is_last ? "" : "warning: ", shown(state->path), strerror(error));
    return false;
}

/* A run that has just been killed may hold it for a moment more. */
static void lock(const state_directory *state) {
    enum { ATTEMPTS = 20, PAUSE = 25000 /* microseconds */ };
    for (int attempt = 1; flock(state->directory, LOCK_EX | LOCK_NB) != 0; attempt++) {
        if (errno != EWOULDBLOCK)
            die("cannot lock %s: %s", shown(state->path), strerror(errno));
        if (attempt == ATTEMPTS)
            die("%s is locked: another floe is using this state", shown(state->path));
        usleep(PAUSE);
    }
}

FILE *state_file_open(const char *path) {
    FILE *file = fopen(formatted("%s/" CHECKPOINT, path), "re");
    if (!file && errno != ENOENT)
        die("cannot read the state in %s: %s", shown(path), strerror(errno));
    return file;
}

size_t read_from_file(void *file, void *bytes, size_t length) {
    size_t count = fread(bytes, 1, length, file);
    if (ferror(file))
        die("cannot read the saved state: %s", strerror(errno));
    return count;
}

void state_file_close(FILE *file, const char *path) {
    if (fgetc(file) != EOF || fclose(file) != 0)
        die("%s: the saved state is damaged: it goes on after its end; it is left as it is",
            shown(path));
}

void state_open(state_directory *state, session *session) {
    if (state->has_interval && !state->path)
        die("--checkpoint needs --state DIR");
    if (!state->path)
        return;
    state->session = session;
    if ((mkdir(state->path, 0777) == 0 ? !sync_name(state->path) : errno != EEXIST) ||
        (state->directory = open(state->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0)
        die("cannot keep the state in %s: %s", shown(state->path), strerror(errno));
    lock(state);
    state->file = state_file_open(state->path);
    if (state->file)
        state->saved = run_record_read(read_from_file, state->file, state->path);
    session->checkpoints.logs = state->saved.logs;
    session->checkpoints.save = save;
    session->checkpoints.context = state;
}

void state_restore(state_directory *state) {
    session *session = state->session;
    if (!state->path)
        return;
    bool is_out_as_saved = out_file_resume(session, &state->saved);
    if (state->file && floe_restore(session->monitor, read_from_file, state->file) != FLOE_OK)
        die("%s: %s; it is left as it is", shown(state->path),
            floe_monitor_error(session->monitor));
    if (state->file)
        state_file_close(state->file, state->path);
    monitor_expect_sequel(session->monitor);
    if ((!is_out_as_saved || !state->saved.saved_at) && !session_checkpoint(session, true))
        die("nothing was checked");
}
