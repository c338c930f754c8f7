/* A table of results: rows of text cells under a header. It lives on the program's heap. */
#ifndef FLOE_BENCH_RESULTS_H
#define FLOE_BENCH_RESULTS_H

#include "bench/harness/harness.h"

typedef struct {
    size_t width;
    vector cells; /* const char *, the header first */
} results;

/* Both take cells with tabs between them. Pass names from outside through `shown`. */
results results_start(const char *header);
__attribute__((format(printf, 2, 3))) void results_add(results *to, const char *format, ...);

/* Rows count from 1; row 0 is the header. */
size_t results_rows(const results *of);
bool results_has(const results *of, const char *column);
const char *results_cell(const results *of, size_t row, const char *column);

void results_write(const results *written, const char *path);
/* Shows it, and writes NAME.csv and the runs since the last table, NAME.json, into the output
 * directory. */
void results_publish(const harness *on, const results *published, const char *name);
/* Returns false if the file cannot be read. */
bool results_read(const char *path, results *read);

/* Appends a Markdown table of some columns, with tabs between their names, or of all for NULL. */
void results_markdown(vector *out, const results *of, const char *columns);

#endif
