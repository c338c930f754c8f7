#include "cli/input/successors.h"

#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <unistd.h>

successors successors_start(int notices, const char *path) {
    char real[PATH_MAX];
    path = realpath(path, real) ? real : path;
    successors made = {dirname(formatted("%s", path)), basename(formatted("%s", path)),
                       .watch = -1};
    made.watch = inotify_add_watch(notices, made.directory, IN_CREATE | IN_DELETE | IN_MOVE);
    return made;
}

static void add(successors *to, bool is_gone) {
    successor *added = vector_push(program_heap(), &to->list, sizeof *added);
    *added = (successor){.is_gone = is_gone};
    (void)snprintf(added->name, sizeof added->name, "%s", to->name);
}

static void note_packing(successor *own, const char *created) {
    static const char *const endings[] = {".gz", ".zst", ".xz", ".bz2"};
    size_t length = strlen(own->name);
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (strncmp(created, own->name, length) == 0 && strcmp(created + length, endings[i]) == 0)
            own->packed_as = endings[i];
}

/* Returns whether the notice is of this file's arrival under a new name. */
static bool follow_name(successor *own, const struct inotify_event *notice) {
    if (own->is_gone && notice->mask & IN_MOVED_TO && own->cookie == notice->cookie) {
        *own = (successor){.is_gone = false};
        (void)snprintf(own->name, sizeof own->name, "%s", notice->name);
        return true;
    }
    if (own->is_gone)
        return false;
    if (strcmp(own->name, notice->name) != 0) {
        note_packing(own, notice->mask & IN_CREATE ? notice->name : "");
    } else if (notice->mask & IN_DELETE && own->packed_as) {
        size_t length = strlen(own->name);
        (void)snprintf(own->name + length, sizeof own->name - length, "%s", own->packed_as);
        own->packed_as = NULL;
    } else {
        own->is_gone = true;
        own->cookie = notice->mask & IN_MOVED_FROM ? notice->cookie : 0;
    }
    return false;
}

static void take_notice(successors *of, const struct inotify_event *notice) {
    if (notice->mask & IN_Q_OVERFLOW)
        add(of, true);
    if (notice->wd != of->watch || !notice->len || notice->mask & IN_ISDIR)
        return;
    bool is_known = false;
    for (size_t i = 0; i < of->list.count; i++)
        is_known |= follow_name((successor *)of->list.items + i, notice);
    if (!is_known && notice->mask & (IN_CREATE | IN_MOVED_TO) &&
        strcmp(notice->name, of->name) == 0)
        add(of, false);
}

bool successors_update(int notices, successors *all, size_t count) {
    _Alignas(struct inotify_event) char bytes[16 << 10];
    bool has_any = false;
    for (ssize_t length = 0; (length = read(notices, bytes, sizeof bytes)) > 0; has_any = true) {
        for (const char *at = bytes; at < bytes + length;) {
            const struct inotify_event *notice = (const void *)at;
            for (size_t i = 0; i < count; i++)
                take_notice(&all[i], notice);
            at += sizeof *notice + notice->len;
        }
    }
    return has_any;
}
