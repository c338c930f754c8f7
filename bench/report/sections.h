/* The sections of the report: one for each table. */
#ifndef FLOE_BENCH_REPORT_SECTIONS_H
#define FLOE_BENCH_REPORT_SECTIONS_H

typedef struct {
    const char *title, *table;
    const char *columns; /* those that are shown, with tabs between; NULL for all */
    const char *text;
} section;

/* It ends with one that has no title. */
extern const section report_sections[];

#endif
