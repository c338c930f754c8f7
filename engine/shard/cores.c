#include "shard/cores.h"

#include "base/limits.h"
#include "base/text.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

enum { FILE_SIZE = 4096 };

/* Empty if the file cannot be read. */
static slice read_small_file(const char *folder, const char *name, char text[static FILE_SIZE]) {
    char path[PATH_MAX];
    int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    int descriptor = length < PATH_MAX ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    ssize_t count = descriptor < 0 ? 0 : read(descriptor, text, FILE_SIZE);
    if (descriptor >= 0)
        close(descriptor);
    return (slice){text, count < 0 ? 0 : (size_t)count};
}

/* Version 2 has the quota and the period in one file. No quota is "max" there, and -1 in version 1.
 */
static unsigned quota_in(const char *folder) {
    char texts[2][FILE_SIZE];
    slice period = read_small_file(folder, "cpu.max", texts[0]);
    slice quota = slice_take(&period, ' ');
    if (!quota.length) {
        quota = read_small_file(folder, "cpu.cfs_quota_us", texts[0]);
        period = read_small_file(folder, "cpu.cfs_period_us", texts[1]);
    }
    uint64_t allowed = 0;
    uint64_t whole = 0;
    if (!slice_to_number(slice_take(&quota, '\n'), &allowed) ||
        !slice_to_number(slice_take(&period, '\n'), &whole) || !allowed || !whole)
        return UINT_MAX;
    uint64_t cores = (allowed - 1) / whole + 1;
    return cores < UINT_MAX ? (unsigned)cores : UINT_MAX;
}

/* In a container the group's path may not exist, but then the mount's top is the group. */
static unsigned least_quota(const char *root, slice controllers, slice group) {
    unsigned least = UINT_MAX;
    for (size_t length = group.length + 1; length--;) {
        char folder[PATH_MAX];
        if ((length < group.length && group.text[length] != '/') ||
            snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%.*s%.*s", root,
                     (int)controllers.length, controllers.text, (int)length,
                     group.text) >= PATH_MAX)
            continue;
        unsigned own = quota_in(folder);
        least = own < least ? own : least;
    }
    return least;
}

static bool has_cpu_controller(slice controllers) {
    bool has = !controllers.length; /* version 2 */
    while (controllers.length)
        has |= slice_equal(slice_take(&controllers, ','), slice_of("cpu"));
    return has;
}

unsigned cgroup_cores(const char *root) {
    char text[FILE_SIZE];
    unsigned least = UINT_MAX;
    for (slice lines = read_small_file(root, "proc/self/cgroup", text); lines.length;) {
        slice group = slice_take(&lines, '\n'); /* number:controllers:path */
        slice_take(&group, ':');
        slice controllers = slice_take(&group, ':');
        unsigned own =
            has_cpu_controller(controllers) ? least_quota(root, controllers, group) : least;
        least = own < least ? own : least;
    }
    return least;
}

unsigned available_cores(void) {
    cpu_set_t set;
    unsigned cores = sched_getaffinity(0, sizeof set, &set) == 0 ? (unsigned)CPU_COUNT(&set) : 1;
    unsigned quota = cgroup_cores("");
    cores = quota < cores ? quota : cores;
    return cores < MAX_THREADS ? cores : MAX_THREADS;
}
