#include "program/program.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

static const char *program_name = "floe";
static budget program_budget;
static jmp_buf program_escape;
static heap own_heap = {.budget = &program_budget, .escape = &program_escape};

static atomic_bool has_warned;
static void (*last_cleanup)(void);

void program_on_death(void (*cleanup)(void)) {
    last_cleanup = cleanup;
}

heap *program_heap(void) {
    return &own_heap;
}

int program_run(const char *name, int (*run)(int argc, char **argv), int argc, char **argv) {
    program_name = name;
    /* Failed writes are reported where they happen. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    if (setjmp(program_escape))
        die("out of memory");
    int status = run(argc, argv);
    if (fflush(stdout) != 0 && errno != EPIPE)
        die("cannot write the output: %s", strerror(errno));
    heap_free_all(&own_heap);
    return status;
}

static void say_listed(const char *format, va_list arguments) {
    char line[2048];
    (void)vsnprintf(line, sizeof line, format, arguments);
    if (strncmp(line, "warning:", strlen("warning:")) == 0)
        has_warned = true;
    (void)fprintf(stderr, "%s: %s\n", program_name, line);
}

void say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say_listed(format, arguments);
    va_end(arguments);
}

_Noreturn void die(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say_listed(format, arguments);
    va_end(arguments);
    (void)fflush(NULL);
    if (last_cleanup)
        last_cleanup();
    _exit(EXIT_TROUBLE); /* a monitor's threads may still be running */
}

char *formatted(const char *format, ...) {
    vector text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(&own_heap, &text, format, arguments);
    va_end(arguments);
    return text.items;
}

const char *shown(const char *name) {
    static char rooms[4][400];
    static unsigned next;
    char *room = rooms[next++ % 4];
    text_printable(room, sizeof rooms[0], slice_of(name));
    return room;
}

const char *grouped(uint64_t number) {
    static char rooms[8][28];
    static unsigned next;
    char digits[20];
    size_t count = text_of_number(digits, number);
    char *room = rooms[next++ % 8];
    char *end = room;
    for (size_t i = 0; i < count; i++) {
        if (i && (count - i) % 3 == 0)
            *end++ = ',';
        *end++ = digits[i];
    }
    *end = '\0';
    return room;
}

static floe_time clock_now(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (floe_time)now.tv_sec * TIME_SECOND + (floe_time)now.tv_nsec;
}

floe_time monotonic_now(void) {
    return clock_now(CLOCK_MONOTONIC);
}

floe_time wall_now(void) {
    return clock_now(CLOCK_REALTIME);
}

bool wants_colour(int descriptor) {
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return isatty(descriptor) && !(refusal && *refusal) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}

void allow_open_files(size_t count) {
    enum { SPARE = 32 };
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= count + SPARE)
        return;
    limit.rlim_cur = limit.rlim_max < count + SPARE ? limit.rlim_max : count + SPARE;
    (void)setrlimit(RLIMIT_NOFILE, &limit);
}

bool write_all(int descriptor, const void *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t count = write(descriptor, (const char *)bytes + done, length - done);
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EAGAIN)
            (void)poll(&(struct pollfd){.fd = descriptor, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool read_whole_file(const char *path, vector *bytes) {
    enum { PIECE = 8 << 10 };
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    ssize_t count = 0;
    while ((count = read(descriptor, vector_reserve(&own_heap, bytes, 1, PIECE), PIECE)) > 0)
        bytes->count += (size_t)count;
    ((char *)bytes->items)[bytes->count] = '\0';
    int error = errno;
    close(descriptor);
    errno = error;
    return count == 0;
}

void write_whole_file(const char *path, slice bytes) {
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0 || !write_all(descriptor, bytes.text, bytes.length) ||
        close(descriptor) != 0)
        die("cannot write %s: %s", shown(path), strerror(errno));
}

bool fails_strictly(void) {
    if (has_warned)
        say("there were warnings, which --strict makes errors");
    return has_warned;
}

sigset_t block_signals(void) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    return before;
}

void start_thread(pthread_t *started, void *(*run)(void *context), void *context) {
    sigset_t before = block_signals();
    int error = pthread_create(started, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error)
        die("cannot start a thread: %s", strerror(error));
}

/* A directory that cannot be opened or synced is left to its file system. */
bool sync_name(const char *path) {
    char real[PATH_MAX];
    int directory =
        realpath(path, real) ? open(dirname(real), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (directory < 0)
        return true;
    int error = fsync(directory) == 0 || errno == EINVAL ? 0 : errno;
    close(directory);
    errno = error;
    return !error;
}
