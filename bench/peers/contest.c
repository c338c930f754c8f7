#include "bench/peers/contest.h"

#include "base/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { LONG_RUN = 5 }; /* seconds */

const char *peer_name(peer of) {
    return of == MONPOLY ? "MonPoly" : "StaticMon";
}

const char *peer_program(const harness *on, peer of) {
    const char *given = of == MONPOLY ? on->monpoly : on->staticmon;
    const char *found = find_program(given ? given : of == MONPOLY ? "monpoly" : "staticmon");
    if (given && !found)
        die("%s is not a program", shown(given));
    return found;
}

bool has_any_peer(const harness *on) {
    return peer_program(on, MONPOLY) || peer_program(on, STATICMON);
}

static void add_files(command *to, const policy_files *files) {
    command_add(to, "-sig", files->signature, "-formula", files->formula, "-log", files->log,
                files->is_negated ? "-negate" : NULL, NULL);
}

command floe_monpoly_command(const char *floe, const policy_files *files) {
    command run = command_of(floe, "monpoly", NULL);
    add_files(&run, files);
    return run;
}

const char *peer_command(const harness *on, peer of, const policy_files *files, command *run) {
    static unsigned compiled;
    const char *program = peer_program(on, of);
    if (!program)
        return "not installed";
    *run = command_of(program, NULL);
    if (of == MONPOLY) {
        add_files(run, files);
        return NULL;
    }
    const char *formula = files->is_negated ? scratch("negated.mfotl") : files->formula;
    const char *monitor = scratch(formatted("staticmon-%u", compiled++));
    const char *said = NULL;
    if (files->is_negated)
        write_whole_file(formula, slice_of(formatted("NOT (%s\n)", text_of_file(files->formula))));
    command_add(run, "compile", "-sig", files->signature, "-formula", formula, "-keep", monitor,
                NULL);
    bool is_compiled = process_run(run, &said) == 0;
    *run = command_of(monitor, "--log", files->log, NULL);
    return is_compiled ? NULL : "did not compile";
}

contest *contest_start(harness *on, const char *title, policy_files files) {
    contest *made = heap_alloc(program_heap(), sizeof *made);
    *made = (contest){on, files, title, .count = 1 + PEERS};
    made->entrants[0] = (entrant){"floe", floe_monpoly_command(on->floe, &files), .is_floe = true};
    for (peer each = 0; each < PEERS; each++) {
        entrant *added = &made->entrants[1 + each];
        added->name = peer_name(each);
        added->times.fault = peer_command(on, each, &files, &added->run);
    }
    return made;
}

/* `floe monpoly` reads timestamps as milliseconds too, so that large ones fit. */
void contest_add_disorder(contest *to, double sigma, double second) {
    policy_files files = to->files;
    files.log = scratch(formatted("disordered-%zu.log", to->count));
    command gen =
        command_of(to->on->floe, "gen", "--from", to->files.log, "--time-unit=ms",
                   formatted("--sigma=%g", sigma * second / 1000), "--out", files.log, NULL);
    process_must(&gen);
    to->entrants[to->count++] =
        (entrant){formatted("floe, sigma %g", sigma), floe_monpoly_command(to->on->floe, &files),
                  .is_floe = true};
}

/* Monitors write floats with more or fewer digits, and tuples in any order. */
static uint64_t digest_of_line(const char *at, const char *end, uint64_t *tuples) {
    uint64_t line = 0;
    uint64_t tuple = 0;
    const char *header_end = memmem(at, (size_t)(end - at), "): ", 3);
    line = hash_bytes(at, (size_t)((header_end ? header_end : end) - at), 0);
    *tuples += header_end && header_end[3] != '(';
    for (at = header_end ? header_end + 3 : end; at < end; at++) {
        const char *first = at;
        if (*at == '"') {
            for (at++; at < end && *at != '"'; at++)
                at += *at == '\\' && at + 1 < end;
            tuple = hash_bytes(first, (size_t)(at - first), tuple);
        } else if (*at == ')') {
            line += tuple;
            tuple = 0;
            ++*tuples;
        } else if (!strchr("(, ", *at)) {
            at += strcspn(at, ",)\n") - 1;
            char text[NUMBER_TEXT_SIZE];
            bool is_short = at - first < 6;
            bool is_float = strcspn(first, ".e") <= (size_t)(at - first);
            tuple =
                is_float || is_short
                    ? hash_bytes(text,
                                 (size_t)snprintf(text, sizeof text, "%.5g", strtod(first, NULL)),
                                 tuple)
                    : hash_bytes(first, (size_t)(at + 1 - first), tuple);
        }
    }
    return line;
}

/* Of the whole lines. */
static vector digests_of(const char *path, uint64_t *tuples) {
    vector digests = {0};
    char *text = (char *)text_of_file(path);
    *tuples = 0;
    for (const char *at = text, *end = NULL; (end = strchr(at, '\n')); at = end + 1)
        *(uint64_t *)vector_push(program_heap(), &digests, sizeof(uint64_t)) =
            digest_of_line(at, end, tuples);
    heap_free(program_heap(), text, strlen(text) + 1);
    return digests;
}

/* One that has run out of time must have printed the start of the answer. */
static void check_answer(contest *in, entrant *who, measured_run taken) {
    vector found = digests_of(taken.output, &who->times.violations);
    if (who == in->entrants && who->times.count == 1) {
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

static void run_entrant(contest *in, entrant *who) {
    series *times = &who->times;
    if (times->fault || (!who->is_floe && times->count && times->seconds[0] > LONG_RUN))
        return;
    measured_run taken = measure_run(&who->run, who->is_floe ? 0 : in->on->timeout);
    series_add(times, taken, in->files.events);
    const char *said = NULL;
    if (taken.status && who->is_floe) {
        process_run(&who->run, &said);
        die("floe fails on %s with the status %d: %s", in->title, taken.status, shown(said));
    }
    if (taken.status && !taken.has_timed_out)
        times->fault = formatted("exit status %d", taken.status);
    else
        check_answer(in, who, taken);
}

void contest_run_round(contest *held) {
    for (size_t i = 0; i < held->count; i++)
        run_entrant(held, &held->entrants[i]);
}
