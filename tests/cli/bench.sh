#!/usr/bin/env bash
# floe-bench: its tables, its checks of answers, and its gates. No check here judges a real speed.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

small=(--quick --rules p1 --rates 100 --sigmas 0 --logs 1)
exits 0 floe-bench sweep "${small[@]}" --out "it's a/dir"
holds grep -Eq '^p1,data,100,0,1,[0-9.]+,.*,ok,[0-9.]+$' "it's a/dir/rate.csv"
holds grep -q 'online: 60 s' "it's a/dir/rate.svg"
exits 0 floe-bench baseline --quick --rules p1,p2,p4,p4_prop --rates 200 --sigmas 1 --out tables
holds grep -Eq '^p1,floe,1,0.01,[0-9]+,0,' tables/faults.csv
holds grep -Eq '^p1,"our baseline, delay 12 sigma",1,0.01,[0-9]+,[1-9]' tables/faults.csv
exits 0 floe-bench micro --quick --out tables -- --benchmark_filter=arena
exits 0 floe-bench report --out tables
holds grep -q 'allocate and free in an arena' tables/README.md

exits 0 floe-bench restarts --quick --logs 1 --out tables
holds grep -Eq '^p4,500,10,[1-9][0-9]*,' tables/checkpoint.csv
exits 0 floe-bench slices --quick --out tables
holds grep -Eq '^burst,2,1,' tables/slices.csv
exits 0 floe-bench broker --quick --out tables
holds grep -Eq '^p4,500,10,[0-9]+,4,[0-9.]+,4,.*,ok,[0-9.]+$' tables/broker.csv

# The plots are drawn again from the tables alone.
rm "it's a/dir/rate.svg"
exits 0 floe-bench report --out "it's a/dir"
holds grep -q 'online: 60 s' "it's a/dir/rate.svg"

# A user's own policy, beside a peer that agrees and one that does not.
echo 'p(int) q(int)' >own.sig
echo 'p(x) AND NOT ONCE q(x)' >own.mfotl
printf '@1 q(1)\n@2 p(1)\n@3 p(2)\n' >own.log
ln -s "$(command -v floe)" monpoly
own=(peers --sig own.sig --formula own.mfotl --log own.log --sigmas 1 --logs 1)
exits 0 floe-bench "${own[@]}" --monpoly ./monpoly --out tables
holds grep -Eq 'MonPoly.*,1,ok,[0-9.]+$' tables/own-policy.csv

# A floe that loses a verdict gets no time.
printf '#!/bin/sh\nfloe "$@" | sed 1d\n' >lossy
printf '#!/bin/sh\nsleep 0.2; exec floe "$@"\n' >slowed
printf '#!/bin/sh\nexec sleep 60\n' >stuck
printf '#!/bin/sh\necho "@1 (time point 0): true"\n' >mistaken
chmod +x lossy slowed stuck mistaken
exits 2 floe-bench sweep "${small[@]}" --floe ./lossy --out wrong
holds grep -q '^p1,data,100,0,1,,,,,,,wrong answer,$' wrong/rate.csv
exits 0 floe-bench peers "${small[@]}" --monpoly ./stuck --timeout 1
holds grep -q 'timed out' out
exits 2 floe-bench peers "${small[@]}" --monpoly ./mistaken
says 'MonPoly, sorted and floe differ'
exits 2 floe-bench "${own[@]}" --monpoly ./mistaken
says differ
exits 2 floe-bench "${own[@]}" --monpoly false
says 'MonPoly fails with the status 1'

exits 1 floe-bench compare "${small[@]}" --logs 10 floe ./slowed
exits 0 floe-bench compare "${small[@]}" --logs 3 ./slowed floe
compiler=$(floe-bench --version | sed 's/.*built by //')
gate() { printf 'rule,sigma,instructions_per_event,peak_mb,compiler\np1,0,%s\np1,10,1e6,1e6,x\n' "$1" >baseline.csv; }
gate "1,1e6,$compiler"
exits 1 floe-bench regress --rules p1 --baseline baseline.csv
gate "1e6,1,$compiler"
exits 1 floe-bench regress --rules p1 --baseline baseline.csv
gate "1,1,another"
exits 0 floe-bench regress --baseline baseline.csv
holds grep -q 'not judged' out

name="=a,\"b' \`touch ran\` \$(touch ran).log"
printf '@1 p(1)\n@2 p(2)\n@3 q(2)\n' >"$name"
exits 0 floe-bench run r.floe "$name" --quick --threads 1 --out own
holds grep -qF "\"'=a,\"\"b' \`touch" own/workload.csv
holds test -s own/workload.svg -a ! -e ran
cat >crashing <<'END'
#!/bin/sh
[ "$1" != check ] || kill -KILL $$
exec floe "$@"
END
chmod +x crashing
exits 2 floe-bench run r.floe "$name" --quick --floe ./crashing
says 'was ended by signal 9'
exits 2 env PATH=/nowhere "$(command -v floe-bench)" sweep --out tables
says 'install the package gnuplot-nox'
finish
