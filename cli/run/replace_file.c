#include "cli/run/replace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

enum { MOST_LINKS = 40, PATH_SIZE = 2 * PATH_MAX };

/* Such as /dev/stdout leads through: it stands for an open file, not for that file's name. */
static bool is_descriptor_link(const char *path) {
    struct statfs system;
    int link = open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    bool is_in_proc = link >= 0 && fstatfs(link, &system) == 0 && system.f_type == PROC_SUPER_MAGIC;
    if (link >= 0)
        close(link);
    return is_in_proc;
}

/* The last link may dangle. Returns false if they lead to no name. */
static bool follow_links(char path[static PATH_SIZE]) {
    char target[PATH_MAX];
    for (int links = 0; links < MOST_LINKS; links++) {
        ssize_t length = readlink(path, target, sizeof target - 1);
        if (length < 0)
            return true;
        if (is_descriptor_link(path))
            return false;
        target[length] = '\0';
        const char *slash = *target == '/' ? NULL : strrchr(path, '/');
        size_t kept = slash ? (size_t)(slash + 1 - path) : 0;
        (void)snprintf(path + kept, PATH_SIZE - kept, "%s", target);
    }
    return false;
}

static bool write_and_close(int descriptor, slice bytes) {
    bool is_written = descriptor >= 0 && write_all(descriptor, bytes.text, bytes.length);
    int error = errno;
    if (descriptor >= 0 && close(descriptor) != 0)
        return false;
    errno = error;
    return is_written;
}

/* A reader that is not there, or not reading, must not hold the monitor up. */
static bool offer_to_pipe(const char *path, slice bytes) {
    int descriptor = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return errno == ENXIO;
    bool is_taken =
        write(descriptor, bytes.text, bytes.length) >= 0 || errno == EAGAIN || errno == EPIPE;
    return close(descriptor) == 0 && is_taken;
}

/* Renaming a finished file means that a reader never sees half of one. */
static bool rename_over(const char *path, const struct stat *old, slice bytes) {
    char temporary[PATH_SIZE + 32];
    (void)snprintf(temporary, sizeof temporary, "%s.%d.tmp", path, getpid());
    unlink(temporary);
    int descriptor = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0 && old)
        (void)fchmod(descriptor, old->st_mode & 0777);
    if (write_and_close(descriptor, bytes) && rename(temporary, path) == 0)
        return true;
    int error = errno;
    unlink(temporary);
    errno = error;
    return false;
}

bool replace_file(const char *path, slice bytes) {
    char name[PATH_SIZE];
    struct stat about;
    bool exists = stat(path, &about) == 0;
    (void)snprintf(name, sizeof name, "%s", path);
    bool has_name = follow_links(name);
    if (exists && S_ISFIFO(about.st_mode))
        return offer_to_pipe(path, bytes);
    if (has_name && (!exists || (S_ISREG(about.st_mode) && about.st_nlink == 1)))
        return rename_over(name, exists ? &about : NULL, bytes);
    return write_and_close(
        open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC | (has_name ? O_TRUNC : O_APPEND)), bytes);
}
