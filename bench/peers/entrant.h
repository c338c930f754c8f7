/* floe or a peer, on one policy and one log: its command, and its times. */
#ifndef FLOE_BENCH_PEERS_ENTRANT_H
#define FLOE_BENCH_PEERS_ENTRANT_H

#include "bench/harness/logs.h"
#include "bench/peers/peer.h"

/* What a peer's placeholders stand for. Those that a comparison lacks are NULL. */
typedef struct {
    const char *signature, *formula, *log;
    bool is_negated; /* the formula holds where there is no violation */
    uint64_t events;
    const char *rules, *rule;
} policy_files;

typedef struct {
    const char *name;
    const peer *peer; /* NULL for floe */
    command run;
    series times;
} entrant;

/* Prepares the peer, which is not timed. If it cannot run, its times say why. */
entrant entrant_for(harness *on, const peer *of, const char *name, const policy_files *files);
/* Times it, unless it has a fault, or is a peer that has taken long. Returns whether there is an
 * output to check, which is cut short if it has timed out. */
bool entrant_run(harness *on, entrant *who, uint64_t events, measured_run *taken);
/* Holds a peer's count of violations to floe's. */
void entrant_check_count(harness *on, entrant *who, measured_run taken, uint64_t expected,
                         const char *title);

/* For the lines of MonPoly's output: a digest of each, and the count of their tuples. */
vector monpoly_digests(const char *path, uint64_t *tuples);

/* Stores their versions with the results. */
void note_peers(const harness *on, bool only_named);

#endif
