#!/usr/bin/env bash
# Sources that come and go, steady loss, and partitions.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

given() { printf '%s\n' "$@" >in; }
piped() { exits "$1" floe check r.floe "${@:2}" < <(cat in); }

# A verdict waits for what a newcomer could still say.
given '@1 [a:1] p(1)' '@1 [a:2] p(2)' '@5 [a:3] q(0)' '@3.5 [b:1] q(1)' '@7 [a:4] q(0)' '@7 [b:2] q(0)'
piped 2 --sources a
piped 1 --admit-sources 2 --output jsonl
holds test "$(grep -c '"at":6,"values":{"x":2}' out)/$(wc -l <out)" = 1/1
given '@1 [a:1] p(1)' '@9 [a:2] q(0)' '@2 [b:1] q(1)'
piped 2 --admit-sources 2
says admit-sources

# A source that has said goodbye is not waited for; a silent one is, until it is given up.
given '@1 [a:1] p(1)' '@2 [b:1] q(0)' '@9 [a:2] q(0)'
piped 0 --sources a,b
given '@1 [a:1] p(1)' '@2 [b:1] q(0)' '@2 [b:1] !end' '@9 [a:2] q(0)'
piped 1 --sources a,b
prints 'violated r @1 [a:1] x=1'
given '@1 [b:1] q(0)' '@30 [a:1] q(0)' '@31 [a:2] p(1)' '@50 [a:3] q(0)'
piped 1 --admit-sources 2 --give-up-after 5
prints 'violated r @31 [a:2] x=1'

# More hosts than can be there at once, one after another.
awk 'BEGIN { for (i = 1; i <= 3000; i++) printf "@%d [h%d:1] p(%d)\n@%d [h%d:1] !end\n", i, i, i, i, i }' >in
piped 1 --admit-sources 2 --give-up-after 5 --end closed
holds test "$(wc -l <out)" = 3000

# Room that was kept for newcomers goes back to high numbers, and to many restarts.
awk 'BEGIN { for (i = 1; i <= 30000; i++) printf "@%d [h%d:%d] q(0)\n", i, i % 3, (i + 2) / 3
    print "@30001 [new:1700000000000000000] p(1)" }' >in
piped 0 --admit-sources 2 --verdicts all
holds grep -q '@30001 .new:1700000000000000000. x=1' out
awk 'BEGIN { for (i = 1; i <= 100000; i++) printf "@%d [h:1] q(0)\n", i }' >in
piped 0 --admit-sources 2

# A number from an abandoned hole starts a new run, however far other rules reach.
echo 'event p(x) rule near: NOT p(2) rule far: p(x) IMPLIES ONCE[0,1000] p(x)' >reach.floe
given '@1 [2000] p(1)' '@100 [2001] p(1)' '@101 [5] p(2)'
for rules in near near,far; do
    exits 1 floe check reach.floe in --give-up-after 5 --rule "$rules"
    holds grep -q '^violated near @101 .5.' out
done

# Only what a lost message could have changed is presumed.
given '@1 [1] p(1)' '@2 [3] q(0)' '@10 [4] p(2)' '@20 [5] q(0)'
piped 1 --give-up-after 5 --presume-empty
prints 'violated r @1 [1] x=1 (presumed; missing 2)' 'violated r @10 [4] x=2'
piped 1 --give-up-after 5 --presume-empty --output jsonl
holds test "$(grep -c '"presumed":true,"missing":' out)" = 1
piped 2 --presume-empty
says give-up-after

# The partitions together give one run's verdicts, and each has a part.
floe gen --rule p4 --rate 500 --duration 20 --sigma 2 --out a.log 2>/dev/null
floe check bank.floe a.log --end closed --verdicts all 2>/dev/null | sort >whole
for k in 1 2 3; do
    floe check bank.floe a.log --end closed --verdicts all --partition $k/3 >part.$k 2>/dev/null
    holds test -s part.$k
done
holds cmp whole <(sort part.?)
for bad in 0/2 3/2 2 a/b; do
    exits 2 floe check bank.floe a.log --partition $bad
    says partition
done

# Saved states rely on which partition a value, and a rule without a key, belongs to.
echo 'event p(x) event q(x) rule keyed: p(x) IMPLIES ONCE q(x) rule a: NOT p(1) rule b: NOT p(1)' >r.floe
given '@1 p(1)' '@2 p(2)' '@3 p(3)' '@4 p(4)' '@5 p("a")' '@6 p("b")' '@7 p(0.5)' '@8 p(2.0)'
piped 1 --partition 1/2 --end closed
holds test "$(cut -d ' ' -f 2,3 out | paste -sd ' ')" = 'keyed @1 b @1 keyed @2 keyed @3 keyed @6 keyed @7 keyed @8'

# The highest numbers that there are, and then one that has been given up.
printf '@%d [1844674407370955161%d] q(1)\n' 1 0 10 1 20 2 30 3 >in
echo '@31 [4] q(1)' >>in
piped 2 --give-up-after 1
says 'those before were too high to leave room'

finish
