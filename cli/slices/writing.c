/* A router's slices as the files 1 to N of a directory. */
#include "cli/input/tracked.h"
#include "cli/logs/file_names.h"
#include "cli/slices/router.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    slice_router router; /* first, so that it leads back here */
    const char *directory;
    int *descriptors;
    size_t least_write;
    bool *has_more_than_magic; /* by partition */
} slice_files;

static const char *path_of(const slice_files *own, uint32_t index) {
    return formatted("%s/%" PRIu32, own->directory, index + 1);
}

typedef enum { HOLDS_NOTHING, HOLDS_SLICE, HOLDS_OTHER } earlier_file;

static earlier_file look_at_file(const char *path) {
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode) || !about.st_size)
        return HOLDS_NOTHING;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool is_slice = descriptor >= 0 && file_is_slice(descriptor, 0);
    if (descriptor >= 0)
        close(descriptor);
    return is_slice ? HOLDS_SLICE : HOLDS_OTHER;
}

static void create_files(slice_files *own, const flags *flags) {
    uint32_t count = own->router.partitions;
    if (mkdir(own->directory, 0777) != 0 && errno != EEXIST)
        die("cannot make the directory %s: %s", shown(own->directory), strerror(errno));
    for (uint32_t i = 0; i < count; i++) {
        protect_inputs(flags, path_of(own, i));
        if (look_at_file(path_of(own, i)) == HOLDS_OTHER)
            die("%s is no slice, and would be overwritten", shown(path_of(own, i)));
    }
    if (look_at_file(path_of(own, count)) == HOLDS_SLICE)
        say("warning: %s is left from a run with more partitions: do not check it with these",
            shown(path_of(own, count)));
    allow_open_files(count + flags->operands.count);
    own->descriptors = heap_alloc(program_heap(), count * sizeof *own->descriptors);
    own->has_more_than_magic = heap_alloc(program_heap(), count);
    /* If the router is killed, an empty file would pass for a log without violations. */
    for (uint32_t i = 0; i < count; i++)
        if ((own->descriptors[i] =
                 open(path_of(own, i), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) < 0 ||
            !write_all(own->descriptors[i], SLICE_MAGIC, SLICE_MAGIC_SIZE))
            die("cannot write %s: %s", shown(path_of(own, i)), strerror(errno));
}

static bool write_slices(slice_router *router) {
    const slice_files *own = (slice_files *)router;
    for (uint32_t i = 0; i < router->partitions; i++) {
        vector *bytes = &router->slicer.outputs[i].out.block;
        if (bytes->count < own->least_write)
            continue;
        size_t skipped = own->has_more_than_magic[i] ? 0 : SLICE_MAGIC_SIZE;
        bool is_written =
            write_all(own->descriptors[i], (char *)bytes->items + skipped, bytes->count - skipped);
        own->has_more_than_magic[i] = true;
        bytes->count = 0;
        if (!is_written) {
            session_fail(router->session, "cannot write %s: %s", shown(path_of(own, i)),
                         strerror(errno));
            return false;
        }
    }
    return true;
}

/* Only the slices of a whole input get an end, so no run takes the others for whole. */
static void close_files(slice_files *own) {
    session *session = own->router.session;
    if (monitor_progress_of(session->monitor).has_finished && !session->has_failed)
        slicer_end(&own->router.slicer);
    own->least_write = 1;
    if (own->router.slicer.outputs)
        write_slices(&own->router);
    for (uint32_t i = 0; i < own->router.partitions; i++)
        if (close(own->descriptors[i]) != 0)
            session_fail(session, "cannot write %s: %s", shown(path_of(own, i)), strerror(errno));
    if (session->has_failed)
        say("the slices in %s are not whole", shown(own->directory));
    session->is_in_trouble |= session->has_failed;
}

int route_to_files(session *session, const flags *flags, uint32_t partitions,
                   const char *directory) {
    enum { HELD_BYTES = 1 << 20, SMALLEST_WRITE = 16 << 10 };
    file_set logs =
        files_find(session, (const char **)flags->operands.items + 1, flags->operands.count - 1);
    const char *name = logs.count == 1 && logs.files->path ? logs.files->path : "";
    slice_files own = {{session, partitions, base_name(name), .send = write_slices},
                       directory,
                       .least_write = size_max(HELD_BYTES / partitions, SMALLEST_WRITE)};
    files_refuse_rules(&logs, ONLY_FIRST_HAS_RULES);
    create_files(&own, flags);
    router_listen(&own.router);
    files_read_once(session, &logs);
    session_finish(session);
    close_files(&own);
    int status = session_summarise(session);
    session_free(session);
    return status;
}
