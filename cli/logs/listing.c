/* The first step of a look: the files that may belong to a log. */
#include "cli/logs/file_names.h"
#include "cli/logs/look.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_SUBDIRECTORIES = 256 };

/* ---- Places ---- */

static log_place *place_at(const look *in, size_t index) {
    return (log_place *)in->places.items + index;
}

static void add_place(look *to, log_place added) {
    for (size_t i = 0; added.kind >= HAS_OLD_FILES && added.key && i < to->places.count; i++) {
        const log_place *other = place_at(to, i);
        if (other->operand == added.operand && strcmp(other->directory, added.directory) == 0 &&
            (other->kind == HAS_MATCHES || (other->key && strcmp(other->key, added.key) == 0)))
            return;
    }
    const log_operand *operand = added.operand;
    size_t root = strlen(operand->root);
    added.shown = strncmp(added.directory, operand->root, root) == 0
                      ? text_on(&to->heap, "%s%s", operand->shown_root, added.directory + root)
                      : added.directory;
    added.grouping = to->tracker->grouping;
    added.known = to->tracker->known;
    added.watch = -1;
    if (to->tracker->follows && added.kind != MAY_HAVE_OLD_FILES)
        notices_watch(&to->tracker->notices, &added);
    *(log_place *)vector_push(&to->heap, &to->places, sizeof added) = added;
}

static const char *directory_text(look *in, const char *path) {
    slice directory = directory_of(path);
    return heap_text(&in->heap, directory.text, directory.length);
}

