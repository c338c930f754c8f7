/* The policies in floe's language and in MonPoly's. */
#ifndef FLOE_GEN_POLICIES_H
#define FLOE_GEN_POLICIES_H

#include "gen/event.h"

const char *policy_name(policy named);
/* A rule file with the policy and the three others over the same events. */
const char *policy_rules(policy of);
const char *policy_signature(policy of, bool string_keys);
/* The formula that finds the violations, with `ticks` to the second; NULL if MonPoly has none.
 * It lies on the program's heap. */
const char *policy_formula(policy of, uint64_t ticks);

#endif
