/* Running other programs, with their arguments as they are: no shell ever sees them. */
#ifndef FLOE_BENCH_PROCESS_H
#define FLOE_BENCH_PROCESS_H

#include "bench/harness/harness.h"

#include <sys/types.h>

/* A process that a signal has ended has this status, plus the signal's number. */
enum { SIGNALLED = 128 };

typedef struct {
    size_t count;
    const char *words[96]; /* ends with NULL */
} command;

/* These take words up to a NULL. */
__attribute__((sentinel)) command command_of(const char *first, ...);
__attribute__((sentinel)) void command_add(command *to, ...);
void command_extend(command *to, const char *const *words);

/* The program's path, found on the PATH unless it has a slash; or NULL. */
const char *find_program(const char *name);
/* The same, but a missing one ends the program and names its Debian package. */
const char *require_program(const char *name, const char *package);

/* This program's own file. */
const char *own_path(void);

/* The descriptors become the child's standard input, output and error; -1 is /dev/null. */
pid_t process_start(const command *started, int input, int output, int errors);
/* The same into files. */
pid_t process_start_into(const command *run, const char *output, const char *errors);
/* Returns the exit status, or 128 plus the signal. */
int process_wait(pid_t child);
/* Runs a command to its end, and gives what it wrote to both outputs. */
int process_run(const command *run, const char **said);
/* The same, but a failure ends the program. */
const char *process_must(const command *run);
/* What a program has said, for an error message of ours. */
const char *in_one_line(const char *said);
/* The same for one that makes a log, which the raw data then names. */
const char *generate(const command *run);
/* The same, with its standard output into a file. */
void process_into_file(const command *run, const char *path);

typedef struct {
    double seconds, megabytes; /* of the whole process; the second is its peak resident memory */
    double processor_seconds;  /* the user's and the system's */
    int status;
    bool has_timed_out;
    const char *output; /* a file, until the next measurement */
} measured_run;

/* Times one run with hyperfine. `timeout` is in seconds; 0 is none. */
measured_run measure_run(const command *measured, uint64_t timeout);

/* The same run, with its processor time for its time. */
static inline measured_run by_processor(measured_run taken) {
    taken.seconds = taken.processor_seconds;
    return taken;
}

/* The number after `label` in a text. Ends the program if there is none. */
double number_after(const char *text, const char *label);
/* A file's text, on the program's heap. Ends the program if it cannot be read. */
const char *text_of_file(const char *path);
uint64_t count_file_lines(const char *path);
uint64_t file_size(const char *path);

#endif
