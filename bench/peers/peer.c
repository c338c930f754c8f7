#include "bench/peers/peer.h"

#include "bench/harness/process.h"
#include "peer_files.h"

#include <libgen.h>
#include <sys/stat.h>

typedef enum { NAME, PROGRAM, LOG, DISORDER, RUN, VIOLATIONS, PREPARE, NEEDS, VERSION, KEYS } key;

enum { REQUIRED_KEYS = PREPARE };

#define AFTER "after "

static const char *const key_names[] = {"name",       "program", "log",   "disorder", "run",
                                        "violations", "prepare", "needs", "version"};

typedef struct {
    const char *path;
    const char *values[KEYS];
    unsigned lines[KEYS];
} peer_file;

static const char *trimmed(slice text) {
    text = slice_trim(text);
    return heap_text(program_heap(), text.text, text.length);
}

static void read_line(peer_file *into, slice line, unsigned number) {
    const char *name = trimmed(slice_take(&line, ':'));
    key found = 0;
    while (found < KEYS && strcmp(key_names[found], name) != 0)
        found++;
    if (found == KEYS)
        die("%s:%u: expected name, program, log, disorder, run, violations, prepare, needs or "
            "version before a colon, not '%s'",
            shown(into->path), number, excerpt_of(slice_of(name)).text);
    if (into->values[found] || !*trimmed(line))
        die("%s:%u: give '%s' once, with a value", shown(into->path), number, name);
    into->values[found] = trimmed(line);
    into->lines[found] = number;
}

static peer_file read_file(const char *path) {
    peer_file read = {.path = path};
    unsigned number = 1;
    for (slice rest = slice_of(text_of_file(path)); rest.length; number++) {
        const char *line = trimmed(slice_take(&rest, '\n'));
        if (*line && *line != '#')
            read_line(&read, slice_of(line), number);
    }
    for (key each = 0; each < (key)REQUIRED_KEYS; each++)
        if (!read.values[each])
            die("%s: a line with '%s:' is missing", shown(path), key_names[each]);
    return read;
}

/* `choices` is like "yes|no". Returns the word's place. */
static unsigned choose(const peer_file *in, key chosen, const char *choices) {
    slice rest = slice_of(choices);
    for (unsigned place = 0; rest.length; place++)
        if (slice_equal(slice_take(&rest, '|'), slice_of(in->values[chosen])))
            return place;
    die("%s:%u: '%s' takes %s, not '%s'", shown(in->path), in->lines[chosen], key_names[chosen],
        choices, shown(in->values[chosen]));
}

/* A relative path in a file starts at that file. */
static const char *program_in(const peer_file *file) {
    const char *name = file->values[PROGRAM];
    return strchr(name, '/') && *name != '/'
               ? formatted("%s/%s", dirname(formatted("%s", file->path)), name)
               : name;
}

/* `program` replaces the file's own, unless it is NULL. */
static peer read_peer(const char *path, const char *program, bool is_named) {
    peer_file file = read_file(path);
    program = program ? program : program_in(&file);
    choose(&file, LOG, "monpoly|text|jsonl|csv");
    peer made = {path,
                 formatted("%s", shown(file.values[NAME])),
                 find_program(program),
                 file.values[LOG],
                 choose(&file, DISORDER, "no|yes"),
                 is_named,
                 COUNTS_BY_LABEL,
                 .run = file.values[RUN],
                 file.values[PREPARE],
                 file.values[NEEDS],
                 file.values[VERSION]};
    if (strncmp(file.values[VIOLATIONS], AFTER, strlen(AFTER)) == 0)
        made.label = file.values[VIOLATIONS] + strlen(AFTER);
    else
        made.counts = choose(&file, VIOLATIONS, "monpoly|lines|" AFTER "TEXT");
    if (is_named && !made.program)
        die("%s is not a program", shown(program));
    return made;
}

static void write_built_in_files(void) {
    static const char *const files[][2] = {PEER_FILES};
    mkdir(scratch("peers"), 0700);
    mkdir(scratch("peers/duckdb"), 0700);
    for (size_t i = 0; i < sizeof files / sizeof *files; i++)
        write_whole_file(scratch(formatted("peers/%s", files[i][0])), slice_of(files[i][1]));
}

/* It replaces a built-in one of its name. */
static void add_peer(vector *to, peer added) {
    peer *at = to->items;
    while (at < (peer *)to->items + to->count && strcmp(at->name, added.name) != 0)
        at++;
    if (at < (peer *)to->items + to->count && at->is_named)
        die("%s: a flag has already named the peer %s", shown(added.path), added.name);
    *(at < (peer *)to->items + to->count ? at
                                         : (peer *)vector_push(program_heap(), to, sizeof added)) =
        added;
}

static vector read_peers(const harness *on) {
    const char *const built_in[][3] = {{"monpoly", on->monpoly, on->monpoly_version},
                                       {"staticmon", on->staticmon, on->staticmon_version},
                                       {"duckdb", on->duckdb, NULL}};
    vector all = {0};
    write_built_in_files();
    for (size_t i = 0; i < sizeof built_in / sizeof *built_in; i++) {
        peer *added = vector_push(program_heap(), &all, sizeof *added);
        *added = read_peer(scratch(formatted("peers/%s.peer", built_in[i][0])), built_in[i][1],
                           built_in[i][1]);
        added->given_version = built_in[i][2];
    }
    for (size_t i = 0; i < on->peer_files.count; i++)
        add_peer(&all, read_peer(((const char **)on->peer_files.items)[i], NULL, true));
    return all;
}

peer_list peers_of(const harness *on) {
    static vector all;
    all = all.count ? all : read_peers(on);
    return (peer_list){all.items, (const peer *)all.items + all.count};
}

bool has_peer(const harness *on, bool reads_monpoly) {
    for (const peer *each = peers_of(on).first; each < peers_of(on).end; each++)
        if (each->program && peer_reads_monpoly(each) == reads_monpoly)
            return true;
    return false;
}

void expect_peers(const harness *on, bool reads_monpoly) {
    for (const peer *each = peers_of(on).first; !on->runs_all && each < peers_of(on).end; each++)
        if (each->is_named && peer_reads_monpoly(each) != reads_monpoly)
            die("%s cannot take part: it reads %s logs, and this compares on %s", each->name,
                each->format, reads_monpoly ? "MonPoly's files" : "floe's rule files");
}
