#!/usr/bin/env bash
# A cluster of three, which loses the stream's leader and a worker in mid-stream.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/workers.sh
. "$root/tests/cli/workers.sh"

cluster_starts
for stream in bank verdicts; do holds soon stream_adds $stream ',"num_replicas":3'; done
for k in 1 2; do works "first$k" verdicts --partition $k/2 --checkpoint 500ms; done
for k in 1 2; do tells "first$k" 'reading the stream'; done
works second verdicts --partition 1/2
tells second 'standing by'
sends 8 &
sender=$!

holds soon has_published verdicts 60
leader_crashes bank
crashes first1
holds wait $sender
tells second 'reading the stream'
holds soon has_published verdicts
ends second first2
published_all verdicts sort

finish
