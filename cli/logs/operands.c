#include "cli/logs/operands.h"

#include "cli/logs/file_names.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

#define WILDCARDS "*?["

static bool is_directory(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

bool is_log_pattern(const char *word) {
    struct stat about;
    return is_directory(word) || (strpbrk(word, WILDCARDS) && lstat(word, &about) != 0);
}

static const char *text_of(slice text) {
    return heap_text(program_heap(), text.text, text.length);
}

/* NULL with errno set, if it is not there. */
static const char *resolved(const char *directory) {
    char real[PATH_MAX];
    return realpath(*directory ? directory : ".", real)
               ? formatted("%s%s", real, real[1] ? "/" : "")
               : NULL;
}

const char *absolute_path(const char *path) {
    const char *directory = resolved(text_of(directory_of(path)));
    return directory ? formatted("%s%s", directory, base_name(path)) : path;
}

log_operand operand_read(const char *word) {
    log_operand read = {word, .is_pattern = is_log_pattern(word)};
    const char *whole = word;
    if (is_directory(word) || (read.is_pattern && !*base_name(word)))
        whole = formatted("%s%s*", word, *base_name(word) ? "/" : "");
    slice root = directory_of(whole);
    if (read.is_pattern && !is_directory(text_of(root)))
        root = directory_of(text_of((slice){whole, strcspn(whole, WILDCARDS)}));
    read.shown_root = text_of(root);
    read.root = resolved(read.shown_root);
    if (!read.root)
        die("cannot read %s: %s", shown(word), strerror(errno));
    read.name = base_name(whole);
    read.below = text_of(slice_between(whole + root.length, read.name));
    read.path = formatted("%s%s%s", read.root, read.below, read.name);
    return read;
}
