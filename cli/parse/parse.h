/* The parts of `floe parse`. What they write for a log without rules can be pasted into a rule
 * file: all but the declarations is comment. Everything lies on the program's heap. */
#ifndef FLOE_CLI_PARSE_PARSE_H
#define FLOE_CLI_PARSE_PARSE_H

#include "cli/input/files.h"

#define put(out, ...) text_append(program_heap(), out, __VA_ARGS__)

/* Texts, and how often each has come. All zero is empty. */
typedef struct {
    name_set texts;
    vector counts; /* uint64_t */
} tally;

/* Returns the text's number, or NO_NAME if it is new and there are `most` already. */
uint32_t tally_add(tally *to, slice text, uint64_t count, size_t most);
/* The texts' numbers, the commonest first. */
uint32_t *tally_ranking(const tally *of);

static inline uint64_t tally_count(const tally *of, size_t number) {
    return ((const uint64_t *)of->counts.items)[number];
}

/* Makes some words a name for an event or a field that is not yet in `taken`, and adds it there. */
const char *new_name(name_set *taken, slice words, const char *otherwise);

/* ---- fields.c: records ---- */

typedef struct {
    tally names;
    vector fields;
    /* The field whose values tell kinds of record apart; set it before the first, or leave it. */
    slice kind_field;
    tally kinds;
    vector fields_of_kinds;
    vector present; /* uint32_t: the fields of the record at hand */
    uint32_t kind;  /* of that, plus one */
} field_census;

/* It is a field_listener. */
void fields_take(void *census, slice name, record_cell cell);
/* These give none if no field fits. */
slice fields_guess_kind(const field_census *of, slice event_field);
const char *fields_guess_time(const field_census *of);
const char *fields_guess_records(const field_census *of);
void fields_write(vector *out, const field_census *of, slice event_field);

/* ---- shapes.c and signature.c: raw lines, and the text format ---- */

void shapes_take_line(tally *shapes, slice line);
void shapes_write(vector *out, const tally *shapes);
void signature_take_message(tally *signature, slice message);
void signature_write(vector *out, const tally *signature);

/* ---- overview.c ---- */

typedef struct {
    const char *name, *value;
} setting;

/* For a vector of setting. */
floe_options *options_of(const vector *settings);
/* Writes what a log has. `given` is a vector of setting. Returns whether it has any message. */
bool overview_write(vector *out, const file_set *logs, size_t index, const vector *given);

static inline void put_time(vector *out, const stamp *shown, floe_time unit) {
    char text[TIME_TEXT_SIZE];
    if (shown->is_dated)
        time_to_date(text, shown->time);
    else
        time_to_decimal(text, shown->time, unit);
    put(out, "%s", text);
}

/* A floe_problem_callback that says warnings. */
int say_warning(void *unused, const floe_problem *problem);

#endif
