/* What the parts of `floe explain` share. */
#ifndef FLOE_EXPLAIN_EXPLAINER_H
#define FLOE_EXPLAIN_EXPLAINER_H

#include "plan/plan.h"
#include "plan/query.h"

typedef struct {
    floe_time looks_back; /* how long before a gap it may be anchored */
    bool is_at_points;    /* else it is planned only for gaps */
    bool is_frequent;     /* else it is evaluated only at the start */
    bool is_followed;     /* a membership follows its changes, so that it is not searched */
    bool is_member_goal;  /* a membership lists its goals, once each */
} window_use;

typedef struct {
    heap *heap;
    vector *out;
    const plan *plan;
    const rule_plan *rule;
    const written_rule *written; /* that names the variables: the rule, or a definition */
    window_use *uses;            /* by window */
    size_t rule_start;           /* in the output */
} explainer;

static inline const leaf *leaf_at(const operand *of, size_t place) {
    return (const leaf *)of->leaves.items + place;
}

/* Drops the line if the rule has it already: windows may differ only in what is not shown. */
void end_line(const explainer *to, size_t start);
void say_warnings(const explainer *to);

/* ---- uses.c ---- */

/* Fills in the uses of the rule's windows. */
void note_uses(const explainer *to);
/* Of the windows from one id to before another that run at time points, inner ones first. */
void each_operand(const explainer *to, size_t first, size_t end,
                  void (*visit)(const explainer *to, const operand *of));
/* Whether some change makes it derive all its tuples again. */
bool is_derived_whole(const change_source *changes);

floe_time kept_for(const explainer *to, const window *of);
/* Whether an operand of a window without an end lets rows go all the same. */
bool keeps_nearest(const explainer *to, const operand *of);
bool has_leaf_that_keeps(const operand *of, keeping kept);

#endif
