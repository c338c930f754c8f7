#!/usr/bin/env bash
# floe route on files, and floe check on slices.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

# checked RULES OPERAND... FLAG...: the verdicts, sorted.
checked() { floe check "$@" --output jsonl 2>/dev/null | sort; }
# together RULES DIR N [FLAG...]: those of all its slices.
together() { for ((k = 1; k <= $3; k++)); do checked "$1" "$2/$k" "${@:4}"; done | sort; }
same() { holds test -s "$1" && holds cmp "$1" "$2"; }
without_at() { sed -E 's/"at":[0-9]+,//' | sort; }

floe gen --rule p4 --rate 3000 --duration 20 --sigma 1 --sources 2 --duplicates 1% --loss 0.00005 \
    --string-keys >bank.log 2>/dev/null
exits 0 floe route bank.floe bank.log --partitions 3 --out cut
says 'events: trans'
holds test ! -s out
for flags in '' '--end closed --rule p1' '--verdicts all --rule p2' '--give-up-after 2 --presume-empty'; do
    read -ra flags <<<"$flags"
    checked bank.floe bank.log "${flags[@]}" >whole
    together bank.floe cut 3 "${flags[@]}" >parts
    same whole parts
done
checked bank.floe bank.log --partition 2/3 >whole
same whole <(checked bank.floe cut/2)
same whole <(checked bank.floe <cut/2)
same whole <(gzip <cut/2 | gzip -d | checked bank.floe)
exits 1 floe check bank.floe cut/2 --threads 1 --rule p1
mv out one
exits 1 floe check bank.floe cut/2 --threads 3 --rule p1 --partition 2/3
same one out

# Several routers.
for source in s1 s2; do
    grep -F "[$source:" bank.log >$source.log
    exits 0 floe route bank.floe $source.log --partitions 2 --out $source
done
checked bank.floe bank.log | without_at >whole
for k in 1 2; do checked bank.floe s1/$k s2/$k; done | without_at >parts
same whole parts
exits 2 floe check bank.floe s1/1 s2/2
says 'the slice s2/2 is for the partition 2/2, and this run is 1/2'
cp s1/1 copy
exits 2 floe check bank.floe s1/1 copy
says "the source 's1', which comes through two routers"
exits 2 floe check bank.floe s1/1 s2.log
says 's2.log is no slice'
exits 2 floe check bank.floe s1/1 --sources s2
says "s1/1:1: unknown source 's1'"

# Logs without numbers, and the flags that a slice hands on.
printf '@1000 p(1)\n@9000 p(2)\n@8000 q(2)\n' >web.log
printf '@5000 q(1)\n@20000 q(3)\n' >db.log
sed 's/0,3/0,3s/' r.floe >timed.floe
for log in web db; do exits 0 floe route timed.floe $log.log --partitions 1 --out $log --time-unit ms --end closed; done
checked timed.floe web.log db.log --time-unit ms --end closed | without_at >whole
holds grep -q '"source":"web.log"' whole
same whole <(checked timed.floe web/1 db/1 | without_at)
exits 2 floe check timed.floe web/1 --time-unit us
says 'was routed with another --time-unit'

# Other rules.
sed 's/2000/1990/; s/0,3/0,2/' bank.floe >edited.floe
checked edited.floe bank.log >whole
same whole <(together edited.floe cut 3)
exits 0 floe route bank.floe bank.log --rule p1 --partitions 3 --out narrow
exits 2 floe check bank.floe narrow/1 --rule p2
says "was cut for rules with other keys, and lacks some of the event 'trans'"
exits 0 floe route bank.floe bank.log --rule p1 --partitions 1 --out parsed
echo 'event report(tid) rule once: report(t) IMPLIES NOT ONCE(0,1] report(_)' >reports.floe
checked reports.floe bank.log >whole
same whole <(checked reports.floe parsed/1)
exits 2 floe check r.floe parsed/1
says "was cut for rules without the event 'p'"
sed 's/report(tid)/report(tid: string)/' reports.floe >typed.floe
exits 2 floe check typed.floe parsed/1
says "another declaration of the event 'report'"

