/* floe and its peers on one policy and one log, in MonPoly's files: their times, and whether they
 * print the same. */
#ifndef FLOE_BENCH_PEERS_CONTEST_H
#define FLOE_BENCH_PEERS_CONTEST_H

#include "bench/peers/entrant.h"

typedef struct {
    harness *on;
    policy_files files;
    const char *title;
    vector answer;   /* floe's on the log as it is: a digest of each line */
    vector entrants; /* floe, the peers, and then those that take disordered logs */
} contest;

static inline entrant *contest_entrant(const contest *in, size_t place) {
    return (entrant *)in->entrants.items + place;
}

command floe_monpoly_command(const char *floe, const policy_files *files);

contest contest_start(harness *on, const char *title, policy_files files);
/* Adds floe, and the peers that take disorder, on a numbered copy of the log. `second` is what the
 * timestamps count in one. */
void contest_add_disorder(contest *to, double sigma, double second);
/* Runs each in turn. */
void contest_run_round(contest *held);

#endif
