#!/usr/bin/env bash
# Two workers for one stream. The first is killed, and the second takes over. Takes floe's path.
set -euo pipefail
floe=$(realpath "$1")
examples=$(dirname "$(realpath "$0")")
# shellcheck source=examples/jetstream.sh
. "$examples/jetstream.sh"
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill 2>/dev/null; wait; rm -rf "$work"' EXIT
cd "$work"
url=nats://$network.1:$broker_port
traffic=(gen --rate 2000 --duration 60 --sigma 2 --violations 200..300)

# worker NAME
worker() {
    "$floe" listen "$examples/bank.floe" --rule p1 --nats "$url" --stream bank --group demo \
        --checkpoint 1s --publish verdicts 2> >(sed -u "s/^/   $1: /") &
}

echo "== A NATS server with the stream bank, and two workers of one group"
broker_starts 1
stream_adds bank
stream_adds verdicts
worker first
first=$!
sleep 1
worker second
second=$!
sleep 1
echo "== A minute of disordered traffic, at five times its speed"
"$floe" "${traffic[@]}" --send "$url/bank" --speed 5 --pack 100 2>/dev/null &
sender=$!
sleep 5.5
echo "== kill -9 for the first worker, with $(stream_length verdicts) verdicts published"
kill -KILL $first
wait $first 2>/dev/null || true
wait $sender
kill -TERM $second
wait $second || true
stream_prints verdicts >published
"$floe" "${traffic[@]}" 2>/dev/null |
    "$floe" check "$examples/bank.floe" --rule p1 --output jsonl >expected 2>/dev/null || true
cmp expected published
echo "== $(wc -l <published) verdicts were published: those of floe check, each once and in order"
