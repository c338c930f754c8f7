/* A model of logs that are written, rotated and compressed while floe is started, held up, stopped
 * and killed. Each line must be checked once, or floe must say that something is lost. It takes the
 * path of floe. */
#include "gen/random.h"
#include "tests/support.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAIN "logs/a.log"

enum { MOST_LINES = 400, MOST_ROTATIONS = 60, STEPS = 14 };

/* The first five are logrotate's. */
typedef enum { CREATE, NOCREATE, COPYTRUNCATE, COPY, RENAMECOPY, LINK, MIRROR, DAILY, MODES } mode;
typedef enum { COUNT_LAST, COUNT_INSIDE, DATE_LAST, DATE_INSIDE, NAMINGS } naming;
typedef enum { RAW, NUMBERED, CSV, WIDE_CSV, ZEEK, STYLES } style;

static const char *const packers[][2] = {
    {"", ""}, {"gzip", ".gz"}, {"zstd", ".zst"}, {"xz", ".xz"}, {"bzip2", ".bz2"}};
static const char *floe;

typedef struct {
    uint64_t seed;
    random_source random;
    mode mode;
    naming naming;
    style style;
    const char *operand, *old_directory;
    const char *const *packer;
    bool delays_packing, keeps_times;
    unsigned kept; /* of the rotated files */

    const char *written; /* the path that the writer has */
    unsigned rotations, lines;
    bool is_packed[MOST_ROTATIONS]; /* by the rotation that has made the file */
    bool has_said_loss;
    vector history;
} world;

static bool chance(world *in, uint64_t one_in) {
    return !random_below(&in->random, one_in);
}

static void require(const world *in, bool holds, const char *what) {
    vector errors = {0};
    if (holds)
        return;
    read_whole_file("errors", &errors);
    (void)fprintf(stderr, "mode %d, naming %d, style %d, %s%s, %s, kept %u:%s\n%.*s", in->mode,
                  in->naming, in->style, in->old_directory, in->packer[1], in->operand, in->kept,
                  (char *)in->history.items, (int)errors.count, (char *)errors.items);
    fail_msg("seed %lu: %s", (unsigned long)in->seed, what);
}

static void note(world *in, const char *step) {
    text_append(program_heap(), &in->history, " %s", step);
}

static pid_t start(const char *const *words, const char *errors) {
    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, errors, O_WRONLY | O_CREAT | O_TRUNC,
                                     0600);
    assert_int_equal(posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ),
                     0);
    posix_spawn_file_actions_destroy(&actions);
    return child;
}

