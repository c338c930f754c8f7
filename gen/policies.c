#include "gen/policies.h"

#include "example_rules.h"
#include "program/program.h"

#include <inttypes.h>

const char *policy_name(policy named) {
    static const char *const names[] = {"p1",      "p2",      "p3",      "p4",
                                        "p1_prop", "p2_prop", "p3_prop", "p4_prop"};
    return names[named];
}

const char *policy_rules(policy of) {
    return policy_is_propositional(of) ? BANK_PROPOSITIONAL_RULES : BANK_RULES;
}

const char *policy_signature(policy of, bool string_keys) {
    if (policy_is_propositional(of))
        return "transaction()\nsuspicious()\nreport()\nunflag()\n";
    return string_keys ? "trans(string,string,int)\nreport(string)\n"
                       : "trans(int,int,int)\nreport(int)\n";
}

const char *policy_formula(policy of, uint64_t ticks) {
    bool plain = policy_is_propositional(of);
    const char *large = plain ? "transaction() AND suspicious()" : "trans(c,t,a) AND a > 2000";
    const char *another = plain ? "transaction()" : "EXISTS u,b. trans(c,u,b)";
    switch (plain ? of - P1_PROP : of) {
    case P1:
        return formatted("%s AND NOT EVENTUALLY[0,%" PRIu64 "] report(%s)\n", large, 3 * ticks,
                         plain ? "" : "t");
    case P2:
        return formatted("%s AND EVENTUALLY(0,%" PRIu64 "] (%s AND %s)\n", large, 3 * ticks,
                         another, plain ? "suspicious()" : "b > 2000");
    case P4:
        return formatted("%s AND EVENTUALLY[0,%" PRIu64 "] (%s AND NOT EVENTUALLY[0,%" PRIu64
                         "] report(%s))\n",
                         large, 6 * ticks, another, 3 * ticks, plain ? "" : "u");
    default:
        return NULL; /* MonPoly's future operators need an end */
    }
}
