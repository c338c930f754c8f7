#!/usr/bin/env bash
# floe listen and floe check --follow, over real loopback sockets and files.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/running.sh
. "$root/tests/cli/running.sh"

# Delay, loss and repeats: the same as `check` on what was sent.
stream=(--rate 50 --sigma 2 --loss 0.002 --duplicates 0.01 --sources 2)
floe gen "${stream[@]}" 2>/dev/null | floe check bank.floe --sources s1,s2 --verdicts all --output jsonl >expected 2>/dev/null
for transport in udp tcp; do
    listen bank.floe --$transport 0 --sources s1,s2 --verdicts all --output jsonl --metrics metrics
    floe gen "${stream[@]}" --send "$transport://127.0.0.1:$port" --speed 40 --pack 20 2>/dev/null
    stops INT 1
    holds cmp out expected
    holds grep -q '^floe_dropped_datagrams_total 0$' metrics
done

# Verdicts come at once, and a bad datagram stops nothing.
listen r.floe --udp 0 --stats 100ms --sources a,b
for datagram in '{garbage' '@1 [a:1] p(1)' $'\033[2J' '{"ts":9,"source":"a","seq":2}'; do
    printf '%s' "$datagram" >"/dev/udp/127.0.0.1/$port"
done
holds soon grep -q "source 'b' is silent" live.err
holds grep -q '4 messages, 0 open gaps, 1 open verdicts.*lag: a 0s, b 9s' live.err
holds test ! -s live.out
printf '@9 [b:0] !alive' >"/dev/udp/127.0.0.1/$port"
shows 'violated r @1 [a:1] x=1'
stops TERM 2
says '2 skipped'
says 'datagrams dropped by the kernel'

# A stalled client, an endless line and one connection too many hold up no other client.
listen r.floe --tcp 0 --max-connections 3 --max-memory 64M --give-up-after 5
exec 3<>"/dev/tcp/127.0.0.1/$port" 4<>"/dev/tcp/127.0.0.1/$port" 5<>"/dev/tcp/127.0.0.1/$port"
printf '@1 [9] p(' >&3
exec 6<>"/dev/tcp/127.0.0.1/$port"
holds soon grep -q 'is refused' live.err
head -c 100000000 /dev/zero | tr '\0' x >&4 2>/dev/null
holds soon grep -q 'too long' live.err
printf '@1 [1] p(1)\n@5 [2] p(2)\n' >&5
shows 'violated r @1 [1] x=1'
printf '@6 [4]\n@20 [5]\n' >&5
shows 'undecided r @5 [2] x=2 (missing 3)'
stops INT 2
says 'the run was stopped'
exec 3>&- 4>&- 5>&- 6>&-

# A pipe.
mkfifo pipe
floe check r.floe <pipe >live.out 2>live.err &
server=$!
exec 3>pipe
printf '@1 p(1);@5;' >&3
shows 'x=1'
stops TERM 1
exec 3>&-

# A rule that would take hours is cancelled, with what it has decided written. Its cost starts far
# into the log, so that neither wait depends on how fast the build is.
cat >slow.floe <<'END'
event trans(cid, tid, sum)
rule slow: trans(_, t, a) AND TIME > 8 IMPLIES NOT ONCE EXISTS b. trans(_, _, b) AND
    ONCE EXISTS c. trans(_, _, c) AND (a * b + c * t) MOD 10007 = 10008 + b * c
rule first: trans(_, _, a) IMPLIES a < 9000
END
floe gen --rate 20000 --out slow.log 2>/dev/null
has_read_up_to() { awk -v offset="$1" '$1 == "pos:" && $2 > offset { found = 1 } END { exit !found }' "/proc/$server/fdinfo/"*; }
runs check slow.floe slow.log --threads 2
shows 'violated first'
holds soon has_read_up_to "$(grep -m 1 -b '^@8\..*trans' slow.log | cut -d : -f 1)"
stops TERM 2
says 'left unread: '
says 'left unchecked: '

# A file that grows, is renamed away, and is truncated.
printf '@1 [1] p(1)\n@5 [2] p' >app.log
floe check r.floe app.log --follow >live.out 2>live.err &
server=$!
printf '(2)\n' >>app.log
shows 'x=1'
mv app.log app.log.1
printf '@9 [3] p(3)\n' >>app.log.1
printf '@13 [4] p(4)\n' >app.log
shows 'x=3'
printf '@17 [5] p(5)\n@21 [6] q(0)\n' >app.log
shows 'x=5'
stops INT 1
holds test "$(wc -l <out)" = 5
finish
