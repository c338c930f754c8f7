#!/usr/bin/env bash
# floe-bench on a user's own files and peers, and the flags that it refuses.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

refuses() { exits 2 floe-bench "${@:2}" && says "$1"; }
refuses "'run RULES LOG' does not use --monpoly" run r.floe a.log --monpoly x
refuses "'compare OLD NEW' does not use --sig" compare floe floe --sig x
refuses "'compare OLD NEW RULES LOG' does not use --rates" compare floe floe r.floe a.log --rates 5
refuses 'does not use the words after --' shapes -- --threads 2
refuses 'just one value of --rates' why --rates 1,2
refuses 'cannot measure p1_prop' why --rules p1_prop
refuses 'does not use --benchmark_time_unit' micro -- --benchmark_time_unit=us
refuses "expected 'regress' or 'regress RULES LOG'" regress r.floe

# Its events are found by conditions, its `seq` is data, and it is not in order.
cat >app.floe <<'END'
event asked(id, seq) where kind = "ask"
event answered(id) where kind = "answer"
rule quick: asked(i, _) IMPLIES EVENTUALLY[0,3] answered(i)
END
for i in {1..40}; do
    printf '{"when":%d,"kind":"answer","id":%d}\n' $((2 * i + (i % 10 ? 1 : 5))) "$i"
    printf '{"when":%d,"kind":"ask","id":%d,"seq":7}\n' $((2 * i)) "$i"
done >app.jsonl
flags=(-- --time-field when --seq-field none)

exits 0 floe-bench run app.floe app.jsonl --logs 1 --threads 1,2 --sigmas 0,5 --rates 100 \
    --delays pareto,bursts --losses 50%,0 --out swept "${flags[@]}"
holds grep -Eq '^app.floe,app.jsonl,as is,2,1,.*,4,ok,[0-9.]+,as is,as is,as is,as is$' swept/workload.csv
holds grep -Eq '^app.floe,app.jsonl,5,1,1,.*,0,ok,[0-9.]+,100,bursts,0,jsonl$' swept/workload.csv
holds test "$(grep -c ,ok, swept/workload.csv)" = 18
for plot in '' -rate -delay -loss -threads; do holds test -s swept/workload$plot.svg; done
holds grep -Eq '^\{"machine":".* cores' swept/workload.json
holds test "$(grep -Ec '"command":\[.*"check","app.floe".*\],"wall_s":[0-9.]+,"processor_s":[0-9.]+,"peak_mb":[1-9]' swept/workload.json)" = 18
holds test "$(grep -c '"makes_log"' swept/workload.json)" = 8
exits 0 floe-bench run app.floe app.jsonl --logs 1 --threads 1 --sigmas 3 "${flags[@]}" --output jsonl --verdicts all
holds test "$(grep -Ec '\| 4 +\| ok' out)" = 2

# The gates time those files, and not others.
printf '#!/bin/sh\ncase "$*" in *app.jsonl*) sleep 0.2 ;; esac\nexec floe "$@"\n' >slowed
printf '#!/bin/sh\nfloe "$@" | sed 1d\nexit 1\n' >lossy
chmod +x slowed lossy
exits 1 floe-bench compare --quick floe ./slowed app.floe app.jsonl --threshold 50% "${flags[@]}"
exits 0 floe-bench compare --logs 3 ./slowed floe app.floe app.jsonl "${flags[@]}"
exits 2 floe-bench compare --logs 3 floe ./lossy app.floe app.jsonl "${flags[@]}"
refuses '--baseline FILE' regress app.floe app.jsonl
exits 0 floe-bench regress app.floe app.jsonl --baseline own.csv --update "${flags[@]}"
awk -F, -v OFS=, 'NR == 2 { $3 = int($3 / 1.3) } 1' own.csv >lower.csv
exits 1 floe-bench regress app.floe app.jsonl --baseline lower.csv "${flags[@]}"
exits 0 floe-bench regress app.floe "$PWD/app.jsonl" --baseline lower.csv --threshold 50% "${flags[@]}"
refuses 'has no row' regress app.floe app.jsonl --baseline own.csv "${flags[@]}" --end open
exits 0 floe-bench regress app.floe app.jsonl --baseline own.csv --update "${flags[@]}" --end open
holds test "$(grep -c '^app.floe on app.jsonl' own.csv)" = 2
refuses 'app.jsonl is not a baseline' regress app.floe app.jsonl --baseline app.jsonl --update "${flags[@]}"
sed -E '2,$s/[^,]*$/another/' own.csv >foreign.csv
refuses 'foreign.csv is from another' regress app.floe app.jsonl --baseline foreign.csv "${flags[@]}"

