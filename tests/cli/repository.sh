#!/usr/bin/env bash
# Includes, sets in files, notes, floe test, --strict, and rules that change between runs and within one.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/running.sh
. "$root/tests/cli/running.sh"

lines() { printf '%s\n' "$@"; }

mkdir -p rules/lib
lines 'include "lib/a.floe" include "lib/b.floe"' '@level("page") @text("{x} said {{x}}") @per(x)' \
    'rule r: e(x) IMPLIES x IN known' >rules/all.floe
lines 'include "b.floe" include "../all.floe"' 'set known = file "known.txt"' >rules/lib/a.floe
lines 'event e(x)' >rules/lib/b.floe
printf '\xef\xbb\xbf# known\r\n7\r\n ann  # why\r\n"a ""b"" # c"\r\n\r\n007\r\n' >rules/lib/known.txt
lines '@1 e(7) e(ann) e("a \"b\" # c") e("007") e("q\"")' >a.log
exits 1 floe check rules/all.floe a.log --output jsonl
prints '{"rule":"r","verdict":false,"ts":1,"source":"","seq":1,"at":1,"notes":{"level":"page","text":"q\" said {x}"},"values":{"x":"q\""}}'
says 'events: e 5'
lines 'rule open: e(1) AND' >>rules/lib/b.floe
exits 2 floe check rules/all.floe a.log
says 'rules/lib/b.floe:2:20: expected a formula, found the end of the file'
lines '"open' >>rules/lib/known.txt
exits 2 floe check rules/all.floe a.log
says 'rules/lib/known.txt:7:1:'

# A set that is large enough to be fetched ahead.
{ seq 2 2 40000 && seq -f 'a-name-that-is-long-%g' 2 2 40000 && echo 10.0.0.0/8; } >large.txt
lines 'event e(x) set large = file "large.txt" rule r: e(x) IMPLIES x IN large' >large.floe
{ seq 1000 | sed 's/.*/@& e(&) e("a-name-that-is-long-&")/' && echo '@1001 e("10.0.0.1") e(NULL)'; } >large.log
exits 1 floe check large.floe large.log
holds test "$(grep -c '[13579]"\?$' out)/$(wc -l <out)" = 1000/1001

lines 'include "r.floe" rule unused: NOT q(0)' 'test any_order:' '| @1 p(1) p(2)' 'expect violated r' 'expect violated r x=1' \
    'test lost:' 'with --rule r' '| @1 [1] p(1)' '| @9 [3]' 'expect undecided r @1 [1] x=1' >t.floe
exits 0 floe test t.floe
prints 'passed any_order' 'passed lost' 'no test violates: unused' '2 passed, 0 failed'
lines 'test wrong:' '| @1 p(1) p(2)' '| @2 q(1)' 'expect violated r x=1' >>t.floe
exits 1 floe test t.floe
for part in 'FAILED wrong (t.floe:11)' 'not found: expect violated r x=1' 'held r @1 [1] x=1' 'violated r @1 [1] x=2' 'needed    q(2)'; do
    holds grep -qF "$part" out
done
lines 'test bad:' '| @1 p(1, 2)' >>t.floe
exits 2 floe test t.floe
holds grep -qF 'line 1 of its log' out
lines 'expect violated nothing' >>t.floe
exits 2 floe test t.floe
says 't.floe:17:17:'

lines 'event p(x) event q(x) rule r: p(x) IMPLIES ONCE q(x)' 'test nulls:' '| @1 q(NULL) p(NULL)' >t.floe
exits 2 floe test t.floe --strict
says "in the test 'nulls', the rule 'r' joins"

lines 'event p(x) event q(x)' 'rule large: p(x) AND x > 5 IMPLIES EVENTUALLY[0,3] q(x)' 'rule small: p(x) IMPLIES x < 5' \
    'rule absent: q(x) IMPLIES x < 5' >idle.floe
