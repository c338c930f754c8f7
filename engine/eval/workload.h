/* What a shard gets of one batch: every arrival, and the tasks that were routed to it.
 *
 * All of it belongs to the batch, and is only read. */
#ifndef FLOE_EVAL_WORKLOAD_H
#define FLOE_EVAL_WORKLOAD_H

#include "base/partition.h"
#include "eval/facts.h"
#include "plan/plan.h"
#include "sequencer/restarts.h"
#include "timeline/timeline.h"
#include "tuning/tuning.h"

/* What the routers and the shards of one monitor agree on. */
typedef struct {
    const plan *plan;
    uint64_t seed;
    unsigned shards;        /* of the search; 0 if all rules have operators, and those are used */
    unsigned column_shards; /* of the operators; 0 if they are not used */
    bool reports_held;
    conventions conventions;
    partition partition;
    const bool *owns_rule; /* by rule: it has the verdicts that no key places */
    bool keeps_derived;    /* the derived relations of definitions forget nothing */
    bool takes_slices;     /* it has just the messages that its partition needs; see cut.h */
    bool is_idle;          /* no rule is run: the messages are only put in order */
} routing;

/* The fewest items between two collections. Under a memory limit they take a small share of it. */
static inline size_t collection_period(const budget *shared) {
    enum { BYTES_FOR_AN_ITEM = 1024 };
    size_t share = shared->limit / BYTES_FOR_AN_ITEM;
    return share && share < threshold_of(FIRST_COLLECTION) ? share : threshold_of(FIRST_COLLECTION);
}

static inline calculator calculator_for(heap *heap, const routing *routing) {
    return (calculator){.heap = heap,
                        .conventions = routing->conventions,
                        .most_groups = routing->plan->catalog.most_groups};
}

typedef enum {
    TASK_ROW, /* a relation gets a row */
    TASK_ROOT /* a rule needs a verdict for a valuation */
} task_kind;

/* In a task's `values`: they are fields of the message's only tuple, and were not copied. */
#define IN_TUPLE ((uint32_t)1 << 31)

#define NO_MESSAGE UINT32_MAX
#define TASK_TARGETS (((uint32_t)1 << 29) - 1)

/* A message's rows come before its roots. */
typedef struct {
    uint32_t message;
    uint32_t values; /* where the row or the valuation starts among the bound values */
    union {
        uint32_t hash;    /* of a row's key */
        uint32_t ordinal; /* of a root's valuation, among the message's */
    };
    uint32_t target : 29; /* the relation or the rule */
    uint32_t kind : 1;
    uint32_t known : 2; /* the violation's value from the events alone */
} task;

/* Tables use the high half of a hash, and the choice of a shard the low one. */
static inline uint32_t key_hash_of(uint64_t whole) {
    size_t dropped = 32 - threshold_of(HASH_BITS);
    return (uint32_t)(whole >> 32) >> dropped << dropped;
}

static inline uint32_t key_hash(const value *key, size_t width, uint64_t seed) {
    return key_hash_of(values_hash(key, width, seed));
}

static inline unsigned share_of_hash(uint64_t hash, uint64_t shares) {
    return (unsigned)((hash & UINT32_MAX) * shares >> 32);
}

static inline unsigned shard_by_hash(const routing *routing, uint64_t hash) {
    return share_of_hash(hash, routing->shards);
}

/* Beside the sequencer's: one for each shard of the search, and the operators' history. */
static inline unsigned routing_timelines(const routing *routing) {
    return routing->shards + (routing->column_shards > 0);
}

/* Of a batch: one for each shard, those of the search first. */
static inline unsigned routing_outcomes(const routing *routing) {
    return routing->shards + routing->column_shards;
}

static inline bool rule_is_searched(const routing *routing, size_t rule) {
    return !routing->column_shards || !plan_rule(routing->plan, rule)->root_operator;
}

static inline bool relation_is_searched(const routing *routing, const relation *checked) {
    return !routing->column_shards || checked->is_always_searched;
}

/* `hash` is the whole one of the operator's key. */
static inline unsigned column_shard_of(const routing *routing, const column_operator *of,
                                       uint64_t hash) {
    return operator_key_width(of) ? share_of_hash(hash, routing->column_shards)
                                  : of->id % routing->column_shards;
}