# Only a heartbeat decides the first log's verdict, and the second log can have no copies.
printf '@1 [1] p(1) q(2)\n@9 [1] !alive\n' >beat.log
exits 0 floe-bench run r.floe beat.log --logs 1 --sigmas 0 --threads 1 -- --end open --strict
mkdir folder && cp beat.log folder
refuses 'only the log as it is was timed' run r.floe folder --logs 1 --threads 1
holds grep -q 'as is' out
refuses 'needs a sigma above 0' run r.floe beat.log --sigmas 0 --delays pareto
refuses r.floe/out run r.floe beat.log --out r.floe/out
holds test ! -s out

# A peer that notes whether each of its logs is in order.
mkdir 'my peers'
cat >'my peers/counter' <<'END'
#!/bin/sh
if grep -o '"when":[0-9]*' "$2" | cut -d: -f2 | sort -nc; then echo sorted; else echo disordered; fi >>seen
echo "$1 $(cat "$3")"
END
chmod +x 'my peers/counter'
# describes DISORDER COUNT
describes() {
    printf '%s\n' 'name: Counter' 'program: ./counter' 'log: jsonl' "disorder: $1" \
        "prepare: sh -c \"echo $2 >\$0\" {work}" 'run: {program} "I count" {log} {work}' \
        'violations: after I count' >'my peers/counter.peer'
    : >seen
}
beside=(peers app.floe app.jsonl --peer 'my peers/counter.peer' --logs 1 --sigmas "0,9" --out beside "${flags[@]}")
describes no 4
exits 0 floe-bench "${beside[@]}"
holds test "$(xargs <seen)" = 'sorted sorted sorted'
describes yes 4
exits 0 floe-bench "${beside[@]}"
holds test "$(xargs <seen)" = 'disordered sorted disordered'
holds grep -Eq '^app,jsonl,9,Counter,[0-9.]+,1,.*,4,ok,' beside/own-peers.csv
describes yes 5
refuses 'Counter and floe differ' "${beside[@]}"
describes maybe 4
refuses "counter.peer:4: 'disorder' takes no|yes" "${beside[@]}"
describes no 4
refuses 'Counter cannot take part' suite --quick --peer 'my peers/counter.peer'

# A peer that reads another format gets a sorted copy, and its row says so.
printf '%s\n' 'name: Ending' 'program: echo' 'log: csv' 'disorder: yes' 'violations: after .csv' \
    'run: {program} {log} 0' >ending.peer
printf '@2 q(1)\n@1 p(1)\n' >late.log
exits 0 floe-bench peers r.floe late.log --peer ending.peer --logs 1 --out ending
holds grep -q '^r,csv,sorted,Ending,.*,ok,' ending/own-peers.csv

# floe itself as the peer, on generated logs.
# shellcheck disable=SC2016
printf '%s\n' 'name: Twin' 'program: floe' 'log: csv' 'disorder: yes' 'violations: lines' \
    'run: sh -c "$0 check $1 $2 --rule $3 --end closed; test $? -lt 2" {program} {rules} {log} {rule}' >twin.peer
exits 0 floe-bench peers --quick --rates 100 --peer twin.peer --out twin
holds test "$(grep -Ec '^(p[1-4]|burst),csv,(0|10),Twin,[0-9.]+,.*,ok,' twin/same-log.csv)" = 10
finish
