#include "cli/commands/commands.h"
#include "cli/copy/records.h"
#include "cli/run/library.h"
#include "gen/bank.h"
#include "gen/network.h"
#include "gen/outlet.h"
#include "gen/policies.h"
#include "gen/render.h"
#include "gen/slots.h"
#include "rules/syntax.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

enum { USUAL_RATE = 1000 };

typedef struct {
    bank_settings bank;
    uint64_t most_violations;
    network_settings network;
    renderer renderer;
    const char *from, *declared, *out, *url, *rules, *signature, *formula;
    const char *bank_flag, *reading_flag; /* one that was given, of each kind */
    bool has_sigma;
    double speed;
    size_t pack;
    floe_options *options;
    log_copy copy;
    outlet outlet;
    uint64_t written;
} generator;

static void take_violations(generator *gen, flags *flags) {
    const char *text = flag_text(flags);
    const char *dots = strstr(text, "..");
    if (!slice_to_number(dots ? slice_between(text, dots) : slice_of(text),
                         &gen->bank.violations) ||
        !slice_to_number(slice_of(dots ? dots + 2 : text), &gen->most_violations) ||
        gen->bank.violations > gen->most_violations || gen->most_violations > INT64_MAX)
        die("--violations takes a number or a range such as 10..20, not '%s'", shown(text));
}

static bool take_bank_flag(generator *gen, flags *flags) {
    if (flag_is(flags, "rule"))
        gen->bank.policy = flag_choice(flags, POLICY_NAMES);
    else if (flag_is(flags, "duration"))
        gen->bank.duration = flag_number(flags, 1, 1000000000);
    else if (flag_is(flags, "violations"))
        take_violations(gen, flags);
    else if (flag_is(flags, "customers"))
        gen->bank.customers = (uint32_t)flag_number(flags, 1, 100000000);
    else if (flag_is(flags, "skew"))
        gen->bank.skew = flag_real(flags, 0, 10);
    else if (flag_is(flags, "string-keys"))
        gen->renderer.string_keys = flag_switch(flags);
    else if (flag_is(flags, "sources"))
        gen->network.sources = (unsigned)flag_number(flags, 1, MAX_SOURCES);
    else if (flag_is(flags, "rules"))
        gen->rules = flag_text(flags);
    else if (flag_is(flags, "signature"))
        gen->signature = flag_text(flags);
    else if (flag_is(flags, "formula"))
        gen->formula = flag_text(flags);
    else
        return false;
    gen->bank_flag = flags->name;
    return true;
}

static bool take_delivery_flag(generator *gen, flags *flags) {
    if (flag_is(flags, "seed"))
        gen->bank.seed = flag_number(flags, 0, UINT64_MAX);
    else if (flag_is(flags, "rate"))
        gen->bank.rate = flag_number(flags, 1, MOST_RATE);
    else if (flag_is(flags, "format"))
        gen->renderer.form = flag_choice(flags, LOG_FORM_NAMES);
    else if (flag_is(flags, "sigma"))
        gen->network.sigma = flag_real(flags, 0, 1e8);
    else if (flag_is(flags, "delay"))
        gen->network.delay = flag_choice(flags, DELAY_NAMES);
    else if (flag_is(flags, "loss"))
        gen->network.loss = flag_real(flags, 0, 1);
    else if (flag_is(flags, "duplicates"))
        gen->network.duplicates = flag_real(flags, 0, 1);
    else if (flag_is(flags, "from"))
        gen->from = flag_text(flags);
    else if (flag_is(flags, "declared"))
        gen->declared = flag_text(flags);
    else if (flag_is(flags, "out"))
        gen->out = flag_text(flags);
    else if (flag_is(flags, "send"))
        gen->url = flag_text(flags);
    else if (flag_is(flags, "speed"))
        gen->speed = flag_real(flags, 0, 1e9);
    else if (flag_is(flags, "pack"))
        gen->pack = flag_number(flags, 1, 10000);
    else
        return false;
    return true;
}

