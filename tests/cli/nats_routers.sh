#!/usr/bin/env bash
# Routers and routed workers on one server: outages, repeats, time, and changes of N and of the rules.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/routers.sh
. "$root/tests/cli/routers.sh"

holds broker_starts 1
holds bank_adds
holds stream_adds audit
routed=(--routed --sources "s1,s2" --checkpoint 300ms)
for source in s1 s2; do
    split -n l/3 -d $source.log $source.
    holds replays $source.00 $source 0
done

# While a router is away its source is a gap. One that crashes sends its slices again.
routes a1 audit 2 --subject bank.s1 --checkpoint 1h
for k in 1 2; do works "w$k" audit "${routed[@]}" --partition $k/2; done
tells a1 'as the router of bank.s1 for 2 partitions'
holds soon has_published audit 1
routes b1 audit 2 --subject bank.s2
holds soon has_published audit 100
crashes a1
ends w1 w2 b1

# Another N needs routers that were stopped cleanly.
exits 2 floe listen bank.floe --nats "$url" --stream bank --group audit --publish audit "${routed[@]}" --partition 1/3
says 'cannot go from 2 to 3 partitions: the router of bank.s1 is running or has crashed'
holds replays s1.01 s1 0
routes a2 audit 2 --subject bank.s1
routes b2 audit 3 --subject bank.s2
tells b2 'waiting: the group has 2 partitions'
tells a2 'reading the stream'
ends a2
for k in 1 2 3; do works "x$k" audit "${routed[@]}" --partition $k/3; done
tells b2 'reading the stream'
holds replays s2.01 s2 0
routes a3 audit 3 --subject bank.s1
for name in x1 x2 x3 a3; do tells $name 'reading the stream'; done
holds grep -q 'goes from 2 to 3 partitions' x1.err x2.err x3.err
holds test "$(jetstream STREAM.NAMES | grep -o floe_audit_slices | wc -l)" = 3

# Rules with another event: a worker that has the wrong ones stops, and loses nothing.
ends a3 b2
sed -i '1i event audit(who)' bank.floe
signal x1 HUP
tells x1 reloaded
ends x1 x2 x3
cp "$root/examples/bank.floe" old.floe
rules=old.floe routes a4 audit 3 --subject bank.s1
works y1 audit "${routed[@]}" --partition 1/3
tells y1 "was cut for rules without the event 'audit'"
exits 2 wait "${workers[y1]}"
tells a4 'reading the stream'
ends a4
for source in s1 s2; do
    holds replays $source.02 $source 0
    routes "last$source" audit 3 --subject bank.$source
done
mv old.floe bank.floe
for k in 1 2 3; do works "z$k" audit "${routed[@]}" --partition $k/3; done
holds soon has_published audit
ends lasts1 lasts2 z1 z2 z3
published_all audit without_at
holds test "$(cat ./*.err | grep -c 'is lost')" = 0
for stream in $(jetstream STREAM.NAMES | grep -o 'floe_audit_slices[^"]*'); do
    holds test "$(stream_length "$stream")" -le 2
done

# A quiet router passes time on, and one that is away does not.
cp r.floe bank.floe
rules=r.floe
publishes() { replies "$1" "$2" 1 >/dev/null; }
works clocked quiet --routed --sources web,db
routes web quiet 1 --subject 'bank.web.*' --clock 200ms
tells web 'reading the stream'
holds publishes bank.web.1 "{\"ts\":$(($(date +%s) - 5)),\"source\":\"web\",\"event\":\"p\",\"x\":1}"
sleep 2
holds test "$(stream_length floe_quiet_verdicts)" = 0
routes db quiet 1 --subject bank.db --sources db --clock 200ms
holds soon has_published floe_quiet_verdicts 1
ends web db clocked

for subject in 'bank.*.1' 'bank.>' '*.db'; do
    exits 2 floe route r.floe --nats "$url" --stream bank --group quiet --partitions 1 --subject "$subject"
    says "which overlap with $subject"
done
exits 2 floe route r.floe --nats "$url" --stream bank --group g --partitions 2 --subject 'a.>.b'
says '--subject takes a subject'
exits 2 floe listen r.floe --udp 0 --routed
says '--routed needs --nats'

finish
