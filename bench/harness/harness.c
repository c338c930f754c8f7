#include "bench/harness/harness.h"

#include "base/number.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char *scratch_directory;

number_list list_read(const char *flag, const char *text) {
    number_list list = {0};
    slice rest = slice_of(text);
    do {
        if (list.count == sizeof list.values / sizeof *list.values ||
            !number_read_float(slice_take(&rest, ','), '.', &list.values[list.count]) ||
            list.values[list.count++] < 0)
            die("--%s takes up to 32 numbers with commas between, not '%s'", flag, shown(text));
    } while (rest.length);
    return list;
}

number_list list_or(number_list given, const char *usual) {
    return given.count ? given : list_read("", usual);
}

const char *scratch(const char *name) {
    if (!scratch_directory) {
        const char *parent = getenv("TMPDIR");
        char *made = formatted("%s/floe-bench.XXXXXX", parent && *parent == '/' ? parent : "/tmp");
        if (!mkdtemp(made))
            die("cannot make %s: %s", shown(made), strerror(errno));
        scratch_directory = made;
    }
    return formatted("%s/%s", scratch_directory, name);
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place) {
    (void)about, (void)kind, (void)place;
    return remove(path);
}

void scratch_remove(void) {
    if (scratch_directory)
        nftw(scratch_directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    scratch_directory = NULL;
}

const char *result_path(const harness *on, const char *name) {
    if (!on->out)
        die("say where the results go, with --out DIR");
    char *path = formatted("%s/%s", on->out, name);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (mkdir(path, 0777) != 0 && errno != EEXIST)
            die("cannot make %s: %s", shown(path), strerror(errno));
    }
    return path;
}

void announce(const char *format, ...) {
    static floe_time started;
    started = started ? started : monotonic_now();
    floe_time seconds = (monotonic_now() - started) / TIME_SECOND;
    va_list arguments;
    va_start(arguments, format);
    (void)fprintf(stderr, "[%2u:%02u] ", (unsigned)(seconds / 60), (unsigned)(seconds % 60));
    (void)vfprintf(stderr, format, arguments);
    (void)fputc('\n', stderr);
    va_end(arguments);
}

void wrong_answer(harness *on, const char *format, ...) {
    vector text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), &text, format, arguments);
    va_end(arguments);
    say("wrong answer: %s", (const char *)text.items);
    on->wrong_answers++;
}
