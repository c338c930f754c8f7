#include "cli/logs/logs.h"

#include <fcntl.h>
#include <unistd.h>

static floe_time time_of(struct statx_timestamp stamp) {
    return stamp.tv_sec < 0 ? 0 : (floe_time)stamp.tv_sec * TIME_SECOND + stamp.tv_nsec;
}

bool facts_of(int descriptor, const char *path, file_facts *found) {
    struct statx about;
    if (statx(descriptor, path, *path ? 0 : AT_EMPTY_PATH, STATX_BASIC_STATS | STATX_BTIME,
              &about) != 0)
        return false;
    *found =
        (file_facts){{about.stx_ino, about.stx_mask & STATX_BTIME ? time_of(about.stx_btime) : 0},
                     (uint64_t)about.stx_dev_major << 32 | about.stx_dev_minor,
                     about.stx_size,
                     time_of(about.stx_mtime),
                     time_of(about.stx_ctime),
                     S_ISREG(about.stx_mode),
                     S_ISDIR(about.stx_mode),
                     about.stx_nlink > 0};
    return true;
}

/* Devices are numbered anew at each boot, so they are left out. */
bool is_same_file(file_identity a, file_identity b) {
    return a.inode == b.inode && (a.birth == b.birth || !a.birth || !b.birth);
}

void replace_text(const char **kept, const char *text) {
    const char *old = *kept;
    if (old && text && strcmp(old, text) == 0)
        return;
    *kept = text ? heap_text(program_heap(), text, strlen(text)) : NULL;
    heap_free(program_heap(), (char *)old, old ? strlen(old) + 1 : 0);
}

void file_set_place(log_file *of, stream_place place) {
    replace_text(&of->place.header, place.header && *place.header ? place.header : NULL);
    place.header = of->place.header;
    of->place = place;
}

tracked_log *logs_find(const known_logs *all, const char *key) {
    for (size_t i = 0; i < all->logs.count; i++)
        if (strcmp(log_at(all, i)->key, key) == 0)
            return log_at(all, i);
    return NULL;
}

tracked_log *logs_add(known_logs *to, const char *key, const char *operand) {
    tracked_log *added = heap_alloc(program_heap(), sizeof *added);
    replace_text(&added->key, key);
    replace_text(&added->operand, operand);
    return *(tracked_log **)vector_push(program_heap(), &to->logs, sizeof(tracked_log *)) = added;
}

void logs_remove(known_logs *from, size_t place) {
    tracked_log **all = from->logs.items;
    tracked_log *gone = all[place];
    for (size_t i = 0; i < gone->files.count; i++)
        file_free(file_at(gone, i));
    vector_free(program_heap(), &gone->files, sizeof(log_file *));
    replace_text(&gone->key, NULL);
    replace_text(&gone->operand, NULL);
    replace_text(&gone->source, NULL);
    heap_free(program_heap(), gone, sizeof *gone);
    memmove(all + place, all + place + 1, (--from->logs.count - place) * sizeof(tracked_log *));
}

log_file *file_new(uint64_t number) {
    log_file *made = heap_alloc(program_heap(), sizeof *made);
    made->number = number;
    made->descriptor = -1;
    return made;
}

void log_add_file(tracked_log *to, log_file *added) {
    *(log_file **)vector_push(program_heap(), &to->files, sizeof(log_file *)) = added;
}

void file_close(log_file *closed) {
    if (closed->descriptor >= 0)
        close(closed->descriptor);
    closed->descriptor = -1;
}

void file_free(log_file *freed) {
    file_close(freed);
    replace_text(&freed->path, NULL);
    replace_text(&freed->name, NULL);
    replace_text(&freed->place.header, NULL);
    heap_free(program_heap(), freed, sizeof *freed);
}
