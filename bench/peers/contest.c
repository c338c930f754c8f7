#include "bench/peers/contest.h"

command floe_monpoly_command(const char *floe, const policy_files *files) {
    return command_of(floe, "monpoly", "-sig", files->signature, "-formula", files->formula, "-log",
                      files->log, files->is_negated ? "-negate" : NULL, NULL);
}

/* `disorder` follows their names, and is empty for the log as it is. */
static void add_entrants(contest *to, const policy_files *files, const char *disorder) {
    *(entrant *)vector_push(program_heap(), &to->entrants, sizeof(entrant)) =
        (entrant){formatted("floe%s", disorder), .run = floe_monpoly_command(to->on->floe, files)};
    for (const peer *each = peers_of(to->on).first; each < peers_of(to->on).end; each++)
        if (peer_reads_monpoly(each) && (!*disorder || each->takes_disorder))
            *(entrant *)vector_push(program_heap(), &to->entrants, sizeof(entrant)) =
                entrant_for(to->on, each, formatted("%s%s", each->name, disorder), files);
}

contest contest_start(harness *on, const char *title, policy_files files) {
    contest made = {on, files, .title = title};
    add_entrants(&made, &files, "");
    return made;
}

/* `floe monpoly` reads timestamps as milliseconds too, so that large ones fit. */
void contest_add_disorder(contest *to, double sigma, double second) {
    policy_files files = to->files;
    files.log = scratch(formatted("disordered-%zu.log", to->entrants.count));
    command gen =
        command_of(to->on->floe, "gen", "--from", to->files.log, "--time-unit=ms",
                   formatted("--sigma=%g", sigma * second / 1000), "--out", files.log, NULL);
    generate(&gen);
    add_entrants(to, &files, formatted(", sigma %g", sigma));
}

/* One that has run out of time must have printed the start of the answer. */
static void check_lines(contest *in, entrant *who, measured_run taken) {
    vector found = monpoly_digests(taken.output, &who->times.violations);
    if (who == contest_entrant(in, 0) && who->times.count == 1) {
        in->answer = found;
        return;
    }
    size_t line = 0;
    while (line < found.count && line < in->answer.count &&
           ((uint64_t *)found.items)[line] == ((uint64_t *)in->answer.items)[line])
        line++;
    if (line < found.count || (line < in->answer.count && !taken.has_timed_out)) {
        who->times.fault = "wrong answer";
        wrong_answer(in->on, "%s and floe differ on %s, first in line %zu of the output", who->name,
                     in->title, line + 1);
    }
    vector_free(program_heap(), &found, sizeof(uint64_t));
}

void contest_run_round(contest *held) {
    announce("%s", held->title);
    for (size_t i = 0; i < held->entrants.count; i++) {
        entrant *who = contest_entrant(held, i);
        measured_run taken;
        if (!entrant_run(held->on, who, held->files.events, &taken))
            continue;
        if (!who->peer || who->peer->counts == COUNTS_MONPOLY)
            check_lines(held, who, taken);
        else
            entrant_check_count(held->on, who, taken, contest_entrant(held, 0)->times.violations,
                                held->title);
    }
}
