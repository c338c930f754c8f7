#include "cli/logs/saving.h"

enum {
    IS_PACKED = 1,
    HAS_TEXT_HEAD = 2,
    IS_NEWEST = 4,
    IS_BUSY = 8,
    IS_FINISHED = 16,
    HAS_ONLY_REMARKS = 32,
    FLAGS = 64
};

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
    return heap_text(program_heap(), text.text, strnlen(text.text, text.length));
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

static void save_fingerprint(saver *to, fingerprint saved) {
    save_number(to, saved.length);
    save_number(to, saved.head);
    save_number(to, saved.tail);
}

static fingerprint load_fingerprint(loader *from) {
    fingerprint loaded = {.length = load_below(from, INT64_MAX)};
    loaded.head = load_number(from);
    loaded.tail = load_number(from);
    return loaded;
}

static void save_file(saver *to, const log_file *saved) {
    save_number(to, saved->number);
    save_number(to, saved->kind);
    save_number(to, saved->original);
    save_number(to, (saved->is_packed ? IS_PACKED : 0U) | (saved->is_newest ? IS_NEWEST : 0U) |
                        (saved->has_text_head ? HAS_TEXT_HEAD : 0U) |
                        (saved->is_busy ? IS_BUSY : 0U) |
                        (saved->has_only_remarks ? HAS_ONLY_REMARKS : 0U) |
                        (file_is_finished(saved) ? IS_FINISHED : 0U));
    save_text(to, slice_of(saved->path));
    save_number(to, saved->facts.identity.inode);
    save_number(to, saved->facts.identity.birth);
    save_number(to, saved->facts.modified);
    save_fingerprint(to, saved->stored);
    save_fingerprint(to, saved->held);
    save_stream_place(to, &saved->place);
    save_record_end(to);
}

static log_file *load_file(loader *from) {
    log_file *loaded = file_new(load_number(from));
    loaded->kind = (file_kind)load_below(from, FILE_FOREIGN + 1);
    loaded->original = load_number(from);
    uint64_t flags = load_below(from, FLAGS);
    loaded->is_packed = flags & IS_PACKED;
    loaded->has_text_head = flags & HAS_TEXT_HEAD;
    loaded->is_newest = flags & IS_NEWEST;
    loaded->has_only_remarks = flags & HAS_ONLY_REMARKS;
    loaded->is_busy = flags & IS_BUSY;
    loaded->path = load_name(from);
    replace_text(&loaded->name, loaded->path);
    loaded->facts.identity.inode = load_number(from);
    loaded->facts.identity.birth = load_number(from);
    loaded->facts.modified = load_number(from);
    loaded->stored = load_fingerprint(from);
    loaded->held = load_fingerprint(from);
    loaded->place = load_stream_place(from);
    loaded->read = flags & IS_FINISHED ? loaded->stored.length : 0;
    return loaded;
}

void save_logs(saver *to, const known_logs *saved) {
    save_number(to, saved->are_sources);
    save_number(to, saved->operands.count);
    for (size_t i = 0; i < saved->operands.count; i++) {
        const known_operand *each = (const known_operand *)saved->operands.items + i;
        save_text(to, slice_of(each->path));
        save_number(to, each->since);
        save_number(to, each->knows_only_own);
    }
    save_number(to, saved->logs.count);
    for (size_t i = 0; i < saved->logs.count; i++) {
        const tracked_log *log = log_at(saved, i);
        save_text(to, slice_of(log->key));
        save_text(to, slice_of(log->operand));
        save_number(to, log->source != NULL);
        save_text(to, slice_of(log->source ? log->source : ""));
        save_number(to, log->files.count);
        for (size_t k = 0; k < log->files.count; k++)
            save_file(to, file_at(log, k));
    }
}

static void add_operand(known_logs *to, known_operand added) {
    *(known_operand *)vector_push(program_heap(), &to->operands, sizeof added) = added;
}

static void load_log(loader *from, known_logs *into) {
    const char *key = load_name(from);
    tracked_log *log = logs_add(into, key, load_name(from));
    bool has_source = load_flag(from);
    const char *source = load_name(from);
    log->source = has_source ? source : NULL;
    for (uint64_t count = load_number(from); count; count--) {
        log_file *file = load_file(from);
        into->last_number = time_max(into->last_number, file->number);
        log_add_file(log, file);
    }
}

/* Versions 1 and 2 list only the files that were being read. */
static void load_old_log(loader *from, known_logs *into) {
    known_operand operand = {load_name(from), .knows_only_own = true};
    tracked_log *log = logs_add(into, operand.path, operand.path);
    log->is_of_old_state = true;
    for (uint64_t left = load_number(from); left; left--) {
        log_file *file = file_new(++into->last_number);
        file->facts.identity.inode = load_number(from);
        file->facts.modified = load_number(from);
        file->held.length = load_number(from);
        file->held.head = load_number(from);
        file->place = load_stream_place(from);
        file->has_text_head = true;
        file->is_newest = left == 1;
        replace_text(&file->path, operand.path);
        replace_text(&file->name, operand.path);
        operand.since = file->facts.modified + 1;
        log_add_file(log, file);
    }
    if (log->files.count)
        add_operand(into, operand);
    else
        logs_remove(into, into->logs.count - 1);
}

known_logs load_logs(loader *from) {
    known_logs loaded = {.are_sources = from->version >= 3 && load_flag(from)};
    for (uint64_t count = from->version >= 3 ? load_number(from) : 0; count; count--) {
        known_operand operand = {.path = load_name(from)};
        operand.since = load_number(from);
        operand.knows_only_own = load_flag(from);
        add_operand(&loaded, operand);
    }
    for (uint64_t count = load_number(from); count; count--)
        (from->version >= 3 ? load_log : load_old_log)(from, &loaded);
    return loaded;
}
