#include "bench/peers/suite_policies.h"

#define SPENT "(s <- SUM a; u ONCE[0,30#] withdraw(u, a) AND tp(i))"
#define MEMBER "LET member(n, g) = (NOT leave(n, g)) SINCE join(n, g) IN "

static const suite_policy policies[] = {
    {"copied", REPLICATION,
     "insert(_, \"primary\", d) AND NOT ONCE[0,1#) EVENTUALLY[0,10#] "
     "(insert(_, \"replica\", d) OR delete(_, \"primary\", d))"},
    {"has_original", REPLICATION,
     "insert(_, \"replica\", d) AND NOT ONCE[0,20#] EVENTUALLY[0,1#) insert(_, \"primary\", d)"},
    {"only_sync_deletes", REPLICATION, "delete(u, \"replica\", d) AND NOT u = \"sync\""},
    {"consented", PRIVACY, "use(u, d) AND NOT ((NOT revoke(u, d)) SINCE consent(u, d))"},
    {"erased", PRIVACY, "request(u, d) AND NOT EVENTUALLY[0,10#] erase(d)"},
    {"partners_told", PRIVACY,
     "erase(d) AND (ONCE share(p, d)) AND NOT EVENTUALLY[0,10#] notify(p, d)"},
    {"spending_limit", SPENDING, "withdraw(u, _) AND " SPENT " AND s > 6000"},
    {"own_limit", SPENDING,
     "withdraw(u, _) AND ((NOT limit(u, _)) SINCE limit(u, l)) AND " SPENT " AND s > l"},
    {"near_average", SPENDING,
     "withdraw(u, b) AND (v <- AVG a; u ONCE(0,30#] withdraw(u, a) AND tp(i)) AND "
     "i2f(b) > 15.0 * v"},
    {"members_vote", MEMBERSHIP, MEMBER "vote(n, g) AND NOT member(n, g)"},
    {"quorum", MEMBERSHIP,
     MEMBER "decide(g) AND (all <- CNT n; g member(n, g)) AND "
            "(yes <- CNT n; g (ONCE[0,10#] vote(n, g)) AND member(n, g)) AND 4 * yes <= 3 * all"}};

const suite_policy *suite_policy_at(size_t place) {
    return place < sizeof policies / sizeof *policies ? &policies[place] : NULL;
}

const suite_policy *suite_policy_named(const char *name) {
    size_t place = 0;
    while (suite_policy_at(place) && strcmp(policies[place].name, name) != 0)
        place++;
    return suite_policy_at(place);
}

policy_files suite_files(const suite_policy *of, uint64_t rate, bool is_batched) {
    static scenario_settings written[2];
    static uint64_t events[2];
    const char *form = is_batched ? "batched" : "single";
    policy_files made = {scratch("suite.sig"), scratch(formatted("%s.mfotl", form)),
                         .log = scratch(formatted("%s.log", form))};
    scenario_settings *last = &written[is_batched];
    if (last->rate != rate || last->scenario != of->scenario) {
        *last = (scenario_settings){of->scenario, 1, rate, is_batched};
        events[is_batched] = scenario_write(last, made.log);
    }
    made.events = events[is_batched];
    vector formula = {0};
    for (slice rest = slice_of(of->formula); rest.length;) {
        slice part = slice_take(&rest, '#');
        text_append(program_heap(), &formula, "%.*s%s", (int)part.length, part.text,
                    rest.length && !is_batched ? "000" : "");
    }
    write_whole_file(made.formula, (slice){formula.items, formula.count});
    write_whole_file(made.signature, slice_of(scenario_signature(of->scenario)));
    return made;
}
