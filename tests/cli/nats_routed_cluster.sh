#!/usr/bin/env bash
# A cluster of three with two routers and four workers, which loses one of each in mid-stream.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/routers.sh
. "$root/tests/cli/routers.sh"

cluster_starts
holds soon bank_adds ',"num_replicas":3'
holds soon stream_adds verdicts ',"num_replicas":3'
routed=(--routed --sources "s1,s2" --checkpoint 500ms)
for k in 1 2 3 4; do works "worker$k" verdicts "${routed[@]}" --partition $k/4; done
for source in s1 s2; do routes "$source" verdicts 4 --subject bank.$source --checkpoint 2s; done
for name in worker{1..4} s1 s2; do tells "$name" 'reading the stream'; done
works spare_worker verdicts "${routed[@]}" --partition 3/4
routes spare_router verdicts 4 --subject bank.s1
for name in spare_worker spare_router; do tells $name 'standing by'; done
replays s1.log s1 5 &
senders=($!)
replays s2.log s2 5 &
senders+=($!)

holds soon has_published verdicts 60
crashes s1
crashes worker3
leader_crashes bank
for sender in "${senders[@]}"; do holds wait "$sender"; done
for name in spare_worker spare_router; do tells $name 'reading the stream'; done
holds soon has_published verdicts
ends spare_router s2 worker{1,2,4} spare_worker
published_all verdicts without_at

finish
