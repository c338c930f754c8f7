#include "cli/logs/notices.h"

#include <stdio.h>
#include <sys/inotify.h>
#include <unistd.h>

enum { NAME_CHANGES = IN_CREATE | IN_DELETE | IN_MOVE };

/* Writes would soon fill the queue, so names have their own. */
notices notices_start(void) {
    return (notices){inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                     inotify_init1(IN_NONBLOCK | IN_CLOEXEC), .room = heap_like(program_heap())};
}

void notices_watch(const notices *own, log_place *place) {
    place->watch = inotify_add_watch(own->names, place->directory, NAME_CHANGES);
    (void)inotify_add_watch(own->changes, place->directory, NAME_CHANGES | IN_MODIFY);
}

static void take_name(successor *own, const struct inotify_event *notice) {
    *own = (successor){own->key, .watch = notice->wd, .is_link = own->is_link,
                       .was_main = own->was_main};
    (void)snprintf(own->name, sizeof own->name, "%s", notice->name);
}

/* Returns whether the notice is of this file. */
static bool follow_name(successor *own, const struct inotify_event *notice) {
    if (own->is_gone && notice->mask & IN_MOVED_TO && own->cookie == notice->cookie) {
        take_name(own, notice);
        return true;
    }
    if (!own->is_gone && own->watch == notice->wd && strcmp(own->name, notice->name) == 0) {
        own->is_gone = true;
        own->cookie = notice->mask & IN_MOVED_FROM ? notice->cookie : 0;
    }
    return false;
}

static name_meaning meaning_of_notice(heap *heap, const vector *places,
                                      const struct inotify_event *notice, const log_place **in) {
    name_meaning best = {.standing = IS_UNRELATED};
    for (size_t i = 0; i < places->count; i++) {
        const log_place *each = (const log_place *)places->items + i;
        if (each->watch != notice->wd || (notice->mask & IN_ISDIR && each->kind != HAS_DIRECTORIES))
            continue;
        name_meaning found = notice->mask & IN_ISDIR ? (name_meaning){.standing = MAY_BE_KNOWN}
                                                     : meaning_of_name(heap, each, notice->name);
        if (found.standing > best.standing || found.is_main) {
            best = found;
            *in = each;
        }
    }
    return best;
}

static bool take_notice(notices *own, const vector *places, const struct inotify_event *notice) {
    own->has_overflowed |= (notice->mask & IN_Q_OVERFLOW) != 0;
    if (!notice->len)
        return notice->mask & IN_Q_OVERFLOW;
    bool is_known = false;
    for (size_t i = 0; i < own->successors.count; i++)
        is_known |= follow_name((successor *)own->successors.items + i, notice);
    heap scratch = heap_like(&own->room);
    const log_place *in = NULL;
    name_meaning meant = meaning_of_notice(&scratch, places, notice, &in);
    if (!is_known && in && meant.is_current && notice->mask & (IN_CREATE | IN_MOVED_TO)) {
        successor *added = vector_push(&own->room, &own->successors, sizeof *added);
        added->key = text_on(&own->room, "%s", meant.key);
        added->was_main = meant.is_main && in->kind != HAS_TARGET;
        added->is_link =
            readlink(text_on(&scratch, "%s%s", in->directory, notice->name), &(char){0}, 1) > 0;
        take_name(added, notice);
    }
    heap_free_all(&scratch);
    return is_known || meant.standing != IS_UNRELATED;
}

bool notices_take(notices *own, const vector *places) {
    _Alignas(struct inotify_event) char bytes[16 << 10];
    bool is_of_logs = false;
    for (ssize_t length = 0; (length = read(own->names, bytes, sizeof bytes)) > 0;) {
        for (const char *at = bytes; at < bytes + length;) {
            const struct inotify_event *notice = (const void *)at;
            is_of_logs |= take_notice(own, places, notice);
            at += sizeof *notice + notice->len;
        }
    }
    return is_of_logs;
}

bool notices_announce(const notices *own, const char *key) {
    for (size_t i = 0; i < own->successors.count; i++)
        if (strcmp(((const successor *)own->successors.items)[i].key, key) == 0)
            return true;
    return false;
}

void notices_forget(notices *own) {
    heap_free_all(&own->room);
    own->successors = (vector){0};
    own->has_overflowed = false;
}

void notices_stop(notices *own) {
    notices_forget(own);
    close(own->changes);
    close(own->names);
}
