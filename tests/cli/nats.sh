#!/usr/bin/env bash
# floe listen --nats on one real server: resuming, partitions, formats, loss, credentials and TLS.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/workers.sh
. "$root/tests/cli/workers.sh"

exits 2 floe listen r.floe --nats "$url" --stream bank --group g
says 'cannot connect'
holds broker_starts 1
exits 2 floe listen r.floe --nats "$url" --stream bank --group g
says bank
holds stream_adds bank
exits 2 floe listen r.floe --nats "$url" --stream bank --group g --publish bank
says 'its own verdicts'
exits 2 floe listen r.floe --nats "$url" --stream bank --group 'a b'
says '--group takes'
holds stream_adds flood
exits 0 timeout 100 test_broker "$url"

# A group is stopped in mid-stream, and goes on with another N each time.
holds stream_adds regrouped
sends 8 &
sender=$!
enough=0
for count in 2 3 1 2; do
    for ((k = 1; k <= count; k++)); do works "w$k" regrouped --partition "$k/$count"; done
    for ((k = 1; k <= count; k++)); do tells "w$k" 'reading the stream'; done
    holds soon has_published regrouped $((enough += 60))
    ((enough < 240)) || { wait $sender && holds soon has_published regrouped; }
    for ((k = 1; k <= count; k++)); do ends "w$k"; done
done
published_all regrouped sort

# A new group reads from the start, and gets a stream for its verdicts. A second run adds nothing.
for _ in 1 2; do
    works late late
    tells late 'reading the stream'
    holds soon has_published floe_late_verdicts
    ends late
done
holds test "$(grep -c 'from its message 1,' late.err)" = 0
published_all floe_late_verdicts

# N cannot change under running workers.
works running late
tells running 'reading the stream'
exits 2 floe listen bank.floe --nats "$url" --stream bank --group late --partition 1/2
says 'stop all its workers'
ends running

# reads STREAM GROUP COUNT [FLAG...]: runs a worker until it has printed so many verdicts.
has_lines() { (($(wc -l <out) >= $1)); }
reads() {
    : >out
    : >err
    floe listen bank.floe --nats "$url" --stream "$1" --group "$2" --output jsonl "${@:4}" >out 2>err &
    holds soon grep -q 'reading the stream' err
    holds soon has_lines "$3"
    kill -TERM $!
    wait $!
}
for format in jsonl csv; do
    holds stream_adds $format
    holds floe "${traffic[@]}" --format $format --send "$url/$format" --speed 0 --pack 100 2>/dev/null
    reads $format $format "$(wc -l <expected)"
    holds cmp expected out
done

holds stream_adds short ',"max_msgs":100'
floe "${traffic[@]}" --send "$url/short" --speed 0 --pack 50 2>/dev/null
reads short short 0
holds test $? = 2
says discarded

# Secrets come from the environment, and are never shown.
url=nats://$network.2:$broker_port asked=2 credentials=',"user":"ann","pass":"s3cret"'
holds broker_starts 2 --user ann --pass s3cret
holds stream_adds bank
for wrong in "$url" "nats://ann:s3cret2@$network.2:$broker_port" "http://ann:s3cret@$network.2"; do
    exits 2 floe listen bank.floe --nats "$wrong" --stream bank --group g
    holds test "$(grep -c s3cret err)" = 0
done
export NATS_USER=ann NATS_PASSWORD=s3cret
holds sends 0
reads bank g "$(wc -l <expected)"
holds cmp expected out
holds test "$(grep -c s3cret err)" = 0

# A token, with bytes that JSON escapes.
unset NATS_USER NATS_PASSWORD
url=nats://$network.3:$broker_port asked=3 credentials=',"auth_token":"s3\\c\"ret"'
holds broker_starts 3 --auth 's3\c"ret'
holds stream_adds bank
NATS_TOKEN=wrong exits 2 floe listen bank.floe --nats "$url" --stream bank --group g
says 'Authorization Violation'
NATS_TOKEN='s3\c"ret' holds sends 0
NATS_TOKEN='s3\c"ret' reads bank g "$(wc -l <expected)"
holds cmp expected out
url=nats://$network.2:$broker_port asked=2 credentials=',"user":"ann","pass":"s3cret"'
export NATS_USER=ann NATS_PASSWORD=s3cret

# The same server with TLS: its certificate must be trusted, and be for its address.
certify() {
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=floe-test \
        -addext "subjectAltName=IP:$2,DNS:$2" -keyout "$1.key" -out "$1.pem" 2>/dev/null
}
restarts_with() {
    kill "${brokers[2]}" && wait "${brokers[2]}"
    holds broker_starts 2 --user ann --pass s3cret --tlsverify --tlscert "$1.pem" --tlskey "$1.key" --tlscacert own.pem
}
certify own "$network.2"
certify other "$network.9"
export NATS_CERT=own.pem NATS_KEY=own.key
restarts_with other
for trusted in own other; do
    NATS_CA=$trusted.pem exits 2 floe listen bank.floe --nats "$url" --stream none --group g
    says 'cannot connect'
done
restarts_with own
NATS_CA=own.pem reads bank secure "$(wc -l <expected)"
holds cmp expected out

finish