static int status_of(pid_t child) {
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static void run_tool(const char *const *words) {
    assert_int_equal(status_of(start(words, "/dev/null")), 0);
}

static const char *text_of_file(const char *path) {
    vector text = {0};
    read_whole_file(path, &text);
    text_append(program_heap(), &text, "%s", "");
    return text.items;
}

/* ---- Writing ---- */

static void append(const char *path, const char *text) {
    int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    assert_true(write_all(file, text, strlen(text)));
    close(file);
}

static const char *wide(const world *in, const char *start, bool is_header) {
    vector text = {0};
    text_append(program_heap(), &text, "%s", start);
    for (int column = 0; in->style == WIDE_CSV && column < 400; column++)
        text_append(program_heap(), &text, is_header ? ",sensor_%03d_value" : ",", column);
    return formatted("%s\n", (char *)text.items);
}

static void start_file(const world *in, const char *path) {
    struct stat about;
    if (stat(path, &about) != 0 || !about.st_size)
        append(path, in->style == ZEEK  ? "#separator \\x09\n#fields\tts\tevent\tx\n"
                     : in->style >= CSV ? wide(in, "ts,event,x", true)
                                        : "");
}

static void write_line(world *in, const char *path) {
    unsigned n = ++in->lines;
    assert_true(n < MOST_LINES);
    start_file(in, path);
    append(path, in->style == RAW ? formatted("2025-01-01 10:%02u:%02u ev %u\n", n / 60, n % 60, n)
                 : in->style == NUMBERED ? formatted("@%u [%u] e(%u)\n", n, n, n)
                 : in->style == ZEEK     ? formatted("%u\te\t%u\n", n, n)
                                         : wide(in, formatted("%u,e,%u", n, n), false));
    note(in, formatted("%s%u", path == in->written ? "" : "late", n));
}

/* ---- Rotating ---- */

/* Of the file that this rotation has made, once there have been so many. */
static const char *old_name(const world *in, unsigned rotation, unsigned rotations) {
    const char *date = formatted("2025%02u%02u", 1 + rotation / 28, 1 + rotation % 28);
    const char *names[] = {formatted("a.log.%u", rotations - rotation),
                           formatted("a.%u.log", rotations - rotation), formatted("a.log-%s", date),
                           formatted("a-%s.log", date)};
    return formatted("logs/%s%s%s", in->old_directory, names[in->naming],
                     in->is_packed[rotation] ? in->packer[1] : "");
}

static void copy(const char *from, const char *to) {
    append(to, text_of_file(from));
}

static void pack(world *in, unsigned rotation) {
    const char *path = old_name(in, rotation, in->rotations);
    if (!*in->packer[0] || access(path, F_OK) != 0)
        return;
    run_tool((const char *[]){in->packer[0], "-qk1", path, NULL});
    in->is_packed[rotation] = true;
    if (!in->keeps_times)
        utimensat(AT_FDCWD, old_name(in, rotation, in->rotations), NULL, 0);
    unlink(path);
}

static void give_way(world *in, const char *old) {
    if (in->mode == COPYTRUNCATE || in->mode == COPY) {
        copy(MAIN, old);
        assert_true(in->mode == COPY || truncate(MAIN, 0) == 0);
    } else if (in->mode == RENAMECOPY) {
        assert_int_equal(rename(MAIN, MAIN ".tmp"), 0);
        append(MAIN, "");
        copy(MAIN ".tmp", old);
        unlink(MAIN ".tmp");
    } else if (in->mode == CREATE || in->mode == NOCREATE) {
        assert_int_equal(rename(MAIN, old), 0);
    } else {
        in->written = old_name(in, in->rotations, 0);
    }
    if (in->mode != NOCREATE)
        append(in->written, "");
    if (in->mode == LINK)
        assert_true(symlink(in->written + strlen("logs/"), "logs/.link") == 0 &&
                    rename("logs/.link", MAIN) == 0);
}

static void replace_by_longer_copy(world *in) {
    copy(MAIN, "logs/.a.log.part");
    write_line(in, "logs/.a.log.part");
    assert_int_equal(rename("logs/.a.log.part", MAIN), 0);
}

static void rotate(world *in) {
    if (access(in->written, F_OK) != 0 || in->rotations + 2 >= MOST_ROTATIONS)
        return;
    note(in, "rotate");
    if (in->mode == MIRROR) {
        replace_by_longer_copy(in);
        return;
    }
    unsigned newest = in->rotations++;
    for (unsigned each = 0; each < newest; each++)
        (void)rename(old_name(in, each, newest), old_name(in, each, in->rotations));
    give_way(in, old_name(in, newest, in->rotations));
    if (chance(in, 2) && in->mode != NOCREATE)
        start_file(in, in->written);
    if (newest >= in->delays_packing)
        pack(in, newest - in->delays_packing);
    if (newest >= in->kept)
        unlink(old_name(in, newest - in->kept, in->rotations));
}

/* What is added to an old file that is deleted unseen cannot be missed, so that is left out. */
static void write_late(world *in) {
    const char *old = in->rotations ? old_name(in, in->rotations - 1, in->rotations) : NULL;
    if (old && in->kept == MOST_ROTATIONS && !in->is_packed[in->rotations - 1] &&
        (in->mode <= NOCREATE || in->mode == LINK || in->mode == DAILY))
        write_line(in, old);
}

static void change_files(world *in) {
    uint64_t kind = random_below(&in->random, 6);
    if (kind < 3)
        write_line(in, in->written);
    else
        (kind < 5 ? rotate : write_late)(in);
}

/* ---- Running floe ---- */

static pid_t start_floe(const world *in, bool follows) {
    return start((const char *[]){floe, "check", "rules.floe", in->operand, "--state", "state",
                                  "--out", "verdicts", "--max-delay", "1d", "--threads", "1",
                                  follows ? "--follow" : NULL, "--checkpoint", "3ms", NULL},
                 "errors");
}

static void judge_run(world *in, int status) {
    const char *errors = text_of_file("errors");
    bool says_loss = strstr(errors, "is lost") && status != 0 && status != 1;
    in->has_said_loss |= says_loss;
    require(in, status < 2 || says_loss, "it has failed");
    require(in, status < 0 || strstr(errors, " 0 repeats, in"), "a message is repeated or bad");
    /* Then nothing tells one empty file from another. */
    bool is_in_doubt = !in->keeps_times && *in->packer[0] && in->naming <= COUNT_INSIDE &&
                       strstr(errors, "had no message");
    require(in, status < 2 || in->kept < MOST_ROTATIONS || is_in_doubt, "it claims a loss");
}

static void run_once(world *in) {
    note(in, "RUN");
    judge_run(in, status_of(start_floe(in, false)));
}

static void await_new_line(world *in) {
    enum { PAUSE = 500 /* microseconds */, PAUSES = 40000 };
    write_line(in, in->written);
    const char *wanted = formatted("x=%u\n", in->lines);
    for (int pauses = 0; !strstr(text_of_file("verdicts"), wanted); pauses++) {
        require(in, pauses < PAUSES, "a new line is not checked");
        usleep(PAUSE);
    }
}

/* Without numbers, verdicts that come in another order after a crash are other verdicts. */
static void follow(world *in) {
    note(in, "FOLLOW");
    pid_t child = start_floe(in, true);
    await_new_line(in);
    for (uint64_t rounds = random_below(&in->random, 3); rounds; rounds--) {
        bool holds_up = chance(in, 2);
        note(in, holds_up ? "HOLD" : "GO");
        if (holds_up)
            kill(child, SIGSTOP);
        for (uint64_t left = 1 + random_below(&in->random, 6); left; left--)
            change_files(in);
        kill(child, SIGCONT);
        if (chance(in, 2))
            await_new_line(in);
    }
    bool kills = in->style == NUMBERED && chance(in, 2);
    note(in, kills ? "KILL" : "STOP");
    kill(child, kills ? SIGKILL : SIGTERM);
    judge_run(in, status_of(child));
}

static void check_lines(const world *in) {
    unsigned counts[MOST_LINES] = {0};
    for (const char *at = text_of_file("verdicts"); (at = strstr(at, " x=")); at++)
        counts[strtoul(at + 3, NULL, 10) % MOST_LINES]++;
    for (unsigned line = 1; line <= in->lines; line++)
        require(in,
                counts[line] == 1 ||
                    (!counts[line] && in->has_said_loss && in->kept < MOST_ROTATIONS),
                formatted("line %u is checked %u times", line, counts[line]));
}

static world make_world(uint64_t seed) {
    world made = {seed, random_start(seed, 0), .written = MAIN};
    made.mode = (mode)random_below(&made.random, MODES);
    made.naming = (naming)random_below(&made.random, NAMINGS);
    made.style = (style)random_below(&made.random, STYLES);
    made.packer = packers[chance(&made, 2) ? random_below(&made.random, 5) : 0];
    made.delays_packing = chance(&made, 2);
    made.keeps_times = !chance(&made, 3);
    made.kept = chance(&made, 4) ? 2 : MOST_ROTATIONS;
    made.old_directory = made.mode <= RENAMECOPY && chance(&made, 6) ? "old/" : "";
    made.operand = made.mode != DAILY && !chance(&made, 3) ? MAIN
                   : chance(&made, 2)                      ? "logs"
                                                           : "logs/a*.log";
    if (made.mode == LINK || made.mode == DAILY) {
        made.naming = made.mode == DAILY || chance(&made, 2) ? DATE_INSIDE : DATE_LAST;
        made.written = old_name(&made, 0, 0);
    }
    return made;
}

static void try_world(world *in) {
    run_tool((const char *[]){"rm", "-rf", "logs", "state", "verdicts", NULL});
    assert_true(mkdir("logs", 0700) == 0 && mkdir("logs/old", 0700) == 0);
    write_whole_file("rules.floe",
                     slice_of(in->style == RAW
                                  ? "event e(x) matches /ev (?<x>\\d+)/ rule r: NOT e(x)"
                                  : "event e(x) rule r: NOT e(x)"));
    append(in->written, "");
    assert_true(in->mode != LINK || symlink(in->written + strlen("logs/"), MAIN) == 0);
    /* Nothing would show whether an empty first file has been deleted or replaced. */
    if (in->kept < MOST_ROTATIONS || in->mode == MIRROR || chance(in, 2))
        write_line(in, in->written);
    run_once(in);
    for (int step = 0; step < STEPS; step++) {
        uint64_t kind = random_below(&in->random, 12);
        (kind < 9 ? change_files : kind < 11 ? run_once : follow)(in);
    }
    run_once(in);
    check_lines(in);
}

static uint64_t from_environment(const char *name, uint64_t otherwise) {
    const char *set = getenv(name);
    return set ? strtoull(set, NULL, 10) : otherwise;
}

static void each_line_is_checked_once_or_said_to_be_lost(void **state) {
    (void)state;
    char directory[] = "/tmp/floe-tracking.XXXXXX";
    assert_true(mkdtemp(directory) && chdir(directory) == 0);
    uint64_t first = from_environment("FLOE_TEST_SEED", 1);
    for (uint64_t seed = first; seed < first + from_environment("FLOE_TEST_SCALE", 100); seed++) {
        world tried = make_world(seed);
        try_world(&tried);
    }
    run_tool((const char *[]){"rm", "-rf", directory, NULL});
}

int main(int argc, char **argv) {
    floe = argv[argc - 1];
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_line_is_checked_once_or_said_to_be_lost)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
