#include "cli/alerts/queue.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum { HEAD_SIZE = 16, KEPT_DELIVERED = 1 << 20 };

static bool write_head(int file, size_t delivered) {
    char head[2 * HEAD_SIZE];
    (void)snprintf(head, sizeof head, "%0*zu\n", HEAD_SIZE - 1, delivered);
    return pwrite(file, head, HEAD_SIZE, 0) == HEAD_SIZE;
}

/* The whole lines that wait in a file's bytes. After a power cut, its end may be zeros. */
static slice waiting_in(const vector *file) {
    uint64_t delivered = 0;
    const char *start = file->items;
    if (file->count <= HEAD_SIZE)
        return (slice){0};
    slice rest = {start + HEAD_SIZE, strnlen(start + HEAD_SIZE, file->count - HEAD_SIZE)};
    if (slice_to_number((slice){start, HEAD_SIZE - 1}, &delivered) && delivered <= rest.length &&
        start[HEAD_SIZE + delivered - 1] == '\n')
        rest = (slice){rest.text + delivered, rest.length - delivered};
    while (rest.length && rest.text[rest.length - 1] != '\n')
        rest.length--;
    return rest;
}

static bool replace_file_with(alert_queue *queue, slice lines) {
    vector next = {0};
    text_append(program_heap(), &next, "%s.new", queue->path);
    int file = open(next.items, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    bool is_replaced = file >= 0 && write_head(file, 0) && lseek(file, 0, SEEK_END) >= 0 &&
                       write_all(file, lines.text, lines.length) && fdatasync(file) == 0 &&
                       rename(next.items, queue->path) == 0;
    int error = errno;
    int unused = is_replaced ? queue->file : file;
    queue->file = is_replaced ? file : queue->file;
    if (unused >= 0)
        close(unused);
    vector_free(program_heap(), &next, 1);
    errno = error;
    return is_replaced;
}

bool queue_open(alert_queue *queue, const char *path) {
    vector file = {0};
    if (!read_whole_file(path, &file) && errno != ENOENT)
        return false;
    slice left = waiting_in(&file);
    *queue = (alert_queue){
        .waiting = left.length ? count_lines(left.text, left.length) : 0, .path = path, .file = -1};
    if (left.length)
        vector_append_bytes(program_heap(), &queue->bytes, left.text, left.length);
    vector_free(program_heap(), &file, 1);
    return replace_file_with(queue, queue_waiting(queue)) && sync_name(path);
}

bool queue_file_has_waiting(const char *path) {
    vector file = {0};
    bool has_some = read_whole_file(path, &file) && waiting_in(&file).length;
    vector_free(program_heap(), &file, 1);
    return has_some;
}

static bool drop_delivered(alert_queue *from) {
    slice rest = queue_waiting(from);
    if (from->path && !replace_file_with(from, rest))
        return false;
    if (rest.length)
        memmove(from->bytes.items, rest.text, rest.length);
    from->bytes.count = rest.length;
    from->delivered = 0;
    return true;
}

bool queue_add(alert_queue *to, slice line) {
    if (to->delivered >= KEPT_DELIVERED && to->delivered >= to->bytes.count / 2 &&
        !drop_delivered(to))
        return false;
    if (to->path && !write_all(to->file, line.text, line.length))
        return false;
    vector_append_bytes(program_heap(), &to->bytes, line.text, line.length);
    to->waiting++;
    return true;
}

bool queue_sync(const alert_queue *queue) {
    return fdatasync(queue->file) == 0;
}

/* If the head cannot be written, those lines are only delivered again. */
void queue_pass(alert_queue *queue, size_t lines, size_t bytes) {
    queue->waiting -= lines;
    queue->delivered += bytes;
    if (queue->path)
        (void)write_head(queue->file, queue->delivered);
}

void queue_close(const alert_queue *closed) {
    if (!closed->path)
        return;
    close(closed->file);
    if (!closed->waiting)
        (void)unlink(closed->path);
}
