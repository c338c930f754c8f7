#include "gen/census.h"

#include "program/program.h"

typedef struct suspect {
    floe_time time;
    uint64_t previous; /* of the same customer, plus one */
} suspect;

void census_start(census *census, policy counted, size_t customers, uint64_t rate) {
    memset(census, 0, sizeof *census);
    census->policy = counted;
    census->customer_count = policy_is_propositional(counted) ? 1 : customers;
    census->customers = heap_alloc(program_heap(), census->customer_count * sizeof(customer));
    for (census->suspect_mask = 15; census->suspect_mask < 8 * rate;)
        census->suspect_mask = 2 * census->suspect_mask + 1;
    census->suspects = heap_alloc_raw(program_heap(), (census->suspect_mask + 1) * sizeof(suspect));
}

static customer *customer_of(const census *census, uint32_t who) {
    return &census->customers[who < census->customer_count ? who : 0];
}

bool census_is_too_soon(const census *census, uint32_t who, floe_time now) {
    floe_time last = customer_of(census, who)->last_large;
    return last && now - (last - 1) <= REPORT_WITHIN;
}

bool census_is_flagged(const census *census, uint32_t who, uint64_t slot) {
    return customer_of(census, who)->flagged_until > slot;
}

static void add_suspect(census *census, customer *of, floe_time time) {
    census->suspects[census->suspect_count++ & census->suspect_mask] =
        (suspect){time, of->last_suspect};
    of->last_suspect = census->suspect_count;
}

static void convict_suspects(census *census, customer *of, floe_time now) {
    for (uint64_t at = of->last_suspect;
         at && census->suspect_count - at <= census->suspect_mask;) {
        const suspect *found = &census->suspects[(at - 1) & census->suspect_mask];
        if (now - found->time > WATCHED_FOR)
            break;
        census->violations++;
        at = found->previous;
    }
    of->last_suspect = 0;
}

static void take_transaction(census *census, const event *next, uint64_t slot, fate outlook) {
    customer *of = customer_of(census, next->customer);
    bool is_large = event_is_large(next);
    switch (census->policy) {
    case P1:
    case P1_PROP:
        census->violations += is_large && !outlook.is_on_time;
        break;
    case P2:
    case P2_PROP:
        census->violations += is_large && census_is_too_soon(census, next->customer, next->time);
        of->last_large = is_large ? next->time + 1 : of->last_large;
        break;
    case P3:
        census->violations += census_is_flagged(census, next->customer, slot);
        of->flagged_until = is_large ? outlook.report_slot : 0;
        break;
    case P3_PROP: /* the suspects are just counted, since they do not expire */
        of->last_suspect += is_large;
        census->violations += outlook.is_on_time ? 0 : of->last_suspect;
        of->last_suspect *= outlook.is_on_time;
        break;
    default:
        if (is_large)
            add_suspect(census, of, next->time);
        if (!outlook.is_on_time)
            convict_suspects(census, of, next->time);
    }
}

/* Without data, the next report settles every transaction before it. */
static void settle_unreported(census *census, floe_time report) {
    const event *waiting = census->unreported.items;
    for (size_t i = 0; i < census->unreported.count; i++) {
        if (waiting[i].kind == EVENT_TRANSACTION)
            take_transaction(census, &waiting[i], 0,
                             (fate){.is_on_time = report - waiting[i].time <= REPORT_WITHIN});
        else if (census->policy == P3_PROP)
            census->customers->last_suspect = 0;
    }
    census->unreported.count = 0;
}

void census_take(census *census, const event *next, uint64_t slot, fate outlook) {
    bool waits = policy_is_propositional(census->policy) && census->policy != P2_PROP;
    if (waits && next->kind == EVENT_REPORT)
        settle_unreported(census, next->time);
    else if (waits)
        *(event *)vector_push(program_heap(), &census->unreported, sizeof *next) = *next;
    else if (next->kind == EVENT_TRANSACTION)
        take_transaction(census, next, slot, outlook);
}

uint64_t census_end(census *census) {
    settle_unreported(census, TIME_INFINITE);
    heap_free(program_heap(), census->customers, census->customer_count * sizeof(customer));
    heap_free(program_heap(), census->suspects, (census->suspect_mask + 1) * sizeof(suspect));
    vector_free(program_heap(), &census->unreported, sizeof(event));
    return census->violations;
}
