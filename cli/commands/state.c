/* floe state: what a directory holds. It takes no lock, since a checkpoint is replaced at once. */
#include "cli/commands/commands.h"
#include "cli/state/directory.h"
#include "cli/state/run_record.h"
#include "saved/outline.h"

#include <inttypes.h>

static void print_time(const char *label, floe_time time, bool as_date, floe_time unit) {
    char text[TIME_TEXT_SIZE];
    if (as_date)
        time_to_date(text, time);
    else
        time_to_decimal(text, time, unit);
    printf("%-14s %s\n", label, text);
}

static void print_progress(const outline *saved) {
    const uint64_t *numbers = saved->numbers;
    printf("%-14s %s%s\n", "messages", grouped(numbers[SAVED_MESSAGES]),
           numbers[SAVED_HAS_ENDED] ? "; the input has ended" : "");
    if (numbers[SAVED_PARTITIONS] > 1)
        printf("%-14s %" PRIu64 "/%" PRIu64 "\n", "partition", numbers[SAVED_PARTITION] + 1,
               numbers[SAVED_PARTITIONS]);
    if (saved->sources.count)
        print_time("latest", numbers[SAVED_LATEST], numbers[SAVED_IS_DATED] > 1,
                   numbers[SAVED_TIME_UNIT]);
    printf("%-14s %s\n", "open verdicts", grouped(numbers[SAVED_OPEN_VERDICTS]));
}

static void print_sources(const outline *saved) {
    for (size_t i = 0; i < saved->sources.count; i++) {
        const source_outline *each = (const source_outline *)saved->sources.items + i;
        const char *name = each->name.length ? shown(each->name.text) : "(unnamed)";
        if (!each->has_left)
            printf("%-14s %s: up to message %" PRIu64 ", %s open gap%s\n", "source", name,
                   each->highest, grouped(each->gaps), each->gaps == 1 ? "" : "s");
        else if (each->name.length)
            printf("%-14s %s: has left\n", "source", name);
    }
}

static void print_rules(const outline *saved) {
    for (size_t i = 0; i < saved->rules.count; i++) {
        const rule_outline *each = (const rule_outline *)saved->rules.items + i;
        printf("%-14s %s: %s held, %s failed, %s undecided\n", "rule", shown(each->name.text),
               grouped(each->counts[FLOE_TRUE]), grouped(each->counts[FLOE_FALSE]),
               grouped(each->counts[FLOE_UNDECIDED]));
    }
}

static void print_files(const run_record *record) {
    for (size_t i = 0; i < record->logs.logs.count; i++) {
        const tracked_log *log = log_at(&record->logs, i);
        for (size_t k = 0; k < log->files.count; k++)
            if (file_at(log, k)->is_newest)
                printf(
                    "%-14s %s: %s bytes read\n", "log",
                    shown(strcmp(log->key, log->operand) == 0 ? log->key : file_at(log, k)->path),
                    grouped(file_at(log, k)->place.offset));
    }
    if (record->has_out)
        printf("%-14s %s bytes written\n", "verdicts", grouped(record->out_length));
}

int command_state(char **words) {
    flags flags = {.command = "floe state", .help = help_state, .rest = words};
    while (flags_next(&flags))
        flag_unknown(&flags);
    flags_expect_operands(&flags, 1, 1, "the directory of --state");
    const char *path = flags_operand(&flags, 0);
    FILE *file = state_file_open(path);
    if (!file)
        die("%s holds no saved state", shown(path));
    run_record record = run_record_read(read_from_file, file, path);
    loader from = loader_named(read_from_file, file, path);
    loader_start(&from, MONITOR_KIND);
    outline saved = load_outline(&from, program_heap());
    loader_finish(&from, true);
    uint64_t size = (uint64_t)ftello(file);
    state_file_close(file, path);
    printf("%-14s %d, %s bytes\n", "format", (int)from.version, grouped(size));
    print_time("saved", record.saved_at / TIME_SECOND * TIME_SECOND, true, TIME_SECOND);
    print_progress(&saved);
    print_sources(&saved);
    print_rules(&saved);
    print_files(&record);
    return EXIT_CLEAN;
}
