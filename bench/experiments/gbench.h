/* Google Benchmark for cases written in C. */
#ifndef FLOE_BENCH_GBENCH_H
#define FLOE_BENCH_GBENCH_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct gbench_state gbench_state;

/* A case sets up, loops while gbench_next is true, and cleans up. Only the loop is timed. */
void gbench_register(const char *name, void (*run)(gbench_state *state));
/* Counts `items` iterations for the pass that follows. */
bool gbench_next(gbench_state *state, size_t items);
void gbench_pause(gbench_state *state);
void gbench_resume(gbench_state *state);
/* Keeps the compiler from dropping the work that made a value. */
void gbench_keep(size_t value);

/* Runs the cases under Google Benchmark's own flags, and gives each one's time for an item. */
bool gbench_run(int argc, char **argv,
                void (*report)(void *context, const char *name, double nanoseconds), void *context);

#ifdef __cplusplus
}
#endif

#endif
