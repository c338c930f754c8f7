#include "cli/input/bookmarks.h"

#include "cli/input/rotated.h"

#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

enum { HEAD_LENGTH = 4096 };

typedef struct {
    char text[HEAD_LENGTH];
    size_t length;
    bool is_verbatim;
} file_head;

static void keep_head(void *context, slice text) {
    file_head *head = context;
    size_t length = size_min(text.length, HEAD_LENGTH - head->length);
    memcpy(head->text + head->length, text.text, length);
    head->length += length;
}

static file_head head_of(int descriptor) {
    file_head head = {.length = 0};
    heap scratch = {program_heap()->budget, program_heap()->escape, NULL};
    decoder *unpacking = decoder_new(&scratch, NULL, keep_head, NULL, &head);
    char bytes[HEAD_LENGTH];
    ssize_t count = 0;
    for (off_t offset = 0; head.length < HEAD_LENGTH &&
                           (count = pread(descriptor, bytes, sizeof bytes, offset)) > 0 &&
                           !decoder_write(unpacking, (slice){bytes, (size_t)count});)
        offset += count;
    head.is_verbatim = decoder_is_plain(unpacking);
    decoder_free(unpacking);
    heap_free_all(&scratch);
    return head;
}

bookmark bookmark_of(int descriptor) {
    struct stat about = {0};
    file_head head = head_of(descriptor);
    (void)fstat(descriptor, &about);
    return (bookmark){
        about.st_ino, head.length, hash_bytes(head.text, head.length, 0), modified_at(&about), {0}};
}

/* Returns whether it is the marked file, and if so takes the place. */
static bool take_if_marked(marked_file *file, const bookmark *mark, bool needs_inode) {
    struct stat about;
    if (fstat(file->descriptor, &about) != 0 ||
        ((needs_inode || !mark->head_length) && about.st_ino != mark->inode))
        return false;
    file_head head = head_of(file->descriptor);
    bool is_verbatim = head.is_verbatim && mark->place.is_verbatim;
    if (head.length < mark->head_length ||
        hash_bytes(head.text, mark->head_length, 0) != mark->head_hash ||
        (is_verbatim && (uint64_t)about.st_size < mark->place.offset))
        return false;
    file->mark = bookmark_of(file->descriptor);
    file->mark.place = mark->place;
    file->mark.place.is_verbatim = is_verbatim;
    return true;
}

typedef struct {
    vector siblings; /* rotated_file */
    marked_file current;
    bool is_current_found;
    size_t next_sibling; /* those before it are older than one that was found */
    vector chain;        /* marked_file */
} resolution;

static void add_to_chain(resolution *of, marked_file added) {
    added.mark.place.file = (uint32_t)of->chain.count;
    *(marked_file *)vector_push(program_heap(), &of->chain, sizeof added) = added;
}

static bool find_among_siblings(resolution *of, const bookmark *mark, bool needs_inode) {
    for (size_t i = of->siblings.count; i-- > of->next_sibling;) {
        marked_file file = {.descriptor = rotated_open((rotated_file *)of->siblings.items + i)};
        if (file.descriptor >= 0 && take_if_marked(&file, mark, needs_inode)) {
            add_to_chain(of, file);
            of->next_sibling = i + 1;
            return true;
        }
        if (file.descriptor >= 0)
            close(file.descriptor);
    }
    return false;
}

/* A short file may start as others do, so its inode is tried first. */
static bool find_file(resolution *of, const bookmark *mark) {
    for (int needs_inode = 1; needs_inode >= 0; needs_inode--) {
        if (!of->is_current_found && take_if_marked(&of->current, mark, needs_inode))
            return of->is_current_found = true;
        if (find_among_siblings(of, mark, needs_inode))
            return true;
    }
    return false;
}

/* Those that had the log's name only while no run was there. */
static void add_files_between(resolution *of, floe_time after) {
    for (size_t i = of->next_sibling; i < of->siblings.count; i++) {
        const rotated_file *each = (rotated_file *)of->siblings.items + i;
        if (!each->is_numbered || each->modified <= after)
            continue;
        int descriptor = rotated_open(each);
        if (descriptor < 0)
            die("cannot read %s, which the log has been rotated to", shown(each->path));
        add_to_chain(of, (marked_file){descriptor, bookmark_of(descriptor)});
    }
}

static void find_files(resolution *of, const log_bookmarks *saved) {
    const bookmark *marks = saved->files.items;
    bool is_found = false;
    for (size_t i = 0; i < saved->files.count; i++)
        is_found = find_file(of, &marks[i]);
    if (!saved->files.count || of->is_current_found)
        return;
    const bookmark *last = &marks[saved->files.count - 1];
    if (!is_found && last->head_length)
        say("warning: %s is not the file that was read last, and that is not beside it: what it "
            "had beyond "
            "%s bytes, if anything, is lost",
            shown(saved->path), grouped(last->place.offset));
    add_files_between(of, is_found ? 0 : last->modified);
}

/* The file may have been read under another name. */
static void find_in_other_logs(resolution *of, const vector *logs) {
    for (size_t log = 0; log < logs->count && !of->is_current_found; log++) {
        const vector *files = &((const log_bookmarks *)logs->items)[log].files;
        for (size_t i = 0; i < files->count && !of->is_current_found; i++) {
            const bookmark *mark = (const bookmark *)files->items + i;
            of->is_current_found =
                take_if_marked(&of->current, mark, mark->head_length < HEAD_LENGTH);
        }
    }
}

static const char *absolute_path(const char *path) {
    char directory[PATH_MAX];
    return realpath(dirname(formatted("%s", path)), directory)
               ? formatted("%s/%s", strcmp(directory, "/") ? directory : "",
                           basename(formatted("%s", path)))
               : path;
}

static const log_bookmarks *log_at(const vector *logs, const char *path) {
    for (const log_bookmarks *each = logs->items;
         logs->count && each < (log_bookmarks *)logs->items + logs->count; each++)
        if (strcmp(each->path, path) == 0)
            return each;
    return NULL;
}

vector *bookmarks_resolve(vector *logs, const char *const *paths, const int *descriptors,
                          size_t count) {
    vector *chains = heap_alloc(program_heap(), count * sizeof *chains);
    vector now = {0};
    for (size_t i = 0; i < count; i++) {
        log_bookmarks own = {.path = paths[i] ? absolute_path(paths[i]) : ""};
        *(log_bookmarks *)vector_push(program_heap(), &now, sizeof own) = own;
        if (!paths[i])
            continue;
        resolution found = {rotated_files(paths[i], descriptors, count),
                            .current = {descriptors[i], bookmark_of(descriptors[i])}};
        if (log_at(logs, own.path))
            find_files(&found, log_at(logs, own.path));
        find_in_other_logs(&found, logs);
        add_to_chain(&found, found.current);
        chains[i] = found.chain;
    }
    for (size_t i = 0; i < logs->count; i++) {
        const log_bookmarks *other = (const log_bookmarks *)logs->items + i;
        if (!log_at(&now, other->path) && access(other->path, F_OK) == 0)
            *(log_bookmarks *)vector_push(program_heap(), &now, sizeof *other) = *other;
    }
    *logs = now;
    return chains;
}

void bookmarks_note(vector *logs, size_t log, bookmark noted, bool is_first) {
    vector *files = &((log_bookmarks *)logs->items)[log].files;
    files->count = is_first ? 0 : files->count;
    *(bookmark *)vector_push(program_heap(), files, sizeof noted) = noted;
}