/* The shards from the first to before the second; none if it is another partition's. */
typedef struct {
    unsigned first, end;
} shard_range;

static inline shard_range one_shard(bool is_own, unsigned shard) {
    return (shard_range){shard, shard + is_own};
}

/* Whether this partition has a row, or a root with these values. */
static inline bool owns_row(const routing *routing, const relation *of, const value *row) {
    return of->spread.kind == SPREAD_BY_KEY
               ? partition_has_key(routing->partition, &row[of->spread.number])
               : of->spread.kind != SPREAD_TO_RULE || routing->owns_rule[of->spread.number];
}

static inline bool owns_root(const routing *routing, uint32_t rule, const value *valuation) {
    uint32_t key = plan_rule(routing->plan, rule)->shard_key;
    return key == NO_KEY ? routing->owns_rule[rule]
                         : partition_has_key(routing->partition, &valuation[key]);
}

/* A verdict that holds by its message alone is counted by its rule's partition, which reads all
 * messages. With slices none does, so for a rule with a key it is counted by the key's. */
static inline bool counts_by_key(const routing *routing, size_t rule) {
    return routing->takes_slices && plan_rule(routing->plan, rule)->shard_key != NO_KEY;
}

/* `hash` is the whole one of the row's key. */
static inline shard_range shards_of_row(const routing *routing, const relation *of,
                                        const value *row, uint64_t hash) {
    uint32_t number = of->spread.number;
    if (of->spread.kind == SPREAD_BY_KEY)
        return one_shard(owns_row(routing, of, row),
                         shard_by_hash(routing, of->key_width == 1 && !number
                                                    ? hash
                                                    : value_hash(&row[number], routing->seed)));
    return of->spread.kind == SPREAD_TO_RULE
               ? one_shard(owns_row(routing, of, row), number % routing->shards)
               : (shard_range){0, routing->shards};
}

static inline shard_range shards_of_root(const routing *routing, uint32_t rule,
                                         const value *valuation) {
    uint32_t key = plan_rule(routing->plan, rule)->shard_key;
    return one_shard(owns_root(routing, rule, valuation),
                     key == NO_KEY
                         ? rule % routing->shards
                         : shard_by_hash(routing, value_hash(&valuation[key], routing->seed)));
}

/* The shards that have a derivation's tuple; for NULL, those that run it at all. */
static inline shard_range shards_of_derived(const routing *routing, const derivation *of,
                                            const value *tuple) {
    if (plan_rule(routing->plan, of->rule)->shard_key == NO_KEY)
        return shards_of_root(routing, of->rule, NULL);
    if (!tuple || of->shard_column == NO_KEY)
        return (shard_range){0, routing->shards};
    const value *key = &tuple[of->shard_column];
    return one_shard(partition_has_key(routing->partition, key),
                     shard_by_hash(routing, value_hash(key, routing->seed)));
}

static inline bool shard_is_in(shard_range range, unsigned shard) {
    return range.first <= shard && shard < range.end;
}

/* Where a message's events lie in the arrays of its batch. */
typedef struct {
    uint32_t first_fact, fact_count, first_index, index_count;
} content;

typedef struct {
    uint64_t first_at;
    const arrival *arrivals;
    size_t count;
    const fact *facts;
    const value *values;
    const uint64_t *index;
    const content *contents; /* by message; only of those that have roots */
    const task *tasks;       /* one more follows them, whose message is NO_MESSAGE */
    size_t task_count;
    const value *bound;
    const restart *restarts;
    size_t restart_count;
    const source_change *changes;
    size_t change_count;
    bool collects; /* it ends with a collection */
} workload;

static inline const value *task_values(const workload *work, const task *given) {
    return (given->values & IN_TUPLE ? work->values : work->bound) + (given->values & ~IN_TUPLE);
}

static inline facts task_facts(const workload *work, const task *given) {
    content of = work->contents[given->message];
    return (facts){work->facts + of.first_fact, work->values, work->index + of.first_index,
                   of.fact_count, of.index_count};
}

#endif
