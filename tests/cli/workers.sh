# shellcheck shell=bash
# Workers of floe listen --nats, in the background. Each has a name, and its outputs in NAME.out and
# NAME.err.
# shellcheck source=examples/jetstream.sh
. "${root:?}/examples/jetstream.sh"
url=nats://$network.1:$broker_port
declare -A workers

# works NAME GROUP [FLAG...]: on the stream bank; it publishes to the subject named as the group.
works() {
    : >"$1.err"
    floe listen bank.floe --nats "$url" --stream bank --group "$2" --publish "$2" "${@:3}" >"$1.out" 2>"$1.err" &
    workers[$1]=$!
}

tells() { holds soon grep -q -- "$2" "$1.err"; }
signal() { kill "-$2" "${workers[$1]}"; }
crashes() { signal "$1" KILL && wait "${workers[$1]}"; } 2>/dev/null

# ends NAME...: each is stopped, and has met no error.
ends() {
    local name
    for name; do signal "$name" TERM; done
    for name; do
        wait "${workers[$name]}"
        holds test $? -lt 2
    done
}

cluster_starts() {
    local n peers=nats://$network.1:16222,nats://$network.2:16222,nats://$network.3:16222
    for n in 1 2 3; do
        holds broker_starts $n --cluster_name test --cluster "nats://$network.$n:16222" --routes "$peers"
    done
    url=${peers//16222/$broker_port}
}

# leader_crashes STREAM: from then on another server is asked.
leader_crashes() {
    local leader
    leader=$(jetstream "STREAM.INFO.$1" | sed -E 's/.*"leader":"n(.)".*/\1/')
    asked=$((leader % 3 + 1))
    kill -KILL "${brokers[$leader]}"
    wait "${brokers[$leader]}" 2>/dev/null
}

traffic=(gen --rule p4 --rate 500 --duration 40 --sigma 1 --violations 150..200)
floe "${traffic[@]}" 2>/dev/null | floe check bank.floe --output jsonl >expected 2>/dev/null
# sends SPEED
sends() { floe "${traffic[@]}" --send "$url/bank" --speed "$1" --pack 50 2>sender.err; }

has_published() { (($(stream_length "$1") >= ${2:-$(wc -l <expected)})); }
keeps_published() { stream_prints "$1" >published; }
# published_all GROUP [FILTER]
published_all() {
    holds soon keeps_published "$1"
    holds cmp <("${2:-cat}" <expected) <("${2:-cat}" <published)
}
