#include "bench/harness/process.h"

#include "bench/harness/raw_data.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TIMED_OUT = 124 };

static void add_word(command *to, const char *word) {
    if (to->count + 1 == sizeof to->words / sizeof *to->words)
        die("too many arguments");
    to->words[to->count++] = word;
}

static void add_listed(command *to, va_list words) {
    for (const char *word = NULL; (word = va_arg(words, const char *));)
        add_word(to, word);
}

command command_of(const char *first, ...) {
    command made = {1, {first}};
    va_list words;
    va_start(words, first);
    add_listed(&made, words);
    va_end(words);
    return made;
}

void command_add(command *to, ...) {
    va_list words;
    va_start(words, to);
    add_listed(to, words);
    va_end(words);
}

void command_extend(command *to, const char *const *words) {
    for (; words && *words; words++)
        add_word(to, *words);
}

static bool is_program(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode) && access(path, X_OK) == 0;
}

const char *find_program(const char *name) {
    if (strchr(name, '/'))
        return !is_program(name) ? NULL : *name == '-' ? formatted("./%s", name) : name;
    const char *path = getenv("PATH");
    for (slice rest = slice_of(path ? path : ""); rest.length;) {
        slice directory = slice_take(&rest, ':');
        const char *candidate = formatted("%.*s/%s", (int)directory.length, directory.text, name);
        if (is_program(candidate))
            return candidate;
    }
    return NULL;
}

const char *require_program(const char *name, const char *package) {
    const char *path = find_program(name);
    if (!path)
        die("cannot find %s: on Debian, install the package %s", shown(name), package);
    return path;
}

const char *own_path(void) {
    char path[4096];
    ssize_t length = readlink("/proc/self/exe", path, sizeof path);
    if (length <= 0)
        die("cannot find this program's own file: %s", strerror(errno));
    return heap_text(program_heap(), path, (size_t)length);
}

pid_t process_start(const command *started, int input, int output, int errors) {
    const int given[] = {input, output, errors};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < 3; i++) {
        if (given[i] < 0)
            posix_spawn_file_actions_addopen(&actions, i, "/dev/null", O_RDWR, 0);
        else
            posix_spawn_file_actions_adddup2(&actions, given[i], i);
    }
    pid_t child = 0;
    int error = posix_spawn(&child, started->words[0], &actions, NULL,
                            (char *const *)started->words, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error)
        die("cannot run %s: %s", shown(started->words[0]), strerror(error));
    return child;
}

int process_wait(pid_t child) {
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED + WTERMSIG(status);
}

const char *text_of_file(const char *path) {
    vector bytes = {0};
    if (!read_whole_file(path, &bytes))
        die("cannot read %s: %s", shown(path), strerror(errno));
    const char *text = heap_text(program_heap(), bytes.items, bytes.count);
    vector_free(program_heap(), &bytes, 1);
    return text;
}

uint64_t count_file_lines(const char *path) {
    char piece[1 << 16];
    uint64_t lines = 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        die("cannot read %s: %s", shown(path), strerror(errno));
    for (ssize_t count = 0; (count = read(descriptor, piece, sizeof piece)) > 0;)
        lines += count_lines(piece, (size_t)count);
    close(descriptor);
    return lines;
}

uint64_t file_size(const char *path) {
    struct stat about;
    if (stat(path, &about) != 0)
        die("cannot read %s: %s", shown(path), strerror(errno));
    return (uint64_t)about.st_size;
}

int process_run(const command *run, const char **said) {
    const char *path = scratch("said");
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    int status = process_wait(process_start(run, -1, descriptor, descriptor));
    close(descriptor);
    *said = text_of_file(path);
    return status;
}

const char *in_one_line(const char *said) {
    enum { MOST_BYTES = 1000 };
    const char *joined = "";
    for (slice rest = {said, strnlen(said, MOST_BYTES)}; rest.length;) {
        slice line = slice_trim(slice_take(&rest, '\n'));
        if (line.length)
            joined =
                formatted("%s%s%.*s", joined, *joined ? "; " : "", (int)line.length, line.text);
    }
    return shown(joined);
}

