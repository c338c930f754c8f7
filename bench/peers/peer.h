/* Another monitor, as a small file describes it; see docs/benchmarking.md. */
#ifndef FLOE_BENCH_PEERS_PEER_H
#define FLOE_BENCH_PEERS_PEER_H

#include "bench/harness/harness.h"

typedef enum { COUNTS_MONPOLY, COUNTS_LINES, COUNTS_BY_LABEL } violation_count;

typedef struct {
    const char *path; /* of its file */
    const char *name;
    const char *program; /* its path, or NULL if it is not installed */
    const char *format;  /* of its logs, as floe gen names it */
    bool takes_disorder;
    bool is_named; /* by a flag */
    violation_count counts;
    const char *label; /* that comes before its count of violations */
    /* Lines with placeholders. All but the first may be NULL. */
    const char *run, *prepare, *needs, *version;
    const char *given_version; /* or NULL */
} peer;

typedef struct {
    const peer *first, *end;
} peer_list;

/* The built-in ones, and those of --peer. Mistakes in their files end the program. */
peer_list peers_of(const harness *on);

/* Such a peer is given MonPoly's signature and formula, and any other the name of a rule. */
static inline bool peer_reads_monpoly(const peer *of) {
    return strcmp(of->format, "monpoly") == 0;
}

/* Whether one is installed that does, or does not, read MonPoly's files. */
bool has_peer(const harness *on, bool reads_monpoly);
/* Ends the program if a flag has named a peer of the other kind, unless all experiments run. */
void expect_peers(const harness *on, bool reads_monpoly);

#endif
