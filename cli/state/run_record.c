#include "cli/state/run_record.h"

#define RUN_KIND "floe-run"

bool run_record_write(const run_record *written, floe_write_callback write, void *context) {
    saver to = {program_heap(), write, .context = context};
    saver_start(&to, RUN_KIND);
    save_number(&to, written->saved_at);
    save_logs(&to, &written->logs);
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
    loaded.logs = load_logs(&from);
    loaded.has_out = load_flag(&from);
    loaded.out_length = load_below(&from, INT64_MAX);
    loaded.out_hash = load_number(&from);
    for (uint64_t count = load_number(&from); count; count--)
        *(uint64_t *)vector_push(program_heap(), &loaded.given, sizeof(uint64_t)) =
            load_number(&from);
    loader_finish(&from, false);
    return loaded;
}