# Damage.
head -c 30000 cut/1 >short
exits 2 floe check bank.floe short
says 'the slice short is cut off after 30000 bytes'
{ head -c 30000 cut/1 && printf xy && tail -c +30003 cut/1; } >damaged
exits 2 floe check bank.floe damaged
says 'the slice damaged is damaged: a checksum is wrong, at byte'
cat cut/1 cut/1 >twice
exits 2 floe check bank.floe twice
says 'goes on after its end'
printf '@1 [1] p(1)\n@9 [2] p(\n@10 [3] p(2)\n' >bad.log
exits 2 floe route r.floe bad.log --partitions 1 --out bad
says 'bad.log:2:'
exits 2 floe check r.floe bad/1
says 'is cut off'
exits 2 floe route r.floe bad.log --partitions 1 --out bad --on-error skip --rejects rejected
holds grep -q '@9' rejected
exits 2 floe check r.floe bad/1
says 'a router has met bad messages'

# Mistakes.
mkdir notes && echo 'keep me' >notes/2
exits 2 floe route r.floe web.log --partitions 2 --out notes
says 'notes/2 is no slice, and would be overwritten'
exits 0 floe route bank.floe bank.log --partitions 2 --out cut
says 'cut/3 is left from a run with more partitions'
exits 2 floe route r.floe web.log --out cut
says --partitions
exits 2 floe route r.floe web.log --partitions 2 --out cut --verdicts all
says 'a router gives no verdicts'
for command in 'why bank.floe' 'check bank.floe --state state' 'check bank.floe --follow' parse \
    'route bank.floe --partitions 1 --out again'; do
    read -ra command <<<"$command"
    exits 2 timeout 20 floe "${command[@]}" cut/1
    says 'is a slice, which only floe check takes'
done
: >empty.log
exits 0 floe route r.floe empty.log --partitions 2 --out empty
exits 0 floe check r.floe empty/2

exits 0 floe explain bank.floe --rule p4 --partitions 8
holds grep -q 'trans  *is divided by cid$' out
holds grep -q 'report  *goes to all$' out

# A router that is killed leaves nothing that passes for an empty log.
mkfifo slow
floe route r.floe slow --partitions 2 --out killed 2>/dev/null &
exec 5>slow
holds soon test -s killed/2
kill -KILL $!
exec 5>&-
wait $! 2>/dev/null
exits 2 floe check r.floe killed/2
says 'cut off'
head -c 5 killed/1 >stump
exits 2 floe check r.floe stump
says 'cut off'

# Routers with an empty log, with logs of one name, and with flags that differ.
mkdir h1 h2
printf '@1 [a:1] p(1)\n@10 [a:2] q(2)\n' >named.log
printf '@1 p(1)\n@2 p(2)\n@10 q(3)\n' >h1/app.log
printf '@2 q(1)\n@10 q(3)\n' >h2/app.log
: >idle.log
for log in named.log idle.log h1/app.log h2/app.log; do holds floe route r.floe $log --partitions 1 --out $log.d 2>/dev/null; done
exits 1 floe check r.floe named.log.d/1 idle.log.d/1
exits 1 floe check r.floe h1/app.log.d/1 h2/app.log.d/1
prints 'violated r @2 [h1/app.log.d/1:2] x=2'
holds floe route r.floe h2/app.log --partitions 1 --out closed --end closed 2>/dev/null
exits 2 floe check r.floe h1/app.log.d/1 closed/1
says 'the routers differ in --end'
exits 1 floe check r.floe h1/app.log.d/1 closed/1 --end closed
holds floe route r.floe h2/app.log --partitions 1 --out patient --max-delay 5 2>/dev/null
exits 2 floe check r.floe patient/1 --max-delay 1
says 'another --max-delay'

# The slices of the format version 1.
kept=$root/tests/slices/1
checked "$kept/rules.floe" "$kept/log" --on-error skip --verdicts all >whole
same whole <(together "$kept/rules.floe" "$kept" 2 --verdicts all)

finish
