/* floe and its peers on one policy and one log, in MonPoly's files: their times, and whether they
 * print the same. */
#ifndef FLOE_BENCH_PEERS_CONTEST_H
#define FLOE_BENCH_PEERS_CONTEST_H

#include "bench/harness/logs.h"

typedef struct {
    const char *signature, *formula, *log;
    bool is_negated;
    uint64_t events;
} policy_files;

typedef enum { MONPOLY, STATICMON, PEERS } peer;

typedef struct {
    const char *name;
    command run;
    bool is_floe;
    series times;
} entrant;

typedef struct {
    harness *on;
    policy_files files;
    const char *title;
    vector answer; /* floe's on the log as it is: a digest of each line */
    size_t count;
    entrant entrants[40]; /* floe, the peers, and then floe on disordered logs */
} contest;

const char *peer_name(peer of);
/* Its path, or NULL if it is not installed. */
const char *peer_program(const harness *on, peer of);
bool has_any_peer(const harness *on);
/* For StaticMon, this compiles a program, which is not timed. Returns why it cannot run, or NULL.
 */
const char *peer_command(const harness *on, peer of, const policy_files *files, command *run);
command floe_monpoly_command(const char *floe, const policy_files *files);

contest *contest_start(harness *on, const char *title, policy_files files);
/* Adds floe on a numbered copy of the log. `second` is what the timestamps count in one. */
void contest_add_disorder(contest *to, double sigma, double second);
/* Runs each in turn; but a peer that has taken long does not run again. */
void contest_run_round(contest *held);

#endif
