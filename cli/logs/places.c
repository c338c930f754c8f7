#include "cli/logs/places.h"

#include "cli/logs/file_names.h"

#include <fnmatch.h>
#include <unistd.h>

const char *text_on(heap *heap, const char *format, ...) {
    vector out = {0};
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(heap, &out, format, arguments);
    va_end(arguments);
    return out.items;
}

static bool matches(const log_place *in, const char *name) {
    slice bare = without_rotation(slice_of(name));
    return fnmatch(in->operand->name, name, FNM_PERIOD) == 0 &&
           !(bare.length >= 5 && memcmp(name + bare.length - 5, ".floe", 5) == 0);
}

/* a.1.log is rotated only if a.log is beside it; else it may be one of several workers' logs. */
static const char *unrotated_name(heap *heap, const log_place *in, const char *name) {
    slice bare = without_rotation(slice_of(name));
    vector path = {0};
    text_append(heap, &path, "%s", in->directory);
    size_t start = path.count;
    put_without_inner_count(heap, &path, bare);
    return in->grouping != PER_FILE && path.count - start < bare.length &&
                   (access(path.items, F_OK) == 0 || logs_find(in->known, path.items))
               ? (const char *)path.items + start
               : heap_text(heap, bare.text, bare.length);
}

static name_meaning meaning_under_pattern(heap *heap, const log_place *in, const char *name) {
    const log_operand *operand = in->operand;
    const char *bare = unrotated_name(heap, in, name);
    if (!matches(in, name) && !matches(in, bare))
        return (name_meaning){.standing = IS_UNRELATED};
    const char *path = text_on(heap, "%s%s", in->directory, bare);
    vector key = {0};
    text_append(heap, &key, "%s", operand->root);
    put_without_serials(heap, &key, slice_of(path + key.count));
    name_meaning found = {matches(in, name) ? IS_MATCHED : IS_ROTATED,
                          in->grouping == PER_PATTERN ? operand->path
                          : in->grouping == PER_FILE  ? path
                                                      : key.items,
                          .is_current = strcmp(bare, name) == 0};
    found.is_main = found.is_current && strcmp(found.key, path) == 0;
    return found;
}

/* The files that a link leads to in turn may be numbered in any way. */
static standing standing_beside(const log_place *in, slice name) {
    slice log = slice_of(in->name);
    if (slice_equal(name, log))
        return in->kind == HAS_GIVEN ? IS_GIVEN : MAY_BE_KNOWN;
    if (is_rotated_name(name, log))
        return IS_ROTATED;
    if (is_numbered_name(name, log) || (in->kind == HAS_TARGET && differ_only_in_digits(name, log)))
        return MAY_BE_ROTATED;
    size_t stem = strcspn(in->name, ".");
    return stem && strncmp(name.text, in->name, stem) == 0 ? MAY_BE_KNOWN : IS_UNRELATED;
}

name_meaning meaning_of_name(heap *heap, const log_place *in, const char *name) {
    if (in->kind == HAS_DIRECTORIES)
        return (name_meaning){.standing = IS_UNRELATED};
    if (in->kind == HAS_MATCHES)
        return meaning_under_pattern(heap, in, name);
    bool is_main = in->kind <= HAS_TARGET && strcmp(name, in->name) == 0;
    return (name_meaning){standing_beside(in, slice_of(name)), in->key, is_main, is_main};
}
