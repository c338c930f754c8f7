/* What a saved state's tables and windows mean, and which they are in the present plan.
 *
 * Rows and open verdicts refer to tables and windows by number. The directory gives each of those a
 * name by its meaning, and each of its columns too; see plan/names/meaning.h. */
#ifndef FLOE_SAVED_DIRECTORY_H
#define FLOE_SAVED_DIRECTORY_H

#include "plan/names/meaning.h"
#include "plan/plan.h"
#include "saved/codec.h"

#define NO_RULE UINT32_MAX

typedef struct {
    shape variables; /* its own, beside those of its rule */
    shape solutions; /* that a listing has reported */
} window_entry;

typedef struct {
    vector tables;  /* uint32_t: those that it reads */
    shape values;   /* of its verdicts */
    vector windows; /* window_entry; only outermost ones have a name */
} rule_entry;

typedef struct {
    vector tables; /* shape */
    vector rules;  /* rule_entry */
} directory;

/* Of the table of all time points. */
shape points_shape(void);
bool windows_read_points(const plan *plan, size_t first, size_t end);
/* Of the table of a derived relation's changes, and of the one that says how far it has got. */
shape derived_shape(heap *heap, const derivation *of);
shape progress_shape(const derivation *of);

/* Adds a rule that reads no table yet. */
rule_entry *directory_add_rule(heap *heap, directory *to, const plan *plan, const rule_plan *rule);
/* Returns its number. */
uint32_t directory_add_table(heap *heap, directory *to, shape added);
void rule_entry_add_table(heap *heap, rule_entry *to, uint32_t table);

void save_directory(saver *to, const directory *saved);
/* It lies on the loader's heap. */
directory load_directory(loader *from, size_t rule_count);

/* Version 1 has no directory. `rules` has for each saved rule its place now, or NO_RULE. */
directory load_directory_of_version_1(loader *from, const plan *plan, const uint32_t *rules,
                                      size_t rule_count);

/* For each of the present columns, its place among the saved ones; NULL unless both have the same
 * name and the same columns. */
const uint32_t *shape_places(heap *heap, shape present, shape saved);

/* Where a saved window's values go. */
typedef struct {
    const window *window; /* NULL if the plan has none like it */
    const uint32_t *variables, *solutions;
} found_window;

typedef struct {
    uint32_t rule;
    const char *name;
    const uint32_t *values;
    const found_window *windows;
    size_t window_count;
} found_rule;

found_rule directory_find_rule(loader *from, const plan *plan, uint32_t rule,
                               const rule_entry *saved);

/* For a rule whose words are the same as before, but not its plan. */
_Noreturn void refuse_plan(const loader *from, const char *rule);

/* Reads the number of a window, which must be one that has been found. */
const found_window *load_window_of(loader *from, const found_rule *in);

#endif
