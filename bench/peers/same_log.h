/* floe beside the peers that read one of its own log formats, on the same file. */
#ifndef FLOE_BENCH_PEERS_SAME_LOG_H
#define FLOE_BENCH_PEERS_SAME_LOG_H

#include "bench/harness/harness.h"

/* In order and at that sigma. Publishes a table, if such a peer is installed. */
void compare_on_bank_logs(harness *on, uint64_t rate, double sigma);

#endif
