#include "cli/state/out_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_regular(const session *session, struct stat *about) {
    return session->out_path && fstat(session->out, about) == 0 && S_ISREG(about->st_mode);
}

/* By its descriptor, since it may have been renamed. */
static FILE *open_again(const session *session) {
    char path[32];
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", session->out);
    FILE *file = fopen(path, "re");
    return file ? file : fopen(session->out_path, "re");
}

/* Leaves the file at that place. */
static bool hash_before(FILE *file, uint64_t length, uint64_t *hash) {
    char tail[256];
    size_t count = size_min(sizeof tail, length);
    if (fseeko(file, (off_t)(length - count), SEEK_SET) != 0 ||
        fread(tail, 1, count, file) != count)
        return false;
    *hash = hash_bytes(tail, count, 0);
    return true;
}

bool out_file_sync(const session *session, run_record *noted) {
    struct stat about;
    given_list(&session->given, &noted->given);
    noted->has_out = is_regular(session, &about);
    if (!noted->has_out)
        return true;
    noted->out_length = (uint64_t)about.st_size;
    FILE *file = fdatasync(session->out) == 0 ? open_again(session) : NULL;
    return file && (hash_before(file, noted->out_length, &noted->out_hash) & (fclose(file) == 0));
}

/* After a power cut, the end may also be zeros. */
static void take_later_lines(session *session, FILE *file, off_t end) {
    char *line = NULL;
    size_t room = 0;
    for (ssize_t length = 0; (length = getline(&line, &room, file)) > 0 &&
                             line[length - 1] == '\n' && !memchr(line, '\0', (size_t)length);
         end += length)
        given_add(&session->given, verdict_subject((slice){line, (size_t)length - 1}));
    free(line);
    if (ferror(file) || ftruncate(session->out, end) != 0)
        die("cannot go on with %s: %s", shown(session->out_path), strerror(errno));
}

bool out_file_resume(session *session, const run_record *saved) {
    struct stat about;
    uint64_t hash = 0;
    for (size_t i = 0; i < saved->given.count; i++)
        given_add(&session->given, ((const uint64_t *)saved->given.items)[i]);
    if (!is_regular(session, &about))
        return !saved->has_out;
    FILE *file = open_again(session);
    if (!file)
        die("cannot read %s: %s", shown(session->out_path), strerror(errno));
    bool is_same =
        saved->has_out && hash_before(file, saved->out_length, &hash) && hash == saved->out_hash;
    if (is_same)
        take_later_lines(session, file, (off_t)saved->out_length);
    (void)fclose(file);
    return is_same;
}
