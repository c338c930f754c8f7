#include "cli/state/run_record.h"

#define RUN_KIND "floe-run"

void save_stream_place(saver *to, const stream_place *saved) {
    save_number(to, saved->offset);
    save_number(to, saved->line);
    save_number(to, saved->previous);
    save_number(to, saved->format);
    save_text(to, slice_of(saved->header ? saved->header : ""));
    save_number(to, saved->is_verbatim);
}

static const char *load_name(loader *from) {
    slice text = load_text(from);
    return heap_text(program_heap(), text.text, text.length);
}

stream_place load_stream_place(loader *from) {
    stream_place loaded = {.offset = load_below(from, INT64_MAX)};
    loaded.line = load_number(from);
    loaded.previous = load_number(from);
    loaded.format = (log_format)load_below(from, FORMAT_COUNT);
    loaded.header = load_name(from);
    loaded.is_verbatim = load_flag(from);
    return loaded;
}

static void save_log(saver *to, const log_bookmarks *saved) {
    save_text(to, slice_of(saved->path));
    save_number(to, saved->files.count);
    for (size_t i = 0; i < saved->files.count; i++) {
        const bookmark *mark = (const bookmark *)saved->files.items + i;
        save_number(to, mark->inode);
        save_number(to, mark->modified);
        save_number(to, mark->head_length);
        save_number(to, mark->head_hash);
        save_stream_place(to, &mark->place);
    }
}

static log_bookmarks load_log(loader *from) {
    log_bookmarks loaded = {.path = load_name(from)};
    for (uint64_t count = load_number(from); count; count--) {
        bookmark mark = {.inode = load_number(from)};
        mark.modified = load_number(from);
        mark.head_length = load_number(from);
        mark.head_hash = load_number(from);
        mark.place = load_stream_place(from);
        *(bookmark *)vector_push(program_heap(), &loaded.files, sizeof mark) = mark;
    }
    return loaded;
}

bool run_record_write(const run_record *written, floe_write_callback write, void *context) {
    saver to = {program_heap(), write, .context = context};
    saver_start(&to, RUN_KIND);
    save_number(&to, written->saved_at);
    save_number(&to, written->logs.count);
    for (size_t i = 0; i < written->logs.count; i++)
        save_log(&to, (const log_bookmarks *)written->logs.items + i);
    save_number(&to, written->has_out);
    save_number(&to, written->out_length);
    save_number(&to, written->out_hash);
    save_number(&to, written->given.count);
    for (size_t i = 0; i < written->given.count; i++)
        save_number(&to, ((const uint64_t *)written->given.items)[i]);
    return saver_finish(&to);
}

static void refuse(void *name, const char *cause) {
    die("%s: the saved state %s; it is left as it is", shown(name), cause);
}

loader loader_named(floe_read_callback read, void *context, const char *name) {
    return (loader){program_heap(), read, context, refuse, .fail_context = (void *)name};
}

run_record run_record_read(floe_read_callback read, void *context, const char *name) {
    loader from = loader_named(read, context, name);
    loader_start(&from, RUN_KIND);
    run_record loaded = {.saved_at = load_number(&from)};
    for (uint64_t count = load_number(&from); count; count--) {
        log_bookmarks log = load_log(&from);
        *(log_bookmarks *)vector_push(program_heap(), &loaded.logs, sizeof log) = log;
    }
    loaded.has_out = load_flag(&from);
    loaded.out_length = load_below(&from, INT64_MAX);
    loaded.out_hash = load_number(&from);
    for (uint64_t count = load_number(&from); count; count--)
        *(uint64_t *)vector_push(program_heap(), &loaded.given, sizeof(uint64_t)) =
            load_number(&from);
    loader_finish(&from, false);
    return loaded;
}
