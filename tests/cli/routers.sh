# shellcheck shell=bash
# Routers for the workers of workers.sh. The stream bank has a subject for each of two sources.
# shellcheck source=tests/cli/workers.sh
. "${root:?}/tests/cli/workers.sh"

floe gen --rule p4 --rate 1500 --duration 30 --sources 2 --violations 150..200 >both.log 2>/dev/null
for source in s1 s2; do grep -F "[$source:" both.log >$source.log; done
without_at() { sed -E 's/"at":[0-9]+,//' | sort; }
floe check bank.floe both.log --output jsonl >expected 2>/dev/null

bank_adds() { jetstream STREAM.CREATE.bank "{\"name\":\"bank\",\"subjects\":[\"bank.>\"]${1:-}}" >/dev/null; }
# replays LOG SUBJECT SPEED
replays() { floe gen --from "$1" --sigma 1 --send "$url/bank.$2" --speed "$3" --pack 50 2>"sender-$2.err"; }

# routes NAME GROUP N [FLAG...]
routes() {
    : >"$1.err"
    floe route "${rules:-bank.floe}" --nats "$url" --stream bank --group "$2" --partitions "$3" "${@:4}" 2>"$1.err" &
    workers[$1]=$!
}
