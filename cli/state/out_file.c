#include "cli/state/out_file.h"

#include "cli/logs/file_names.h"

#include <dirent.h>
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

/* Returns where its whole lines end. After a power cut, the rest may also be zeros. */
static off_t take_later_lines(session *session, FILE *file) {
    char *line = NULL;
    size_t room = 0;
    off_t end = ftello(file);
    for (ssize_t length = 0; (length = getline(&line, &room, file)) > 0 &&
                             line[length - 1] == '\n' && !memchr(line, '\0', (size_t)length);
         end += length)
        given_add(&session->given, verdict_subject((slice){line, (size_t)length - 1}));
    free(line);
    if (ferror(file))
        die("cannot go on with %s: %s", shown(session->out_path), strerror(errno));
    return end;
}

/* Leaves the file at the checkpoint's place if it is that file, and else at its start. */
static bool find_place(FILE *file, const run_record *saved) {
    uint64_t hash = 0;
    bool is_same = hash_before(file, saved->out_length, &hash) && hash == saved->out_hash;
    return is_same || fseeko(file, 0, SEEK_SET) != 0;
}

/* For the files that it has been rotated to since the checkpoint. Returns whether there are any. */
static bool take_rotated_lines(session *session, const run_record *saved) {
    const char *path = absolute_path(session->out_path);
    slice name = slice_of(base_name(path));
    DIR *directory = opendir(heap_text(program_heap(), path, directory_of(path).length));
    bool has_any = false;
    for (const struct dirent *each = NULL; directory && (each = readdir(directory));) {
        slice other = slice_of(each->d_name);
        file_facts facts;
        if ((!is_rotated_name(other, name) && !is_numbered_name(other, name)) ||
            !facts_of(dirfd(directory), other.text, &facts) || !facts.is_regular ||
            facts.changed + TIME_SECOND < saved->saved_at)
            continue;
        has_any = true;
        FILE *file = facts.modified + TIME_SECOND < saved->saved_at ||
                             without_packing(other).length < other.length
                         ? NULL
                         : fdopen(openat(dirfd(directory), other.text, O_RDONLY | O_CLOEXEC), "r");
        if (!file)
            continue;
        find_place(file, saved);
        take_later_lines(session, file);
        (void)fclose(file);
    }
    if (directory)
        closedir(directory);
    return has_any;
}

bool out_file_resume(session *session, const run_record *saved) {
    struct stat about;
    for (size_t i = 0; i < saved->given.count; i++)
        given_add(&session->given, ((const uint64_t *)saved->given.items)[i]);
    if (!is_regular(session, &about) || !saved->has_out)
        return !saved->has_out && !is_regular(session, &about);
    FILE *file = open_again(session);
    if (!file)
        die("cannot read %s: %s", shown(session->out_path), strerror(errno));
    bool is_same = find_place(file, saved);
    bool was_rotated = (!is_same || !saved->out_length) && take_rotated_lines(session, saved);
    if ((is_same || was_rotated) && ftruncate(session->out, take_later_lines(session, file)) != 0)
        die("cannot go on with %s: %s", shown(session->out_path), strerror(errno));
    (void)fclose(file);
    return is_same && !was_rotated;
}
