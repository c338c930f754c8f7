#include "bench/harness/raw_data.h"

#include "base/quote.h"

#include <unistd.h>

static vector steps; /* bytes: objects, each after a comma */
static bool has_runs;

/* Where a directory lies says nothing of a run, and differs for each. */
static const char *without_directories(const char *word) {
    static char here[4096];
    const char *name = strrchr(word, '/');
    const char *in_scratch = strstr(word, scratch(""));
    if (in_scratch)
        return formatted("%.*s$SCRATCH/%s", (int)(in_scratch - word), word,
                         in_scratch + strlen(scratch("")));
    if (name && find_program(name + 1) && strcmp(find_program(name + 1), word) == 0)
        return name + 1;
    size_t length = *here || getcwd(here, sizeof here) ? strlen(here) : 0;
    return length && !strncmp(word, here, length) && word[length] == '/' ? word + length + 1 : word;
}

static void add_command(const char *key, const command *added) {
    text_append(program_heap(), &steps, ",\n{\"case\":");
    quote_text(program_heap(), &steps, slice_of(last_announced()));
    for (size_t i = 0; i < added->count; i++) {
        text_append(program_heap(), &steps, i ? "," : ",\"%s\":[", key);
        quote_text(program_heap(), &steps, slice_of(without_directories(added->words[i])));
    }
    text_append(program_heap(), &steps, "]");
}

void raw_add_run(const command *run, measured_run taken) {
    add_command("command", run);
    text_append(
        program_heap(), &steps,
        ",\"wall_s\":%.6f,\"processor_s\":%.6f,\"peak_mb\":%.2f,\"status\":%d,\"timed_out\":%s}",
        taken.seconds, taken.processor_seconds, taken.megabytes, taken.status,
        taken.has_timed_out ? "true" : "false");
    has_runs = true;
}

void raw_add_input(const command *run) {
    add_command("makes_log", run);
    text_append(program_heap(), &steps, "}");
}

void raw_write(const results *setup, const char *path) {
    vector out = {0};
    if (!has_runs)
        return;
    for (size_t row = 1; row <= results_rows(setup); row++) {
        text_append(program_heap(), &out, row > 1 ? "," : "{");
        quote_text(program_heap(), &out, slice_of(results_cell(setup, row, "part")));
        text_append(program_heap(), &out, ":");
        quote_text(program_heap(), &out, slice_of(results_cell(setup, row, "version")));
    }
    text_append(program_heap(), &out, ",\"steps\":[%s\n]}\n", (const char *)steps.items + 1);
    write_whole_file(path, (slice){out.items, out.count});
    steps.count = 0;
    has_runs = false;
}
