/* Tasks: what the router asks of a shard for one message. */
#ifndef FLOE_RULES_TASK_H
#define FLOE_RULES_TASK_H

#include "base/value.h"

typedef enum {
    TASK_MARK,  /* an eager operand is not false here for a valuation */
    TASK_INDEX, /* a lazy operand's pattern matches under a key */
    TASK_ROOT   /* a rule needs a verdict for a valuation */
} task_kind;

/* In a task's `values`: they are fields of the message's only tuple, and were not copied. */
#define IN_TUPLE ((uint32_t)1 << 31)

#define NO_MESSAGE UINT32_MAX

/* A message's tasks come rule by rule: in the order of their operands' ids, and then the roots. */
typedef struct {
    uint32_t message;
    uint8_t kind;
    uint8_t known;   /* the mark's or the violation's value from the events alone; for an index,
                        true if the mark is true for every valuation */
    uint16_t target; /* the operand or the rule */
    uint16_t rule;
    uint16_t next_window; /* the one that it will start first, for prefetching: its id plus one */
    uint32_t detail; /* the pattern; for a root, its valuation's place among the message's; for a
                        ledger, its record in the common one, or 0 */
    uint32_t values; /* where the valuation or the key starts among the bound values */
    uint32_t hash;   /* of a key */
    uint32_t next_hashes[2]; /* of that window's keys */
} task;

static inline uint32_t key_hash(const value *key, size_t width, uint64_t seed) {
    return (uint32_t)(values_hash(key, width, seed) >> 32);
}

#endif
