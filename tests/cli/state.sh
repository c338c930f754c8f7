#!/usr/bin/env bash
# --state: pauses, crashes, rotation, changed rules, and states that must be refused.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/running.sh
. "$root/tests/cli/running.sh"

anew() { rm -rf state verdicts; }

# The end of the input is a pause, and so is that of an unfinished line.
printf '@1 [1] p(1)\n@2 [2] p(2)\n@3 [3] q' >a.log
exits 0 floe check r.floe a.log --state state
says 'has not ended, and waits'
printf '(1)\n@9 [4] p(3)\n' >>a.log
exits 1 floe check r.floe a.log --state state
prints 'violated r @2 [2] x=2'
exits 0 floe check r.floe a.log --state state
holds test ! -s out
exits 0 floe state state
for fact in 'messages  *4$' 'open verdicts  *1$' 'r: 1 held, 1 failed' "a.log: $(stat -c %s a.log) bytes"; do
    holds grep -q "$fact" out
done
exits 1 floe check r.floe a.log --state state --end closed
prints 'violated r @9 [4] x=3'
exits 2 floe check r.floe a.log --checkpoint 1s
says 'needs --state'

# A log that grows by pieces cut anywhere gives what the whole one gives, in each format.
for format in text jsonl csv; do
    floe gen --rule p4 --rate 300 --duration 20 --sigma 2 --format $format --out whole.log 2>/dev/null
    exits 1 floe check bank.floe whole.log --output jsonl --end closed
    anew && rm -f piece.* && : >a.log
    split -n 7 whole.log piece.
    threads=1
    for piece in piece.*; do
        cat "$piece" >>a.log
        floe check bank.floe a.log --output jsonl --state state --out verdicts --threads $((threads++)) 2>err
        holds test $? -lt 2
    done
    floe check bank.floe a.log --output jsonl --state state --out verdicts --end closed 2>err
    holds cmp out verdicts
done

# killed_often ARGUMENT...: each run is killed soon after it has saved, until one ends by itself.
killed_often() {
    local before
    anew
    for ((kills = 0; kills < 12; kills++)); do
        before=$(cksum 2>/dev/null <state/checkpoint)
        runs check "$@" --state state --out verdicts --checkpoint 5ms --threads $((kills % 3 + 1))
        while kill -0 "$server" && [[ $(cksum <state/checkpoint) == "$before" ]]; do sleep 0.002; done 2>/dev/null
        sleep "0.0$((kills % 5))"
        kill -KILL "$server" 2>/dev/null
        wait "$server" 2>/dev/null
        (($? == 137)) || break
    done
    holds test "$kills" -gt 0
    floe check "$@" --state state --out verdicts 2>err
    holds test $? -lt 2
} 2>/dev/null

floe gen --rule p4 --rate 5000 --duration 40 --sigma 2 --loss 0.0001 --out big.log 2>/dev/null
exits 1 floe check bank.floe big.log --verdicts all --give-up-after 9 --end closed
killed_often bank.floe big.log --verdicts all --give-up-after 9 --end closed
holds cmp out verdicts

# The same for files that are merged, one of them compressed.
floe gen --rule p4 --rate 5000 --duration 30 --sources 2 --out big.log 2>/dev/null
grep -F '[s1' big.log >one.log
grep -F '[s2' big.log | gzip >two.log.gz
exits 1 floe check bank.floe one.log two.log.gz --verdicts all --end closed
killed_often bank.floe one.log two.log.gz --verdicts all --end closed
holds cmp out verdicts

# Between two runs the log is rotated twice, and each file had grown before.
write() { echo "2025-01-01 10:00:$(printf %02d "$1") ev $1" >>logs/a.log; }
for mode in create 'create compress' 'create dateext' copytruncate 'copytruncate compress'; do
    anew && rm -rf logs && mkdir -m 700 logs
    write 1
    exits 1 floe check lines.floe logs/a.log --state state
    for n in 2 3; do
        write $n
        read -ra directives <<<"$mode"
        printf '%s\n' "$PWD/logs/a.log {" 'rotate 9' "dateformat -2025010$n" "${directives[@]}" '}' >rotate.conf
        chmod 600 rotate.conf
        holds logrotate --force --state rotate.state rotate.conf
    done
    write 4
    exits 1 floe check lines.floe logs/a.log --state state
    has_read 2 3 4
