/* The inside of the translation: writing a policy's parts as those of a rule file. */
#ifndef FLOE_MONPOLY_WRITER_H
#define FLOE_MONPOLY_WRITER_H

#include "monpoly/operators.h"
#include "monpoly/translate.h"

typedef struct {
    translation *made;
    mfotl_policy *policy;
    heap *heap;
    unsigned brackets; /* that are open; they indent a long formula's lines */
    size_t line_start;
    const mfotl_formula *conjunction; /* the last AND that has begun to write a part, or NULL */
} rule_writer;

/* What surrounds a formula. It gets brackets if it binds more loosely than `level`; a prefix
 * operator needs none if nothing follows that it would take in. */
typedef struct {
    operator_level level;
    bool is_last;
} surroundings;

#define ALONE ((surroundings){LEVEL_OF_UNTIL, true})

/* ---- write_term.c ---- */

__attribute__((format(printf, 2, 3))) void write_text(rule_writer *to, const char *format, ...);
/* Between spaces; on a new line if this one is long. */
void write_operator(rule_writer *to, const char *word);
/* Notes that what comes next stems from the token. */
void write_origin(rule_writer *to, const token *origin);
/* Opens a bracket if something of that level needs one, and then makes `around` the inside. */
bool write_opening(rule_writer *to, operator_level level, surroundings *around);
void write_closing(rule_writer *to, bool was_opened);
/* Those that are not blank, with the words before and after them if there are any. */
bool write_variables(rule_writer *to, const char *before, const vector *variables,
                     const char *after);
void write_interval(rule_writer *to, const mfotl_interval *written);
void write_term(rule_writer *to, const mfotl_term *written);

/* ---- write_formula.c ---- */

bool interval_is_empty(const mfotl_interval *checked);
void write_formula(rule_writer *to, const mfotl_formula *written, surroundings around);
void write_negation(rule_writer *to, const mfotl_formula *written, surroundings around);
void write_exists(rule_writer *to, const vector *variables, const mfotl_formula *body,
                  surroundings around);

/* ---- write_aggregation.c ---- */

void write_aggregation(rule_writer *to, const mfotl_formula *written, surroundings around);

#endif