static bool name_one_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return a && b && stat(a, &first) == 0 && stat(b, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static void check_combination(const generator *gen) {
    const network_settings *network = &gen->network;
    log_form form = gen->renderer.form;
    if (gen->from && gen->bank_flag)
        die("--%s is about generated events, so it does not go with --from", gen->bank_flag);
    if (!gen->from && (gen->reading_flag || gen->declared))
        die("--%s is about the log of --from", gen->reading_flag ? gen->reading_flag : "declared");
    if (gen->from && form >= AS_MONPOLY)
        die("--from writes text, jsonl or csv");
    if (network->delay != DELAY_NORMAL && !gen->has_sigma)
        die("--delay needs --sigma, which sets its scale");
    if (gen->out && gen->url)
        die("give --out or --send, not both");
    if (name_one_file(gen->out, gen->from) || name_one_file(gen->out, gen->declared))
        die("%s is an input, and would be overwritten", shown(gen->out));
    if (form >= AS_MONPOLY && (network->sigma > 0 || network->duplicates > 0 || gen->url))
        die("MonPoly needs a sorted file: leave out --sigma, --duplicates and --send");
    if ((form == AS_JSONL || form == AS_CSV) && policy_is_propositional(gen->bank.policy))
        die("a record has one event, but a suspicious transaction is two: use --format text");
    if (gen->formula && !policy_formula(gen->bank.policy, 1))
        die("%s has no counterpart in MonPoly, whose future operators need an end",
            policy_name(gen->bank.policy));
}

/* A trial run finds out whether the log is large enough, before anything is written. */
static void choose_violations(generator *gen) {
    bank_settings *bank = &gen->bank;
    uint64_t least = bank->violations;
    random_source source = random_start(bank->seed, 0);
    bank->violations += random_below(&source, gen->most_violations - least + 1);
    uint64_t reached = bank_run(bank, NULL, NULL);
    if (reached < least || reached > gen->most_violations) {
        bank->violations = least;
        reached = bank_run(bank, NULL, NULL);
    }
    if (reached < least || reached > gen->most_violations)
        die("a log of this size can have only about %s violations of %s: raise --rate or "
            "--duration",
            grouped(reached), policy_name(bank->policy));
}

static void write_side_files(const generator *gen) {
    policy chosen = gen->bank.policy;
    if (gen->rules)
        write_whole_file(gen->rules, slice_of(policy_rules(chosen)));
    if (gen->signature)
        write_whole_file(gen->signature,
                         slice_of(policy_signature(chosen, gen->renderer.string_keys)));
    if (gen->formula)
        write_whole_file(
            gen->formula,
            slice_of(policy_formula(chosen, gen->renderer.form == AS_MONPOLY ? 1000000 : 1)));
}

static void write_message(void *context, const event *next) {
    generator *gen = context;
    outlet_await(&gen->outlet, next->arrival);
    if (next->kind == EVENT_COPIED)
        copy_render(&gen->copy, &gen->outlet.text, next);
    else
        render_event(&gen->renderer, &gen->outlet.text, next);
    outlet_commit(&gen->outlet);
    gen->written++;
}

static void send_copy(generator *gen) {
    const event *events = gen->copy.events.items;
    size_t count = gen->copy.events.count;
    floe_time duration = count ? events[count - 1].time - events[0].time : 0;
    gen->network.sources = 0;
    gen->network.rate = (double)count * TIME_SECOND / ((double)duration + 1);
    network network;
    network_start(&network, &gen->network, write_message, gen);
    records_render_header(&gen->copy, &gen->outlet.text);
    for (size_t i = 0; i < count; i++)
        network_send(&network, &events[i]);
    network_end(&network);
    outlet_close(&gen->outlet);
    const char *needed = records_reading_flags(&gen->copy);
    (void)fprintf(stderr, "%" PRIu64 " messages%s%s\n", gen->written,
                  *needed ? "; check them with" : "", needed);
}

static void send_bank(generator *gen) {
    gen->renderer.is_propositional = policy_is_propositional(gen->bank.policy);
    gen->renderer.has_sources = gen->network.sources > 1;
    gen->network.rate = (double)gen->bank.rate;
    network network;
    network_start(&network, &gen->network, write_message, gen);
    render_start(&gen->renderer, &gen->outlet.text);
    uint64_t violations = bank_run(&gen->bank, network_send, &network);
    network_end(&network);
    render_end(&gen->renderer, &gen->outlet.text);
    outlet_close(&gen->outlet);
    (void)fprintf(stderr, "%" PRIu64 " messages, %" PRIu64 " violations of %s%s\n", gen->written,
                  violations, policy_name(gen->bank.policy),
                  gen->network.loss > 0 ? " before loss" : "");
}

int command_gen(char **words) {
    flags flags = {.command = "floe gen", .help = help_gen, .rest = words};
    generator gen = {.bank = {.seed = 1, .duration = 60, .violations = ANY_VIOLATIONS},
                     .network.sources = 1,
                     .speed = 1,
                     .pack = 1,
                     .options = options_new()};
    while (flags_next(&flags)) {
        gen.has_sigma |= flag_is(&flags, "sigma");
        if (take_bank_flag(&gen, &flags) || take_delivery_flag(&gen, &flags))
            continue;
        if (!options_take_flag(gen.options, &flags))
            flag_unknown(&flags);
        gen.reading_flag = flags.name;
    }
    flags_expect_operands(&flags, 0, 0, "");
    check_combination(&gen);
    gen.network.seed = gen.bank.seed;
    if (gen.from)
        gen.copy = copy_read(gen.from, gen.declared, gen.options, gen.renderer.form);
    if (gen.from && gen.bank.rate)
        copy_set_rate(&gen.copy, gen.bank.rate);
    gen.bank.rate = gen.bank.rate ? gen.bank.rate : USUAL_RATE;
    floe_options_free(gen.options);
    if (gen.bank.violations != ANY_VIOLATIONS)
        choose_violations(&gen);
    write_side_files(&gen);
    gen.outlet = gen.url ? outlet_to_socket(gen.url, gen.speed, gen.pack) : outlet_to_file(gen.out);
    (gen.from ? send_copy : send_bank)(&gen);
    return EXIT_CLEAN;
}
