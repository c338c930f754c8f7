#include "monitor/setup/rule_files.h"

#include "formats/records/json.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static void keep_decoded(void *context, slice text) {
    floe_rules *rules = context;
    vector_append_bytes(&rules->heap, &rules->decoded, text.text, text.length);
}

/* The file becomes the tokens' last. */
static slice add_file(floe_rules *rules, const char *name, slice saved) {
    /* The encoding is mostly meant for the log. */
    bool is_plain = !saved.length || (utf8_is_valid(saved.text, saved.length) &&
                                      !memchr(saved.text, '\0', saved.length));
    rules->decoder =
        decoder_new(&rules->heap, is_plain ? NULL : rules->encoding, keep_decoded, NULL, rules);
    decoder_write(rules->decoder, saved);
    const char *fault = decoder_finish(rules->decoder);
    source_file added = {.name = name};
    utf8_repair(&rules->heap, &added.bytes, (slice){rules->decoded.items, rules->decoded.count});
    vector_free(&rules->heap, &rules->decoded, 1);
    memset(vector_reserve(&rules->heap, &added.bytes, 1, 4), 0, 4);
    *(source_file *)vector_push(&rules->heap, &rules->tokens.files, sizeof added) = added;
    slice text = {added.bytes.items, added.bytes.count};
    if (fault || strlen(text.text) < text.length)
        tokens_fail(&rules->tokens, text.text + strlen(text.text), "%s",
                    fault ? fault : "this is not text: it has a zero byte");
    rules_end_reading(rules);
    return text;
}

/* Returns whether it is new. */
static bool note_included(floe_rules *rules, const struct stat *about) {
    const uint64_t identity[] = {about->st_dev, about->st_ino};
    size_t count = names_count(&rules->included);
    return names_add(&rules->heap, &rules->included,
                     (slice){(const char *)identity, sizeof identity}) == count;
}

static const char *path_named_by(tokens *in, const token *path) {
    const char *written = token_string(in, path).text;
    const char *naming = tokens_locate(in, path->text.text).file;
    const char *slash = *written == '/' ? NULL : strrchr(naming, '/');
    vector whole = {0};
    text_append(in->heap, &whole, "%.*s%s", slash ? (int)(slash + 1 - naming) : 0, naming, written);
    return whole.items;
}

/* The room is made first, so that no failed allocation leaves the file open. Returns an errno. */
static int read_bytes(heap *heap, const char *path, size_t size, vector *bytes) {
    char *room = vector_reserve(heap, bytes, 1, size + 1);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    int error = descriptor < 0 ? errno : 0;
    for (ssize_t count = 1; !error && count && bytes->count <= size;) {
        count = read(descriptor, room + bytes->count, size + 1 - bytes->count);
        error = count < 0 && errno != EINTR ? errno : 0;
        bytes->count += count > 0 ? (size_t)count : 0;
    }
    if (descriptor >= 0)
        close(descriptor);
    return error;
}

static slice read_named_file(tokens *in, const token *path, bool is_included) {
    floe_rules *rules = (floe_rules *)((char *)in - offsetof(floe_rules, tokens));
    const char *name = path_named_by(in, path);
    struct stat about;
    vector bytes = {0};
    int error = stat(name, &about) == 0 ? 0 : errno;
    if (!error && S_ISREG(about.st_mode)) {
        if (is_included && !note_included(rules, &about))
            return (slice){0};
        error = read_bytes(in->heap, name, (size_t)about.st_size, &bytes);
    }
    char cause[128];
    if (error || !S_ISREG(about.st_mode) || bytes.count != (size_t)about.st_size)
        tokens_fail(in, path->text.text, "cannot read %s: %s", excerpt_of(slice_of(name)).text,
                    error                    ? strerror_r(error, cause, sizeof cause)
                    : S_ISREG(about.st_mode) ? "it changed while it was being read"
                                             : "it is no regular file");
    slice text = add_file(rules, name, (slice){bytes.items, bytes.count});
    vector_free(in->heap, &bytes, 1);
    return text;
}

void rules_read_tokens(floe_rules *rules, slice saved, const char *encoding) {
    tokens *in = &rules->tokens;
    struct stat about;
    in->name = heap_text(&rules->heap, in->name, strlen(in->name));
    in->read_file = read_named_file;
    rules->encoding = encoding;
    if (stat(in->name, &about) == 0)
        note_included(rules, &about);
    in->text = add_file(rules, in->name, saved);
    tokens_read(in);
}

void rules_end_reading(floe_rules *rules) {
    decoder_free(rules->decoder);
    rules->decoder = NULL;
}
