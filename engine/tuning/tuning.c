#include "tuning/tuning.h"

#ifdef FLOE_TUNABLE

#include <stdlib.h>
#include <string.h>

tuning_settings tuning;

const char *const mechanism_names[MECHANISMS] = {[SPECIALISED_PLANS] = "specialised-plans",
                                                 [RULE_INDEX] = "rule-index",
                                                 [SHARED_RELATIONS] = "shared-relations",
                                                 [IN_ORDER_RUNS] = "in-order-runs",
                                                 [HOLE_INDEX] = "hole-index",
                                                 [RANK_LOOKUP] = "rank-lookup",
                                                 [APPEND_LOGS] = "append-logs",
                                                 [ROW_BUFFERS] = "row-buffers",
                                                 [RISING_ROWS] = "rising-rows",
                                                 [OUTRIGHT_WINDOWS] = "outright-windows",
                                                 [FOLDS] = "folds",
                                                 [COLUMN_OPERATORS] = "column-operators",
                                                 [ALTERNATIVE_ROWS] = "alternative-rows",
                                                 [TWO_SIDED_WINDOWS] = "two-sided-windows",
                                                 [NAMED_AGGREGATES] = "named-aggregates",
                                                 [BACKLOGS] = "backlogs",
                                                 [CHAINS] = "chains",
                                                 [LINE_TEMPLATES] = "line-templates",
                                                 [KNOWN_MINUTES] = "known-minutes",
                                                 [PATTERN_FILTERS] = "pattern-filters",
                                                 [SAMPLED_LITERALS] = "sampled-literals",
                                                 [GATES] = "gates",
                                                 [VECTORSCAN] = "vectorscan",
                                                 [CONDITION_INDEXES] = "condition-indexes",
                                                 [SET_PREFETCHING] = "set-prefetching",
                                                 [JSON_SHAPES] = "json-shapes",
                                                 [TRIAL_RUNS] = "trial-runs",
                                                 [PACKED_RULES] = "packed-rules",
                                                 [REORDER_BUFFERS] = "reorder-buffers",
                                                 [UNREAD_EVENTS] = "unread-events",
                                                 [SKIMMING] = "skimming",
                                                 [DERIVED_ROWS] = "derived-rows",
                                                 [LONG_LISTS] = "long-lists",
                                                 [EQUAL_ROWS] = "equal-rows",
                                                 [REVIEW_ROUNDS] = "review-rounds",
                                                 [JOINT_AGGREGATES] = "joint-aggregates",
                                                 [FREE_PLACES] = "free-places",
                                                 [SCATTERED_RANKS] = "scattered-ranks",
                                                 [INDEXED_FILLS] = "indexed-fills",
                                                 [SHARED_PROOFS] = "shared-proofs",
                                                 [SUMMARIES] = "summaries",
                                                 [STRETCHES] = "stretches",
                                                 [SHARED_SEARCHES] = "shared-searches",
                                                 [ROWLESS_SEARCHES] = "rowless-searches",
                                                 [FIRST_GAPS] = "first-gaps",
                                                 [RANK_WAITS] = "rank-waits",
                                                 [WAIT_GROUPS] = "wait-groups",
                                                 [DEFERRED_EVALUATION] = "deferred-evaluation",
                                                 [POSTPONED_WINDOWS] = "postponed-windows",
                                                 [GROUP_PREFETCH] = "group-prefetch",
                                                 [FORGETTING] = "forgetting",
                                                 [KEYED_RETENTION] = "keyed-retention",
                                                 [VIEWS] = "views",
                                                 [SHORTCUTS] = "shortcuts",
                                                 [TOLD_CHANGES] = "told-changes",
                                                 [MEMBER_VIEWS] = "member-lists",
                                                 [AWAITED_WINDOWS] = "awaited-windows",
                                                 [BEATEN_ROWS] = "beaten-rows",
                                                 [MEASURE_STRETCHES] = "steady-aggregates",
                                                 [WHOLE_LISTINGS] = "whole-listings",
                                                 [REFUTING_FIRST] = "refuting-first",
                                                 [LOG_GROWTH] = "log-growth",
                                                 [LOG_COMPACTION] = "log-compaction",
                                                 [HEAVY_KEYS] = "heavy-keys",
                                                 [LONG_ROWS] = "long-rows",
                                                 [HIDDEN_ROWS] = "hidden-rows",
                                                 [SETTLED_ROWS] = "settled-rows",
                                                 [SUBSCRIPTION_TREES] = "subscription-trees",
                                                 [SEARCH_RESUMPTION] = "search-resumption",
                                                 [STALE_WAIT_PURGE] = "stale-wait-purge",
                                                 [OPEN_POINTS] = "open-points",
                                                 [THRESHOLD_WAITS] = "threshold-waits",
                                                 [REPEATED_TUPLES] = "repeated-tuples",
                                                 [ENDED_ROWS] = "ended-rows"};

/* Lets a whole program be tuned. FLOE_OFF lists optimisations by name, and FLOE_SHRINK is what all
 * thresholds become. */
__attribute__((constructor)) static void tune_from_environment(void) {
    const char *off = getenv("FLOE_OFF");
    const char *shrunk = getenv("FLOE_SHRINK");
    for (mechanism each = 0; off && each < OPTIMISATIONS; each++)
        tuning.is_off[each] = strstr(off, mechanism_names[each]);
    for (threshold each = 0; shrunk && each < THRESHOLDS; each++)
        tuning.thresholds[each] = strtoul(shrunk, NULL, 10);
}

#endif
