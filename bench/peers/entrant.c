#include "bench/peers/entrant.h"

#include "base/number.h"
#include "bench/harness/setup.h"

#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { LONG_RUN = 5 }; /* seconds */

/* ---- Commands ---- */

typedef struct {
    const peer *peer;
    policy_files files;
    const char *work;
} placeholders;

static const char *value_of(const placeholders *in, slice name) {
    const char *const all[][2] = {{"program", in->peer->program},
                                  {"here", dirname(formatted("%s", in->peer->path))},
                                  {"work", in->work},
                                  {"log", in->files.log},
                                  {"signature", in->files.signature},
                                  {"formula", in->files.formula},
                                  {"rules", in->files.rules},
                                  {"rule", in->files.rule}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (slice_equal(name, slice_of(all[i][0])) && all[i][1])
            return all[i][1];
    die("%s: {%s} stands for nothing here", shown(in->peer->path), excerpt_of(name).text);
}

/* Takes a word from the line. Double quotes keep blanks in it, and so does a placeholder. */
static const char *take_word(const placeholders *in, const char **line) {
    vector word = {0};
    bool is_quoted = false;
    const char *at = *line;
    text_append(program_heap(), &word, "%s", "");
    for (; *at && (is_quoted || !is_blank(*at)); at++) {
        size_t length = *at == '{' ? strspn(at + 1, "abcdefghijklmnopqrstuvwxyz") : 0;
        if (length && at[length + 1] == '}') {
            text_append(program_heap(), &word, "%s", value_of(in, (slice){at + 1, length}));
            at += length + 1;
        } else if (*at == '"') {
            is_quoted = !is_quoted;
        } else {
            text_append(program_heap(), &word, "%c", *at);
        }
    }
    if (is_quoted)
        die("%s: a quote is not closed", shown(in->peer->path));
    *line = at + strspn(at, " \t");
    return word.items;
}

static command command_from(const placeholders *in, const char *line) {
    const char *first = take_word(in, &line);
    command made = command_of(find_program(first) ? find_program(first) : first, NULL);
    while (*line)
        command_add(&made, take_word(in, &line), NULL);
    return made;
}

/* Returns why the peer cannot run, or NULL. */
static const char *prepare(harness *on, const placeholders *in) {
    const char *needs = in->peer->needs;
    const char *said = NULL;
    const char *needed = needs ? take_word(in, &needs) : NULL;
    if (needed && access(needed, F_OK) != 0) {
        if (in->peer->is_named)
            say("%s has no counterpart of this rule: there is no %s", in->peer->name,
                shown(needed));
        return "no counterpart";
    }
    if (!in->peer->prepare)
        return NULL;
    command run = command_from(in, in->peer->prepare);
    if (process_run(&run, &said) == 0)
        return NULL;
    peer_has_failed(on, in->peer->name, "in its preparation", said);
    return "did not compile";
}

entrant entrant_for(harness *on, const peer *of, const char *name, const policy_files *files) {
    static unsigned prepared;
    entrant made = {name, of, .times.fault = "not installed"};
    placeholders given = {of, *files, scratch(formatted("prepared-%u", prepared++))};
    if (!of->program)
        return made;
    if (files->is_negated) {
        given.files.formula = scratch("negated.mfotl");
        write_whole_file(given.files.formula,
                         slice_of(formatted("NOT (%s\n)", text_of_file(files->formula))));
    }
    made.times.fault = prepare(on, &given);
    made.run = command_from(&given, of->run);
    return made;
}

void note_peers(const harness *on, bool only_named) {
    for (const peer *each = peers_of(on).first; each < peers_of(on).end; each++) {
        if (each->given_version) {
            setup_note(on, each->name, each->given_version);
        } else if (each->program && (each->is_named || !only_named)) {
            command ask = command_from(&(placeholders){.peer = each},
                                       each->version ? each->version : "{program}");
            setup_note(on, each->name,
                       each->version ? first_line_said(&ask) : "it reports no version");
        }
    }
}

/* ---- Running ---- */

bool entrant_run(harness *on, entrant *who, uint64_t events, measured_run *taken) {
    series *times = &who->times;
    if (times->fault || (who->peer && times->count && times->seconds[0] > LONG_RUN))
        return false;
    *taken = measure_run(&who->run, who->peer ? on->timeout : 0);
    series_add(times, *taken, events);
    if (!taken->status || taken->has_timed_out)
        return true;
    times->fault = formatted("exit status %d", taken->status);
    const char *said = NULL;
    process_run(&who->run, &said);
    if (!who->peer)
        die("floe fails with the status %d: %s", taken->status, in_one_line(said));
    peer_has_failed(on, who->name, formatted("with the status %d", taken->status), said);
    return false;
}

/* ---- Their answers ---- */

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

vector monpoly_digests(const char *path, uint64_t *tuples) {
    vector digests = {0};
    char *text = (char *)text_of_file(path);
    *tuples = 0;
    for (const char *at = text, *end = NULL; (end = strchr(at, '\n')); at = end + 1)
        *(uint64_t *)vector_push(program_heap(), &digests, sizeof(uint64_t)) =
            digest_of_line(at, end, tuples);
    heap_free(program_heap(), text, strlen(text) + 1);
    return digests;
}

static uint64_t count_violations(const peer *by, const char *path) {
    uint64_t count = 0;
    if (by->counts == COUNTS_LINES)
        return count_file_lines(path);
    if (by->counts == COUNTS_BY_LABEL)
        return (uint64_t)number_after(text_of_file(path), by->label);
    vector digests = monpoly_digests(path, &count);
    vector_free(program_heap(), &digests, sizeof(uint64_t));
    return count;
}

void entrant_check_count(harness *on, entrant *who, measured_run taken, uint64_t expected,
                         const char *title) {
    if (taken.has_timed_out)
        return;
    who->times.violations = count_violations(who->peer, taken.output);
    if (who->times.violations == expected)
        return;
    who->times.fault = "wrong answer";
    wrong_answer(on, "%s and floe differ on %s: %" PRIu64 " violations against %" PRIu64, who->name,
                 title, who->times.violations, expected);
}
