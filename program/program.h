/* What floe's programs share: messages on standard error, memory, clocks and plain files.
 * Unlike the library, these print and exit. */
#ifndef FLOE_PROGRAM_PROGRAM_H
#define FLOE_PROGRAM_PROGRAM_H

#include "base/text.h"
#include "base/time.h"

#include <pthread.h>
#include <signal.h>

enum { EXIT_CLEAN = 0, EXIT_VIOLATIONS = 1, EXIT_TROUBLE = 2 };

/* Runs a program's main function, and ends it with a message if the program's heap fails. */
int program_run(const char *name, int (*run)(int argc, char **argv), int argc, char **argv);
/* Has `die` call this before the program ends. */
void program_on_death(void (*cleanup)(void));
/* For the main thread only. */
heap *program_heap(void);

/* A line on standard error, after the program's name. */
__attribute__((format(printf, 1, 2))) void say(const char *format, ...);
__attribute__((format(printf, 1, 2))) _Noreturn void die(const char *format, ...);
/* For --strict: whether a line so far has started with "warning:". If so, it says that this is an
 * error. */
bool fails_strictly(void);
/* Formats onto the program's heap. */
__attribute__((format(printf, 1, 2))) char *formatted(const char *format, ...);

/* A name from outside, made printable. Lasts for the next three calls. */
const char *shown(const char *name);
/* With commas between the thousands. Lasts for the next seven calls. */
const char *grouped(uint64_t number);

floe_time monotonic_now(void);
/* Since 1970. */
floe_time wall_now(void);
bool wants_colour(int descriptor);

/* Signals are the main thread's. The first blocks all, for threads to inherit, and returns the mask
 * before; the second starts such a thread, or ends the program. */
sigset_t block_signals(void);
void start_thread(pthread_t *started, void *(*run)(void *context), void *context);

/* Raises the limit on open files, as far as it may be, to leave room for this many more. */
void allow_open_files(size_t count);

/* Return false with errno set. */
bool write_all(int descriptor, const void *bytes, size_t length);
/* Syncs the directory that has the path, so that a new name outlasts a power cut. */
bool sync_name(const char *path);
bool read_whole_file(const char *path, vector *bytes);
/* Ends the program if it fails. */
void write_whole_file(const char *path, slice bytes);

#endif
