#include "gen/bank.h"

#include "gen/census.h"
#include "gen/random.h"
#include "gen/slots.h"

#define LARGE_SHARE 0.2
#define LATE_SHARE 0.01
#define MISSING_SHARE 0.005
#define UNFLAG_SHARE 0.001
#define QUIET_END (4 * TIME_SECOND)

enum { LARGEST_AMOUNT = 10000, EVENT_PURPOSE = 1, OUTAGE_PURPOSE = 2 };

typedef struct {
    bank_settings given;
    random_source random;
    slots slots;
    census census;
    uint64_t last_id;
    uint32_t last_large_customer;
    /* Without data any report serves, so violations need a time without reports. */
    enum { OUTAGE_AHEAD, OUTAGE_REPORTED, OUTAGE_BREAKING, OUTAGE_SILENT, OUTAGE_OVER } outage;
    floe_time outage_time; /* when it starts, and once it is silent, when it ends */
    uint64_t outage_violations;
} bank;

static bool is_built_to_order(const bank *bank) {
    return bank->given.violations != ANY_VIOLATIONS;
}

static floe_time end_of(const bank *bank) {
    return bank->given.duration * TIME_SECOND;
}

static uint32_t pick_customer(bank *bank) {
    double count = bank->given.customers;
    double share = random_share(&bank->random);
    double power = 1 - bank->given.skew;
    if (bank->given.skew == 0)
        return (uint32_t)(share * count);
    /* Zipf's law, by inverting its continuous form. */
    double rank = fabs(power) < 1e-9 ? pow(count + 1, share)
                                     : pow(share * (pow(count + 1, power) - 1) + 1, 1 / power);
    return (uint32_t)fmin(fmax(rank - 1, 0), count - 1);
}

static uint16_t pick_amount(bank *bank, bool is_large) {
    return (uint16_t)(is_large ? LARGE_ABOVE + 1 +
                                     random_below(&bank->random, LARGEST_AMOUNT - LARGE_ABOVE)
                               : 1 + random_below(&bank->random, LARGE_ABOVE));
}

static fate book_report(bank *bank, const event *transaction, bool is_late) {
    floe_time from = transaction->time + 1 + is_late * REPORT_WITHIN;
    interval bounds = {from, time_min(from - 1 + REPORT_WITHIN, end_of(bank) - 1)};
    floe_time wished = from + random_below(&bank->random, time_subtract(bounds.high, from) + 1);
    return (fate){slots_book(&bank->slots, bounds, wished, transaction->id), !is_late};
}

/* Violations are spread evenly over the first three quarters, which leaves time to catch up. */
static bool owes_violation(const bank *bank, floe_time now) {
    double span = 0.75 * (double)time_subtract(end_of(bank), QUIET_END);
    uint64_t count = bank->census.violations;
    return count < bank->given.violations &&
           (double)count * span <= (double)bank->given.violations * (double)now;
}

/* Steers a transaction into a violation or away from one. Returns whether it must go unreported,
 * and turns it into a report if it has to be left out. */
static bool steer(bank *bank, event *next) {
    const census *census = &bank->census;
    bool owes = owes_violation(bank, next->time);
    bool is_large = event_is_large(next) || owes;
    switch (bank->given.policy) {
    case P2:
    case P2_PROP:
        next->customer = owes ? bank->last_large_customer : next->customer;
        is_large = owes || (is_large && !census_is_too_soon(census, next->customer, next->time));
        break;
    case P3:
        next->customer = owes ? bank->last_large_customer : next->customer;
        for (int tries = 0;
             !owes && tries < 8 && census_is_flagged(census, next->customer, bank->slots.current);
             tries++)
            next->customer = pick_customer(bank);
        if (!owes && census_is_flagged(census, next->customer, bank->slots.current))
            next->kind = EVENT_REPORT;
        break;
    case P4: /* a customer kept for this has no other transactions that would be convicted too */
        next->customer = owes ? bank->given.customers : next->customer;
        break;
    case P1:
        break;
    default:
        return false;
    }
    next->amount = pick_amount(bank, is_large);
    return owes && (bank->given.policy == P1 || bank->given.policy == P4);
}