exits 0 floe check idle.floe <<<'@1 p(1)'
holds test "$(grep 'never triggered' err | cut -d : -f 1 | paste -sd ' ')" = 'large absent'
exits 2 floe check idle.floe --strict <<<'@1 p(1)'
exits 0 floe check idle.floe --strict <<<'@1 p(1) q(1)'

# A changed threshold keeps all, and a longer window all that the shorter one had.
limit_is() { lines "const most = $1 event w(a) rule r: w(_) IMPLIES SUM(a PAST[0,$2]: w(a)) <= most" >sum.floe; }
limit_is 100 90
lines '@1 w(30);' '@100 w(30);' '@150 w(30);' >w.log
exits 0 floe check sum.floe w.log --state state
limit_is 70 90
lines '@160 w(30);' >>w.log
exits 1 floe check sum.floe w.log --state state
prints 'violated r @160 [4]'
says 'keeps the events that it has stored; it sees all from now on'
limit_is 70 120
lines '@161 w(1);' '@200 w(1);' >>w.log
exits 1 floe check sum.floe w.log --state state --verdicts all
prints 'violated r @200 [6]'
says 'it sees all after 190'

# SIGHUP, amid a line of a pipe whose header the new rules need too.
lines 'event p(x) event q(x) set quiet = file "quiet"' 'rule r: p(x) AND NOT x IN quiet IMPLIES EVENTUALLY[0,3] q(x)' >live.floe
: >quiet
mkfifo pipe
exec 5<>pipe
runs check live.floe --metrics metrics <pipe
printf 'ts,event,y,x\n1,p,0,1\n10,p,0,2\n20,' >&5
shows 'violated r @1 [1] x=1'
reloads() {
    : >live.err.seen && cp live.err live.err.seen
    kill -HUP "$server"
    holds soon has_said_anew "$1"
}
has_said_anew() { tail -c "+$(($(wc -c <live.err.seen) + 1))" live.err | grep -qF -- "$1"; }
sed -i 's/0,3/0,4/; s/event q(x)/event q(x) event other(y)/' live.floe
lines 4 >quiet
reloads 'reloaded live.floe'
shows 'undecided r @10 [2] x=2'
sed -i 's|other(y)|other(y) matches /a/ in z|' live.floe
reloads "has no column 'z'"
lines 'rule' >>live.floe
reloads 'the old ones are kept'
holds soon grep -qx 'floe_last_reload_successful 0' metrics
printf 'p,0,3\n21,p,0,4\n30,q,0,0\n' >&5
shows 'violated r @20 [3] x=3'
stops TERM 1
holds test "$(wc -l <out)" = 3
holds grep -qx 'floe_event_matches_total{event="p"} 4' metrics

# SIGHUP before any of several files has a line.
touch one.log two.log
runs check every.floe one.log two.log --follow --metrics started
holds soon test -s started
sleep 0.3
reloads reloaded
lines '@1 e(1);' >>one.log
shows '[one.log:1] x=1'
stops TERM 1

# A warning comes while the run goes on, and once.
lines 'event e(x) rule r: e(x) IMPLIES NOT x > 5' >kinds.floe
lines '@1 e("7");' >kinds.log
runs check kinds.floe kinds.log --follow
holds soon grep -q 'is a string' live.err
stops TERM 0
holds test "$(grep -c 'is a string' err)" = 1

lines '@1 p(1) p(ann)' '@2.5 p(1)' '@9 q(0)' >why.log
explained() { floe why r.floe why.log "$@" 2>err | grep ^violated | cut -d ' ' -f 3,5 | paste -sd ' '; }
holds test "$(explained --where x=1 --where alertname=r)" = '@1 x=1 @2.5 x=1'
holds test "$(explained --where 'x="ann"')/$(explained --where x=ann --at 1)" = '@1 x="ann"/@1 x="ann"'
holds test "$(explained --at 2.5)" = '@2.5 x=1'
exits 2 floe why r.floe why.log --where y=1
exits 2 floe why r.floe why.log --at noon
finish
