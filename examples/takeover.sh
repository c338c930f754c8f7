#!/usr/bin/env bash
# Two routers share one stream out to two workers. One of each is killed, and a standby takes over.
# Takes floe's path.
set -euo pipefail
floe=$(realpath "$1")
examples=$(dirname "$(realpath "$0")")
# shellcheck source=examples/jetstream.sh
. "$examples/jetstream.sh"
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill 2>/dev/null; wait; rm -rf "$work"' EXIT
cd "$work"
url=nats://$network.1:$broker_port
declare -A running

# starts NAME COMMAND FLAG...
starts() {
    "$floe" "$2" "$examples/bank.floe" --rule p1 --nats "$url" --stream bank --group demo \
        --checkpoint 1s "${@:3}" 2> >(grep --line-buffered ^floe: | sed -u "s/^floe/   $1/") &
    running[$1]=$!
    sleep 0.5
}
router() { starts "$1" route --partitions 2 --subject "bank.$2"; }
worker() { starts "$1" listen --routed --partition "$2/2" --sources s1,s2 --publish verdicts; }
crashes() {
    kill -KILL "${running[$1]}"
    wait "${running[$1]}" 2>/dev/null || true
    unset "running[$1]"
}
without_at() { sed -E 's/"at":[0-9]+,//' | sort; }

"$floe" gen --rate 2000 --duration 60 --sources 2 --violations 200..300 >bank.log 2>/dev/null
"$floe" check "$examples/bank.floe" bank.log --rule p1 --output jsonl >expected 2>/dev/null || true

echo "== A NATS server, a router for each of two sources, and a worker for each of two partitions"
broker_starts 1
jetstream STREAM.CREATE.bank '{"name":"bank","subjects":["bank.>"]}' >/dev/null
stream_adds verdicts
router router-1 s1
router router-2 s2
worker worker-1 1
worker worker-2 2
echo "== A standby for the first of each"
router spare-router s1
worker spare-worker 1
echo "== A minute of disordered traffic, at five times its speed"
for source in s1 s2; do
    grep -F "[$source:" bank.log >$source.log
    "$floe" gen --from $source.log --sigma 2 --send "$url/bank.$source" --speed 5 --pack 100 2>/dev/null &
done
sleep 5.5
echo "== kill -9 for router-1 and worker-1, with $(stream_length verdicts) verdicts published"
crashes router-1
crashes worker-1
for _ in {1..60}; do
    (($(stream_length verdicts) < $(wc -l <expected))) || break
    sleep 1
done
kill -TERM "${running[@]}"
wait "${running[@]}" || true
stream_prints verdicts >published
cmp <(without_at <expected) <(without_at <published)
echo "== $(wc -l <published) verdicts were published: those of floe check, each once"
