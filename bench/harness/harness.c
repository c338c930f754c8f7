#include "bench/harness/harness.h"

#include "base/number.h"
#include "bench/harness/process.h"
#include "gen/policies.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char *scratch_directory;
static vector announced;

number_list list_or(number_list given, const char *usual) {
    for (slice rest = slice_of(given.count ? "" : usual); rest.length;)
        number_read_float(slice_take(&rest, ','), '.', &given.values[given.count++]);
    return given;
}

void expect_policies(const harness *on, unsigned possible) {
    unsigned others = on->runs_all ? 0 : on->policies & ~possible;
    if (others)
        die("this cannot measure %s: leave it out of --rules",
            policy_name((policy)__builtin_ctz(others)));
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
    announced.count = 0;
    text_append_listed(program_heap(), &announced, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "[%2u:%02u] %s\n", (unsigned)(seconds / 60), (unsigned)(seconds % 60),
                  last_announced());
}

const char *last_announced(void) {
    return announced.count ? announced.items : "";
}

void peer_has_failed(harness *on, const char *name, const char *how, const char *said) {
    enum { SHOWN_END = 300 };
    say("%s fails %s%s%s", name, how, *said ? ": " : "",
        in_one_line(said + strlen(said) - size_min(strlen(said), SHOWN_END)));
    on->failures++;
}

void wrong_answer(harness *on, const char *format, ...) {
    vector text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), &text, format, arguments);
    va_end(arguments);
    say("wrong answer: %s", (const char *)text.items);
    on->failures++;
}