done
rm logs/*
write 5
exits 2 floe check lines.floe logs/a.log --state state
has_read 5
says 'is not the file that was read last'

# --follow repeats nothing, and a second floe is kept out.
runs check lines.floe logs/a.log --state state --follow
write 6
shows x=6
exits 2 floe check lines.floe logs/a.log --state state
says 'is locked'
stops TERM 1
has_read 6
write 7
runs check lines.floe logs/a.log --state state --follow
shows x=7
stops TERM 1
has_read 7

# A deadline outlives a crash of listen, and what was sent meanwhile is a gap.
send() { printf '%s\n' "$@" >"/dev/tcp/127.0.0.1/$port"; }
has_saved() { floe state state | grep -q "^messages  *$1$"; }
anew
listen r.floe --tcp 0 --state state --checkpoint 10ms
send '@1 [1] p(1)' '@2 [2] p(2)' '@4.5 [3] q(7)' '@4.6 [4] p(3)'
holds soon has_saved 4
stops KILL 137 2>/dev/null
prints 'violated r @1 [1] x=1'
listen r.floe --tcp 0 --state state --verdicts all --give-up-after 5
send '@5.5 [5] q(8)' '@9 [7] q(9)' '@20 [8] q(9)'
shows x=3
stops TERM 1
holds grep -qx 'violated r @2 \[2\] x=2' out
holds grep -qx 'undecided r @4.6 \[4\] x=3 (missing 6)' out

# An unchanged rule goes on; a changed and a new one know nothing of the past.
anew
rules() { printf '%s\n' 'event p(x) event q(x)' "$@" >changing.floe; }
rules 'rule same: q(x) IMPLIES ONCE[0,9] p(x)' 'rule other: q(x) IMPLIES ONCE[0,9] p(x)' 'rule gone: NOT p(9)'
printf '@1 [1] p(1)\n' >a.log
exits 0 floe check changing.floe a.log --state state
rules 'rule new: q(x) IMPLIES ONCE[0,9] p(x)' 'rule other: q(x) IMPLIES ONCE(0,9] p(x)' \
    'rule same:   q(x) IMPLIES ONCE[0,9] p(x) # as it was'
printf '@2 [2] q(1)\n@3 [3] q(2)\n@20 [4] q(3)\n' >>a.log
exits 1 floe check changing.floe a.log --state state
holds diff <(sort out) <(printf 'violated %s\n' 'new @20 [4] x=3' 'other @20 [4] x=3' 'same @20 [4] x=3' 'same @3 [3] x=2')
for name in new other gone; do says "rule '$name'"; done

# A state that cannot be used is refused with the reason, and stays as it is.
refuses() {
    cp state/checkpoint before
    exits 2 floe check changing.floe a.log --state state "${@:2}"
    says "$1"
    holds cmp before state/checkpoint
    cp good state/checkpoint
}
overwrite() { printf %b "$2" | dd of=state/checkpoint bs=1 seek="$1" conv=notrunc status=none; }
cp state/checkpoint good
refuses time-unit --time-unit ms
refuses first-seq --first-seq 2
overwrite $(($(stat -c %s good) - 30)) 'XYZ' && refuses damaged
truncate -s -5 state/checkpoint && refuses damaged
: >state/checkpoint && refuses 'saved state'
echo more >>state/checkpoint && refuses damaged
overwrite 8 '\x01' && refuses damaged
overwrite 8 '\xe8\x03\0\0\xbc\x96\x48\xa0' && refuses 'newer floe: it has the format 1000'
exits 2 floe state nowhere
says 'holds no saved state'

# When no more can be written, the last good state is kept, and the next run goes on from it.
seq 5 3000 | sed 's/.*/@21 [&] p(&)/' >>a.log
exits 2 bash -c 'ulimit -f 1; trap "" XFSZ; exec floe check changing.floe a.log --state state'
says 'the last good one is kept'
holds cmp good state/checkpoint
exits 0 floe check changing.floe a.log --state state
holds has_saved 3,000

# What each release saved still opens, and goes on to the verdicts of an undisturbed run.
for sample in "$root"/tests/saved/*/; do
    read -ra flags <"$sample/flags"
    anew && cp -r "$sample/state" state
    exits 1 floe check "$sample/rules.floe" "${flags[@]}" --end closed < <(cat "$sample"/{before,after}.log)
    tail -n "+$(($(cat "$sample/verdicts_before") + 1))" out >expected
    exits 1 floe check "$sample/rules.floe" "${flags[@]}" --end closed --state state < <(cat "$sample/after.log")
    holds cmp expected out
    holds test "$(grep -c 'has changed' err)" = 0
done

# Their logs are found again too, even as a longer copy in another directory.
for sample in "$root"/tests/saved/*/following; do
    anew && rm -rf logs && mkdir logs && cp -r "$sample" state
    printf '@1 e(1)\n@2 e(2)\n@3 e(3)\n' >logs/a.log
    exits 1 floe check every.floe logs/a.log --state state
    prints 'violated r @3 [3] x=3'
done

# A rule that is added after nothing but heartbeats has missed nothing.
echo 'event p(x) rule old: p(x) IMPLIES ONCE[0.5,2] p(x)' >early.floe
echo '@1.5 [1] !alive' >early.log
exits 0 floe check early.floe early.log --state early
echo 'rule new: p(y) IMPLIES ONCE[0.5,2] p(y)' >>early.floe
echo '@1 [1] p(1)' >>early.log
exits 1 floe check early.floe early.log --state early
prints 'violated old @1 [1] x=1' 'violated new @1 [1] y=1'

# Nor has it missed anything before the time 0.
sed -i '$d' early.floe
echo '@0 [1]' >zero.log
exits 0 floe check early.floe zero.log --state zero --verdicts all
echo 'rule new: p(y) IMPLIES ONCE[0.5,2] p(y)' >>early.floe
echo '@0 [2] p(1)' >>zero.log
exits 1 floe check early.floe zero.log --state zero --verdicts all
prints 'violated old @0 [2] x=1' 'violated new @0 [2] y=1'

# A goal is saved while a gap before it keeps its verdict open, though no anchor can come for it.
echo 'event p(x) event q(x) event r(x) rule u: p(x) IMPLIES NOT ((NOT q(x)) UNTIL[2,*) r(x))' >until.floe
printf '@1 [a:1] p(1)\n@4 [b:1]\n@5 [a:2] r(1)\n' >until.log
exits 0 floe check until.floe until.log --sources a,b --state until
echo '@6 [b:2]' >>until.log
exits 1 floe check until.floe until.log --sources a,b --state until
prints 'violated u @1 [a:1] x=1'

finish
