#include "cli/input/rotated.h"

#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

static bool is_open(const struct stat *about, const int *descriptors, size_t count) {
    struct stat other;
    for (size_t i = 0; i < count; i++)
        if (fstat(descriptors[i], &other) == 0 && other.st_dev == about->st_dev &&
            other.st_ino == about->st_ino)
            return true;
    return false;
}

/* While a file is being compressed, it is there twice. */
static bool has_original(const char *path) {
    const char *ending = strrchr(path, '.');
    return ending &&
           (strcmp(ending, ".gz") == 0 || strcmp(ending, ".zst") == 0 ||
            strcmp(ending, ".xz") == 0 || strcmp(ending, ".bz2") == 0) &&
           access(formatted("%.*s", (int)(ending - path), path), F_OK) == 0;
}

/* Counts rise with age, and dates fall. */
static void read_number(rotated_file *of, const char *name, const char *log) {
    enum { FIRST_YEAR = 1970 };
    size_t length = strlen(log);
    of->is_numbered = strncmp(name, log, length) == 0 && name[length] &&
                      strchr(".-_", name[length]) && is_digit(name[length + 1]);
    long long number = of->is_numbered ? strtoll(name + length + 1, NULL, 10) : 0;
    of->order = number < FIRST_YEAR ? -number : 0;
}

static int compare_ages(const void *a, const void *b) {
    const rotated_file *left = a;
    const rotated_file *right = b;
    if (left->modified != right->modified)
        return left->modified < right->modified ? -1 : 1;
    return left->order != right->order ? (left->order < right->order ? -1 : 1)
                                       : strcmp(left->path, right->path);
}

vector rotated_files(const char *path, const int *descriptors, size_t count) {
    char real[PATH_MAX];
    path = realpath(path, real) ? real : path;
    const char *folder = dirname(formatted("%s", path));
    const char *log = basename(formatted("%s", path));
    DIR *directory = opendir(folder);
    vector found = {0};
    for (const struct dirent *each = NULL; directory && (each = readdir(directory));) {
        struct stat about;
        if (strncmp(each->d_name, log, strcspn(log, ".")) != 0)
            continue;
        rotated_file added = {.path = formatted("%s/%s", folder, each->d_name)};
        if (stat(added.path, &about) != 0 || !S_ISREG(about.st_mode) ||
            is_open(&about, descriptors, count) || has_original(added.path))
            continue;
        added.modified = modified_at(&about);
        read_number(&added, each->d_name, log);
        *(rotated_file *)vector_push(program_heap(), &found, sizeof added) = added;
    }
    if (directory)
        closedir(directory);
    if (found.count)
        qsort(found.items, found.count, sizeof(rotated_file), compare_ages);
    return found;
}

int rotated_open(const rotated_file *opened) {
    return open(opened->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
}
