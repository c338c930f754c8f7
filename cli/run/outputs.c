#include "cli/run/outputs.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

int output_open(const char *path, int mode) {
    bool is_new = access(path, F_OK) != 0;
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | mode, 0666);
    if (descriptor < 0 || !is_new || sync_name(path))
        return descriptor;
    int error = errno;
    close(descriptor);
    errno = error;
    return -1;
}

bool output_is_rotated(const char *path, int descriptor) {
    struct stat open;
    struct stat named;
    return fstat(descriptor, &open) == 0 && S_ISREG(open.st_mode) &&
           (stat(path, &named) != 0 ? errno == ENOENT
                                    : named.st_ino != open.st_ino || named.st_dev != open.st_dev);
}

bool output_reopen(const char *path, int descriptor) {
    int next = fdatasync(descriptor) == 0 ? output_open(path, O_APPEND) : -1;
    return next >= 0 && (dup3(next, descriptor, O_CLOEXEC) >= 0) & (close(next) == 0);
}