/* A transaction that cannot be reported as planned gives its slot to a report of no transaction. */
static fate make_transaction(bank *bank, event *next) {
    next->kind = EVENT_TRANSACTION;
    next->id = bank->last_id + 1;
    next->customer = pick_customer(bank);
    next->amount = pick_amount(bank, random_chance(&bank->random, LARGE_SHARE));
    double mishap = is_built_to_order(bank) || next->time + QUIET_END >= end_of(bank)
                        ? 1
                        : random_share(&bank->random);
    bool is_missing = mishap < MISSING_SHARE || (is_built_to_order(bank) && steer(bank, next));
    fate outlook = {.report_slot = NO_SLOT};
    if (!is_missing && next->kind == EVENT_TRANSACTION)
        outlook = book_report(bank, next, mishap < MISSING_SHARE + LATE_SHARE);
    if (!is_missing && outlook.report_slot == NO_SLOT) {
        *next = (event){.time = next->time, .kind = EVENT_REPORT};
        return outlook;
    }
    bank->last_id++;
    if (event_is_large(next))
        bank->last_large_customer = next->customer;
    return outlook;
}

static void plan_outage(bank *bank) {
    uint64_t wanted = bank->given.violations;
    bool has_one = is_built_to_order(bank) && wanted &&
                   policy_is_propositional(bank->given.policy) && bank->given.policy != P2_PROP;
    double length = ((double)wanted + 4) / (0.9 * (double)bank->given.rate) + 5;
    random_source source = random_start(bank->given.seed, OUTAGE_PURPOSE);
    bank->outage = has_one ? OUTAGE_AHEAD : OUTAGE_OVER;
    bank->outage_time = (floe_time)(random_share(&source) *
                                    fmax((double)bank->given.duration - length, 0) * TIME_SECOND);
}

/* A report settles all before, an unflag ends all suspicion, the violations follow in a row, and
 * then no report comes for over three seconds. */
static void apply_outage(bank *bank, event *next) {
    if (bank->outage == OUTAGE_AHEAD && next->time < bank->outage_time) {
        if (event_is_large(next) && next->time + WATCHED_FOR >= bank->outage_time)
            next->amount = LARGE_ABOVE;
    } else if (bank->outage <= OUTAGE_REPORTED) {
        next->kind = bank->outage++ == OUTAGE_AHEAD ? EVENT_REPORT : EVENT_UNFLAG;
    } else if (bank->outage == OUTAGE_BREAKING) {
        *next = (event){.time = next->time, .kind = EVENT_TRANSACTION, .amount = LARGEST_AMOUNT};
        bank->outage += ++bank->outage_violations == bank->given.violations;
        bank->outage_time = next->time + REPORT_WITHIN;
    } else if (next->time <= bank->outage_time) {
        next->kind = EVENT_UNFLAG;
    } else {
        bank->outage = OUTAGE_OVER;
    }
}

uint64_t bank_run(const bank_settings *settings, event_sink sink, void *context) {
    bank bank = {.given = *settings, .random = random_start(settings->seed, EVENT_PURPOSE)};
    if (!bank.given.customers)
        bank.given.customers = (uint32_t)(5 * settings->rate);
    slots_start(&bank.slots, settings->seed, settings->rate, settings->duration);
    census_start(&bank.census, settings->policy, (size_t)bank.given.customers + 1, settings->rate);
    plan_outage(&bank);
    for (event next = {0}; slots_advance(&bank.slots, &next.time, &next.id); next = (event){0}) {
        fate outlook = {0};
        if (next.id)
            next.kind = EVENT_REPORT;
        else if (policy_is_propositional(settings->policy) &&
                 random_chance(&bank.random, UNFLAG_SHARE))
            next.kind = EVENT_UNFLAG;
        else
            outlook = make_transaction(&bank, &next);
        if (bank.outage != OUTAGE_OVER)
            apply_outage(&bank, &next);
        census_take(&bank.census, &next, bank.slots.current, outlook);
        if (sink)
            sink(context, &next);
    }
    slots_free(&bank.slots);
    return census_end(&bank.census);
}
