#!/usr/bin/env bash
# What a worker does when the broker refuses it, is away, or has another stream under the same name.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/workers.sh
. "$root/tests/cli/workers.sh"

sends_line() { replies "$1" "$2" 1 >/dev/null; }
# reads STREAM [FLAG...]: as the group of the same name.
reads() {
    : >err
    floe listen r.floe --nats "$url" --stream "$1" --group "$1" "${@:2}" >out 2>err &
    worker=$!
}
is_reading() { holds soon grep -q 'reading the stream' err; }
has_ended() { ! kill -0 "$worker" 2>/dev/null; }
ends_with() {
    holds soon has_ended
    wait "$worker"
    holds test $? = "$1"
}

cat >server.conf <<'END'
jetstream { limits { max_request_batch: 2 } }
no_auth_user: all
authorization { users: [{user: all, password: all},
  {user: deaf, password: deaf, permissions: {publish: {deny: "$JS.API.CONSUMER.MSG.NEXT.>"}}},
  {user: mute, password: mute, permissions: {publish: {deny: "verdicts"}}}] }
END
holds broker_starts 1 --config server.conf
for stream in small anew denied verdicts; do holds stream_adds $stream; done

for n in 1 2 3 4 5; do sends_line small "@${n}0 [$n] p($n)"; done
reads small
holds soon grep -q x=4 out
kill "$worker"
ends_with 1

reads anew
sends_line anew '@1 [1] p(1)'
sends_line anew '@9 [2] p(2)'
holds soon grep -q x=1 out
kill -STOP "$worker"
holds jetstream STREAM.DELETE.anew >/dev/null
holds stream_adds anew
for n in 3 4 5; do sends_line anew "@${n}0 [$n] p($n)"; done
kill -CONT "$worker"
ends_with 2
says 'it was made anew'

sends_line denied '@1 [1] p(1)'
sends_line denied '@9 [2] p(2)'
NATS_USER=mute NATS_PASSWORD=mute reads denied --publish verdicts
ends_with 2
says 'cannot publish the verdicts: Permissions Violation for Publish to "verdicts"'

NATS_USER=deaf NATS_PASSWORD=deaf reads small
ends_with 2
says 'Permissions Violation'

holds stream_adds queue ',"retention":"workqueue"'
reads denied --publish queue --group queued
is_reading
says 'cannot read back'
holds jetstream STREAM.DELETE.KV_floe_queued >/dev/null
sends_line denied '@19 [3] p(3)'
ends_with 2
says 'has been deleted'

# A worker takes new rules where it is in the stream.
holds stream_adds edited
reads edited
sends_line edited '@1 [1] p(1)'
sends_line edited '@9 [2] p(2)'
holds soon grep -q x=1 out
echo 'rule added: NOT q(7)' >>r.floe
kill -HUP "$worker"
holds soon grep -q reloaded err
sends_line edited '@20 [3] q(7)'
holds soon grep -q 'violated added' out
kill "$worker"
ends_with 1
holds grep -q x=2 out

# A limit that may pass is waited for, but a worker that never gets past it has failed.
holds stream_adds crowded ',"max_consumers":1'
holds jetstream CONSUMER.DURABLE.CREATE.crowded.other \
    '{"stream_name":"crowded","config":{"durable_name":"other","ack_policy":"none"}}' >/dev/null
reads crowded
holds soon grep -q 'maximum consumers limit reached; trying again' err
kill "$worker"
ends_with 2

# While the broker is out of reach, the answer may be waiting there.
holds stream_adds timed
reads timed --clock 1s --max-delay 0
is_reading
sends_line timed "@$((EPOCHSECONDS + 1)) p(1);"
sleep 1.5
kill -STOP "${brokers[1]}"
sleep 5
holds test ! -s out
kill -CONT "${brokers[1]}"
holds soon grep -q x=1 out
kill "$worker"
ends_with 1

finish
