#include "bench/commands.h"

#include "bench/peers/entrant.h"

#include <errno.h>
#include <unistd.h>

/* A command may have several forms, by its operands and flags. */
typedef struct {
    const char *name, *operands;
    int (*run)(harness *on);
    /* A space follows each. One with ":1" takes a single value, and "--" is the words after that.
     */
    const char *flags;
} command_form;

#define TIMED "out floe quick "
#define REPEATED TIMED "logs "
#define MONPOLY_PEERS "peer monpoly staticmon monpoly-version staticmon-version "
#define OWN_SWEEP REPEATED "rates sigmas delays losses threads -- "

static int run_all(harness *on);

static int note_peers_and_report(harness *on) {
    note_peers(on, true);
    return run_report(on);
}

/* Those before `all` make that up. */
static const command_form forms[] = {
    {"peers", "", run_peers, REPEATED MONPOLY_PEERS "duckdb timeout rules rates:1 sigmas:1 "},
    {"suite", "", run_suite, REPEATED MONPOLY_PEERS "timeout rates:1 sigmas "},
    {"sweep", "", run_sweep, REPEATED "rules rates sigmas threads losses "},
    {"general", "", run_general, REPEATED "rates:1 "},
    {"baseline", "", run_baseline, REPEATED "rules rates:1 sigmas "},
    {"shapes", "", run_shapes, REPEATED "rates:1 sigmas "},
    {"requests", "", run_requests, REPEATED "tunable "},
    {"operation", "", run_operation, REPEATED "rates:1 sigmas "},
    {"switches", "", run_switches, REPEATED "tunable "},
    {"memory", "", run_memory, TIMED "rules:1 rates:1 "},
    {"shards", "", run_shards, TIMED},
    {"live", "", run_live, TIMED "rates "},
    {"restarts", "", run_restarts, REPEATED "rules:1 rates:1 sigmas:1 "},
    {"broker", "", run_broker, TIMED "rules rates:1 sigmas:1 "},
    {"slices", "", run_slices, REPEATED "tunable "},
    {"why", "", run_why, REPEATED "rules rates:1 sigmas "},
    {"micro", "", run_micro, "out quick -- "},
    {"report", "", note_peers_and_report, "out floe duckdb " MONPOLY_PEERS},
    {"all", "", run_all,
     REPEATED MONPOLY_PEERS "duckdb timeout rules rates sigmas threads losses tunable -- "},
    {"peers", "", run_own_policy, REPEATED MONPOLY_PEERS "timeout sig formula log negate sigmas "},
    {"peers", " RULES LOG", run_own_peers, REPEATED "peer timeout sigmas -- "},
    {"run", " RULES LOG", run_own_sweep, OWN_SWEEP},
    {"sweep", " RULES LOG", run_own_sweep, OWN_SWEEP},
    {"regress", "", run_regress, TIMED "rules baseline update threshold "},
    {"regress", " RULES LOG", run_own_regress, "out floe baseline update threshold -- "},
    {"compare", " OLD NEW", run_compare, REPEATED "rules rates:1 sigmas threads:1 threshold "},
    {"compare", " OLD NEW RULES LOG", run_own_compare, "out quick logs threads:1 threshold -- "},
    {"in-order", " LOG", run_in_order, "rules:1 "},
    {"in-order", " LOG DELAY", run_in_order, "rules:1 "}};

static const command_form *const forms_end = forms + sizeof forms / sizeof *forms;

static int run_all(harness *on) {
    unlink(result_path(on, "setup.csv"));
    on->runs_all = true;
    int status = EXIT_CLEAN;
    for (size_t i = 0; status == EXIT_CLEAN && forms[i].run != run_all; i++)
        status = forms[i].run(on);
    return status;
}

static bool lists(const command_form *form, const char *flag, const char *ending) {
    return strstr(formatted(" %s", form->flags), formatted(" %s%s ", flag, ending));
}

static bool uses(const command_form *form, const char *flag) {
    return lists(form, flag, "") || lists(form, flag, ":1");
}

static size_t count_used(const command_form *form, const name_set *given) {
    size_t count = 0;
    for (size_t i = 0; i < names_count(given); i++)
        count += uses(form, names_at(given, i).text);
    return count;
}

static size_t count_operands(const command_form *form) {
    size_t count = 0;
    for (const char *at = form->operands; *at; at++)
        count += *at == ' ';
    return count;
}

/* Of those that have as many operands, the first that uses the most flags. */
static const command_form *choose_form(const harness *on, const char *name, const name_set *given) {
    const command_form *best = NULL;
    const char *usages = "";
    for (const command_form *each = forms; each < forms_end; each++) {
        if (strcmp(each->name, name) != 0)
            continue;
        if (each->run != run_own_policy)
            usages = formatted("%s%s'%s%s'", usages, *usages ? " or " : "", name, each->operands);
        if (count_operands(each) == on->flags->operands.count &&
            (!best || count_used(each, given) > count_used(best, given)))
            best = each;
    }
    if (!*usages)
        die("unknown command '%s': see floe-bench --help", shown(name));
    if (!best)
        die("expected %s: see floe-bench --help", usages);
    return best;
}

static size_t count_values(const harness *on, const char *flag) {
    return strcmp(flag, "rules") == 0    ? (size_t)__builtin_popcount(on->policies)
           : strcmp(flag, "rates") == 0  ? on->rates.count
           : strcmp(flag, "sigmas") == 0 ? on->sigmas.count
                                         : on->threads.count;
}

static const char *flags_in_words(const command_form *of) {
    const char *words = "";
    for (slice rest = slice_of(of->flags); rest.length;) {
        slice flag = slice_take(&rest, ' ');
        flag = slice_take(&flag, ':');
        words = formatted("%s --%.*s", words, *flag.text == '-' ? 0 : (int)flag.length, flag.text);
    }
    return words;
}

int run_command(harness *on, const char *name, const name_set *given) {
    const command_form *form = choose_form(on, name, given);
    for (size_t i = 0; i < names_count(given); i++) {
        const char *flag = names_at(given, i).text;
        if (!uses(form, flag))
            die("'%s%s' does not use %s%s; it takes%s", name, form->operands,
                *flag == '-' ? "the words after " : "--", flag, flags_in_words(form));
        if (lists(form, flag, ":1") && count_values(on, flag) > 1)
            die("'%s%s' uses just one value of --%s", name, form->operands, flag);
    }
    if (on->out && access(result_path(on, "."), W_OK) != 0)
        die("cannot write to %s: %s", shown(on->out), strerror(errno));
    return form->run(on);
}
