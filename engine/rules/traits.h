/* What the shape of a planned rule lets the graph leave out, and what it obliges it to keep. */
#ifndef FLOE_RULES_TRAITS_H
#define FLOE_RULES_TRAITS_H

#include "rules/plan.h"

/* The formula for where its events alone do not make it false: its plain conjuncts are true. */
const formula *traits_unless_false(builder *builder, const formula *source);

/* Whether it looks at the events of its own time point. */
bool traits_reads_events(const formula *checked);

/* Those that follow from an operand's marks and patterns. */
void traits_of_operand(builder *builder, operand *made);
/* Those that depend on the windows around it, for a whole rule's operands. */
void traits_in_context(plan *plan, size_t first_operand, const formula *violation);

#endif
