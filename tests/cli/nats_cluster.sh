#!/usr/bin/env bash
# A cluster of three, which loses the stream's leader and a worker in mid-stream.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/workers.sh
. "$root/tests/cli/workers.sh"

routes=nats://$network.1:16222,nats://$network.2:16222,nats://$network.3:16222
for n in 1 2 3; do
    holds broker_starts $n --cluster_name test --cluster "nats://$network.$n:16222" --routes "$routes"
done
url=${routes//16222/$broker_port}
for stream in bank verdicts; do holds soon stream_adds $stream ',"num_replicas":3'; done
for k in 1 2; do works "first$k" verdicts --partition $k/2 --checkpoint 500ms; done
for k in 1 2; do tells "first$k" 'reading the stream'; done
works second verdicts --partition 1/2
tells second 'standing by'
sends 8 &
sender=$!

holds soon has_published verdicts 60
leader=$(jetstream STREAM.INFO.bank | sed -E 's/.*"leader":"n(.)".*/\1/')
asked=$((leader % 3 + 1))
kill -KILL "${brokers[$leader]}"
wait "${brokers[$leader]}" 2>/dev/null
crashes first1
holds wait $sender
tells second 'reading the stream'
holds soon has_published verdicts
ends second first2
published_all verdicts sort

finish
