/* A MonPoly signature and formula -> the rule file that is violated where the formula holds. The
 * rule's values are the formula's free variables, in MonPoly's order. */
#ifndef FLOE_MONPOLY_TRANSLATE_H
#define FLOE_MONPOLY_TRANSLATE_H

#include "monpoly/policy.h"

/* It stands in for infinity, which floe's floats never are. */
#define GREATEST_FLOAT "1.7976931348623157e308"

typedef struct {
    const char *name;
    slice text;
} named_text;

typedef struct {
    named_text signature, formula;
    bool is_negated;
    /* For floe check, where bounds keep their units and a backslash is an escape; else for a
     * monitor with MonPoly's conventions. */
    bool is_for_reading;
    uint64_t first_seq; /* the number of time point 0 */
} translation_settings;

/* From this offset on, the rule file stems from this token of the formula. */
typedef struct {
    size_t offset;
    const token *token;
} text_origin;

typedef struct {
    budget budget;
    heap heap;
    translation_settings settings;
    mfotl_policy policy;
    vector text;             /* bytes */
    vector origins;          /* text_origin */
    const token *time_point; /* a tp that needs the messages' numbers, or NULL */
    floe_error error;
} translation;

/* `made` is all zero, and must be freed whatever comes of it. After a failure its error names a
 * place in the signature or the formula. */
floe_status translate(translation *made, const translation_settings *settings);
floe_status translation_compile(translation *from, const floe_options *options, floe_rules **rules);
/* Sets the error to a cause at a token of the formula. */
void translation_blame(translation *in, const token *place, const char *cause);
void translation_free(translation *freed);

#endif
