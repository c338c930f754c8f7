/* Reading a file without checking it. */
#include "cli/input/files.h"

#include <errno.h>
#include <unistd.h>

void file_each_message(floe_monitor *monitor, const file_set *set, size_t index,
                       uint64_t most_bytes, message_sink sink, void *context) {
    merge_start(monitor, &set->inputs[index], 1, sink, context);
    for (size_t input = 0; merge_wanted(monitor, &input) == FLOE_OK && input != MERGE_DONE;) {
        ssize_t count =
            most_bytes ? read(set->files[index].descriptor, files_buffer(), BATCH_BYTES) : 0;
        if (count < 0)
            die("cannot read %s: %s", shown(set->inputs[index].name), strerror(errno));
        most_bytes -= most_bytes < (uint64_t)count ? most_bytes : (uint64_t)count;
        merge_write(monitor, 0, (slice){count ? files_buffer() : NULL, (size_t)count});
    }
    if (monitor_progress_of(monitor).status != FLOE_OK)
        die("%s", floe_monitor_error(monitor));
}