const char *process_must(const command *run) {
    const char *said = NULL;
    if (process_run(run, &said) != 0)
        die("%s failed: %s", shown(run->words[0]), in_one_line(said));
    return said;
}

const char *generate(const command *run) {
    raw_add_input(run);
    return process_must(run);
}

pid_t process_start_into(const command *run, const char *output, const char *errors) {
    const char *paths[] = {output, errors};
    int descriptors[2];
    for (size_t i = 0; i < 2; i++)
        if ((descriptors[i] = open(paths[i], O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600)) < 0)
            die("cannot write %s: %s", shown(paths[i]), strerror(errno));
    pid_t child = process_start(run, -1, descriptors[0], descriptors[1]);
    close(descriptors[0]);
    close(descriptors[1]);
    return child;
}

void process_into_file(const command *run, const char *path) {
    unlink(path);
    raw_add_input(run);
    if (process_wait(process_start_into(run, path, scratch("said"))) != 0)
        die("%s could not write %s: %s", shown(run->words[0]), shown(path),
            in_one_line(text_of_file(scratch("said"))));
}

double number_after(const char *text, const char *label) {
    const char *found = strstr(text, label);
    char *end = NULL;
    double number = found ? strtod(found + strlen(label), &end) : 0;
    if (!found || end == found + strlen(label))
        die("expected a number after '%s' in: %s", shown(label), shown(text));
    return number;
}

/* hyperfine splits its command as a shell would, so each word is quoted. */
static const char *quoted(const command *line) {
    vector text = {0};
    for (size_t i = 0; i < line->count; i++) {
        text_append(program_heap(), &text, " '");
        for (const char *at = line->words[i]; *at; at++)
            text_append(program_heap(), &text, *at == '\'' ? "'\\'%c" : "%c", *at);
        text_append(program_heap(), &text, "'");
    }
    return text.items;
}

/* hyperfine's columns, after the command's name. */
enum { MEAN_COLUMN = 1, USER_COLUMN = 4, SYSTEM_COLUMN };

static double timed_column(const char *table, unsigned column) {
    slice row = slice_of(table + strcspn(table, "\n"));
    while (column--)
        slice_take(&row, ',');
    return number_after(row.text, "");
}

measured_run measure_run(const command *measured, uint64_t timeout) {
    const char *times = scratch("times.csv");
    const char *usage = scratch("usage");
    measured_run result = {.output = scratch("output")};
    command wrapped =
        command_of(require_program("time", "time"), "-f", "memory=%M status=%x", "-o", usage, NULL);
    if (timeout)
        command_add(&wrapped, require_program("timeout", "coreutils"),
                    formatted("%" PRIu64, timeout), NULL);
    command_extend(&wrapped, measured->words);
    command timed =
        command_of(require_program("hyperfine", "hyperfine"), "-N", "--runs", "1",
                   "--ignore-failure", "--style", "none", "--command-name", "run", "--export-csv",
                   times, "--output", result.output, quoted(&wrapped), NULL);
    process_must(&timed);
    const char *used = text_of_file(usage);
    const char *table = text_of_file(times);
    result.seconds = timed_column(table, MEAN_COLUMN);
    result.processor_seconds =
        timed_column(table, USER_COLUMN) + timed_column(table, SYSTEM_COLUMN);
    result.megabytes = number_after(used, "memory=") * 1024 / 1e6;
    /* GNU time gives the status 0 to what a signal has ended, and says that apart. */
    result.status = strstr(used, "signal") ? SIGNALLED + (int)number_after(used, "signal")
                                           : (int)number_after(used, "status=");
    result.has_timed_out = timeout && result.status == TIMED_OUT;
    raw_add_run(measured, result);
    return result;
}