static void add_pattern_places(look *to, const log_operand *operand) {
    add_place(to, (log_place){operand, operand->root,
                              .kind = *operand->below ? HAS_DIRECTORIES : HAS_MATCHES});
    vector pattern = {0};
    for (const char *at = operand->root; *at; at++)
        text_append(&to->heap, &pattern, "%s%c", strchr("*?[\\", *at) ? "\\" : "", *at);
    text_append(&to->heap, &pattern, "%s", operand->below);
    glob_t found = {0};
    if (*operand->below && glob(pattern.items, GLOB_ONLYDIR, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++)
            add_place(to, (log_place){operand, text_on(&to->heap, "%s", found.gl_pathv[i]),
                                      .kind = HAS_MATCHES});
    globfree(&found);
}

static void add_given_places(look *to, const log_operand *operand) {
    char target[PATH_MAX];
    add_place(to,
              (log_place){operand, operand->root, .kind = HAS_GIVEN, operand->name, operand->path});
    if (realpath(operand->path, target) && strcmp(target, operand->path) != 0)
        add_place(to, (log_place){operand, directory_text(to, target), .kind = HAS_TARGET,
                                  text_on(&to->heap, "%s", base_name(target)), operand->path});
}

/* logrotate's olddir. One that has the log's own name in it belongs to another log. */
static void add_subdirectories(look *to, log_place like, const char *parent) {
    DIR *directory = opendir(parent);
    size_t count = 0;
    like.kind = MAY_HAVE_OLD_FILES;
    for (const struct dirent *each = NULL;
         directory && count < MOST_SUBDIRECTORIES && (each = readdir(directory));) {
        file_facts facts;
        if (each->d_type == DT_REG || each->d_name[0] == '.' ||
            !facts_of(dirfd(directory), each->d_name, &facts) || !facts.is_directory)
            continue;
        count++;
        like.directory = text_on(&to->heap, "%s%s/", parent, each->d_name);
        if (access(text_on(&to->heap, "%s%s", like.directory, like.name), F_OK) != 0)
            add_place(to, like);
    }
    if (directory)
        closedir(directory);
}

static void add_known_places(look *to, const tracked_log *log) {
    log_place added = {tracker_operand_of(to->tracker, log), "", .kind = HAS_OLD_FILES,
                       .key = text_on(&to->heap, "%s", log->key)};
    added.name = base_name(added.key);
    for (size_t i = 0; added.operand && i < log->files.count; i++) {
        const char *directory = directory_text(to, file_at(log, i)->path);
        bool is_new = strcmp(directory, added.directory) != 0;
        added.directory = directory;
        if (is_new)
            add_place(to, added);
    }
    if (added.operand && names_find(&to->deeper, slice_of(log->key)) != NO_NAME)
        add_subdirectories(to, added, directory_text(to, log->key));
}

static void add_places(look *to) {
    const tracker *tracker = to->tracker;
    for (size_t i = 0; i < tracker->operands.count; i++) {
        const log_operand *operand = (const log_operand *)tracker->operands.items + i;
        (operand->is_pattern ? add_pattern_places : add_given_places)(to, operand);
    }
    for (size_t i = 0; i < tracker->known->logs.count; i++)
        add_known_places(to, log_at(tracker->known, i));
}

/* ---- Files ---- */

typedef struct {
    look *look;
    vector found;
    name_set files;        /* the device and the inode of each */
    name_set known_inodes; /* as bytes */
} lister;

static bool is_output(lister *by, const sighting *asked) {
    const vector *outputs = &by->look->tracker->outputs;
    for (size_t i = 0; i < outputs->count; i++) {
        slice output = slice_of(((const char *const *)outputs->items)[i]);
        slice path = slice_of(asked->path);
        if (slice_equal(path, output) || is_rotated_name(path, output))
            return true;
    }
    file_facts standard;
    for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (facts_of(descriptor, "", &standard) && standard.device == asked->facts.device &&
            standard.identity.inode == asked->facts.identity.inode)
            return true;
    return false;
}

static unsigned rank_of(const sighting *ranked) {
    return 2 * (unsigned)ranked->meaning.standing + !ranked->is_link;
}

/* A file with several names goes by the one that says most. */
static void add_sighting(lister *by, sighting added) {
    uint64_t key[] = {added.facts.device, added.facts.identity.inode};
    uint32_t index = names_add(&by->look->heap, &by->files, (slice){(char *)key, sizeof key});
    if (index == by->found.count)
        *(sighting *)vector_push(&by->look->heap, &by->found, sizeof added) = added;
    else if (rank_of(&added) > rank_of((sighting *)by->found.items + index))
        ((sighting *)by->found.items)[index] = added;
}

static name_meaning meaning_of_entry(lister *by, const log_place *in, const struct dirent *entry) {
    name_meaning meant = meaning_of_name(&by->look->heap, in, entry->d_name);
    const vector *successors = &by->look->tracker->notices.successors;
    for (size_t i = 0; meant.standing < IS_ROTATED && i < successors->count; i++) {
        const successor *each = (const successor *)successors->items + i;
        if (each->watch == in->watch &&
            slice_equal(without_packing(slice_of(entry->d_name)), slice_of(each->name)))
            meant = (name_meaning){IS_ROTATED, .key = text_on(&by->look->heap, "%s", each->key)};
    }
    uint64_t inode = entry->d_ino;
    if (!meant.standing &&
        names_find(&by->known_inodes, (slice){(char *)&inode, sizeof inode}) != NO_NAME)
        meant.standing = MAY_BE_KNOWN;
    return meant;
}

static void add_entry(lister *by, const log_place *in, const struct dirent *entry) {
    heap *heap = &by->look->heap;
    char target[PATH_MAX];
    sighting added = {.place = in,
                      .meaning = meaning_of_entry(by, in, entry),
                      .is_link = entry->d_type == DT_LNK,
                      .content.descriptor = -1};
    if (!added.meaning.standing)
        return;
    added.path = text_on(heap, "%s%s", in->directory, entry->d_name);
    added.name = text_on(heap, "%s%s", in->shown, entry->d_name);
    if (!facts_of(AT_FDCWD, added.path, &added.facts) || !added.facts.is_regular ||
        (added.meaning.standing != IS_GIVEN && is_output(by, &added)))
        return;
    if (added.is_link && realpath(added.path, target))
        added.path = text_on(heap, "%s", target);
    add_sighting(by, added);
}

/* A directory may let one open a file, but not list it. */
static void add_given_unlisted(lister *by, const log_place *in) {
    struct dirent entry = {.d_type = DT_UNKNOWN};
    if (in->kind != HAS_GIVEN || strlen(in->name) >= sizeof entry.d_name)
        return;
    memcpy(entry.d_name, in->name, strlen(in->name) + 1);
    add_entry(by, in, &entry);
}

/* For the places from `first` on that share its directory. Returns the next. */
static size_t list_directory(lister *by, size_t first) {
    const look *in = by->look;
    const char *path = place_at(in, first)->directory;
    size_t end = first + 1;
    while (end < in->places.count && strcmp(place_at(in, end)->directory, path) == 0)
        end++;
    DIR *directory = opendir(path);
    for (const struct dirent *each = NULL; directory && (each = readdir(directory));)
        for (size_t i = first; each->d_type != DT_DIR && i < end; i++)
            add_entry(by, place_at(in, i), each);
    for (size_t i = first; !directory && i < end; i++)
        add_given_unlisted(by, place_at(in, i));
    if (directory)
        closedir(directory);
    return end;
}

static void add_open_file(lister *by, const log_file *known) {
    sighting added = {known->path, known->name, .content.descriptor = -1};
    if (known->descriptor < 0 || !facts_of(known->descriptor, "", &added.facts))
        return;
    added.content = content_of(known->descriptor, added.facts.size);
    added.is_link = true;
    added.path = text_on(&by->look->heap, "%s", known->path);
    added.name = text_on(&by->look->heap, "%s", known->name);
    add_sighting(by, added);
}

static void note_inode(lister *by, const log_file *known) {
    const uint64_t *inode = &known->facts.identity.inode;
    names_add(&by->look->heap, &by->known_inodes, (slice){(const char *)inode, sizeof *inode});
}

static void for_known_files(lister *by, void (*visit)(lister *by, const log_file *known)) {
    const known_logs *known = by->look->tracker->known;
    for (size_t i = 0; i < known->logs.count; i++)
        for (size_t k = 0; k < log_at(known, i)->files.count; k++)
            visit(by, file_at(log_at(known, i), k));
}

static lister list_places(look *in) {
    lister by = {.look = in};
    for_known_files(&by, note_inode);
    for (size_t next = 0; next < in->places.count;)
        next = list_directory(&by, next);
    return by;
}

static int compare_ages(const void *a, const void *b) {
    const sighting *left = a;
    const sighting *right = b;
    if (left->facts.modified != right->facts.modified)
        return left->facts.modified < right->facts.modified ? -1 : 1;
    uint64_t counts[] = {rotation_count(slice_of(left->path)),
                         rotation_count(slice_of(right->path))};
    return counts[0] != counts[1] ? (counts[0] > counts[1] ? -1 : 1)
                                  : strverscmp(left->path, right->path);
}

void list_files(look *into) {
    add_places(into);
    lister by = list_places(into);
    for_known_files(&by, add_open_file);
    into->sightings = by.found;
    if (by.found.count)
        qsort(by.found.items, by.found.count, sizeof(sighting), compare_ages);
    allow_open_files(2 * by.found.count);
}

bool sighting_open(look *in, sighting *opened) {
    if (opened->content.descriptor >= 0 || opened->error)
        return !opened->error;
    int descriptor = open(opened->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    file_facts facts;
    if (descriptor < 0 || !facts_of(descriptor, "", &facts)) {
        opened->error = errno;
        in->is_void |= errno == ENOENT;
        return false;
    }
    opened->owns_descriptor = true;
    opened->content = content_of(descriptor, opened->facts.size);
    in->is_void |= !is_same_file(facts.identity, opened->facts.identity) ||
                   opened->content.stored.length != opened->facts.size;
    return true;
}

static uint64_t hash_of_names(const vector *sightings) {
    uint64_t sum = 0;
    for (const sighting *each = sightings->items;
         sightings->count && each < (const sighting *)sightings->items + sightings->count; each++)
        if (each->place && each->meaning.standing > MAY_BE_KNOWN)
            sum += hash_bytes(each->path, strlen(each->path), each->facts.identity.inode);
    return sum;
}

bool listing_stands(look *listed) {
    lister again = list_places(listed);
    for (size_t i = 0; i < listed->sightings.count; i++) {
        const file_content *each = &sighting_at(listed, i)->content;
        listed->is_void |= each->descriptor >= 0 && !still_stores(each->descriptor, each->stored);
    }
    return !listed->is_void && hash_of_names(&again.found) == hash_of_names(&listed->sightings);
}

void listing_close(const look *listed) {
    for (size_t i = 0; i < listed->sightings.count; i++)
        if (sighting_at(listed, i)->owns_descriptor)
            close(sighting_at(listed, i)->content.descriptor);
}
