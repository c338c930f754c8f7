#!/usr/bin/env bash
# Real senders, quiet and odd files, rejects, metrics, memory and signals.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/running.sh
. "$root/tests/cli/running.sh"

# Syslog from the real logger, in both framings and both styles.
listen lines.floe --tcp 0 --max-delay 1d
n=0
for flags in --rfc5424 '--rfc5424 --octet-count' --rfc3164 '--rfc3164 --octet-count'; do
    read -ra words <<<"$flags"
    n=$((n + 2))
    printf 'ev %s\n' $((n - 1)) $n | logger --server 127.0.0.1 --port "$port" --tcp "${words[@]}"
    shows "x=$n"
done
logger --server 127.0.0.1 --port "$port" --tcp --octet-count $'two\nlines ev 9'
shows x=9
stops TERM 1
has_read 1 2 3 4 5 6 7 8 9

# A cut line or frame is no message, and rejects are added to.
echo earlier >rejects
listen lines.floe --tcp 0 --rejects rejects
printf '2025-01-01 10:00:00 ev 1\n2025-01-01 10:00:01 ev 2' >"/dev/tcp/127.0.0.1/$port"
holds soon grep -q 'ev 2' rejects
printf '40 <13>2025-01-01 10:00:01 ev 3' >"/dev/tcp/127.0.0.1/$port"
holds soon grep -q 'ev 3' rejects
stops TERM 2
has_read 1
holds grep -q earlier rejects

listen every.floe --udp 0 --encoding CP1251
printf '@1 e("\xf1\xea")' >"/dev/udp/127.0.0.1/$port"
shows 'x="ск"'
stops TERM 1

# An open quote holds rows back only for a moment, and the clock ends a deadline.
mkfifo input
exec 3<>input
runs check every.floe --on-error skip <input
printf 'ts,event,x\n1,e,"oops\n2,e,2\n' >&3
shows x=2
stops TERM 2
says 'input:2: the row is cut off'
runs check r.floe --clock 1s --output jsonl <input
now=$(date +%s.%N)
echo "@$now p(1);" >&3
shows '"at":1,'
echo "@$now p(2);" >&3
wait "$server"
holds grep -q 'behind --clock' live.err
exec 3>&-
exits 2 floe check r.floe rejects --clock 1s
says 'needs live input'

# Files tell whether `seq` and `source` number their messages.
echo 'event p(source, seq) event q(source) rule r: p(s, _) IMPLIES EVENTUALLY[0,3] q(s)' >both.floe
judges() {
    printf '%s\n' ts,event,source,seq "${@:2}" >both.csv
    exits 1 floe check both.floe both.csv
    prints "violated r @1 [$1] s=\"a\""
}
judges a:1 1,p,a,1 9,x,b,2 1,x,b,1 9,x,a,2
judges 1 1,p,a,1 2,x,b,2 3,x,c,3 9,x,c,4
judges 1 1,p,a,100 2,x,b,900 9,x,b,5000
exits 2 floe check both.floe < <(printf 'ts,event,seq\n1,p,1\n9,x,9\n')
says 'say --seq-field seq'
printf 'ts,event,x,source\n1,p,1,a\n9,x,,b\n' >sources.csv
exits 0 floe check r.floe sources.csv
says '--source-field none reads it as data'
says 'time read: from 1 to 9 (8.0s)'

# One New Year, whichever file is named first; and a file without any time.
echo 'Dec 31 23:59:00 ev 1' >december.log
echo 'Jan  1 00:01:00 ev 2' >january.log
echo 'nothing timed' >untimed.log
exits 2 floe check lines.floe january.log december.log untimed.log --year 2025 --on-error skip
prints 'violated r @2025-12-31T23:59:00Z [december.log:1] x=1' 'violated r @2026-01-01T00:01:00Z [january.log:1] x=2'
says 'untimed.log:1: no line has a timestamp'

printf '@10 p(1);\n@9000 x;\n@12 q(1);\n' >late.log
exits 0 floe check r.floe late.log --give-up-after 60 --rejects rejects
says 'late.log:3: the message is too late'
says 'abandoned under --give-up-after'
holds test "$(cat rejects)" = '@12 q(1);'

echo '@1 e(1)' | gzip >padded.gz
truncate -s 512 padded.gz
echo '@1 e(1)' | zstd -q --long=28 >long.zst
for file in padded.gz long.zst; do
    exits 1 floe check every.floe $file
    has_read 1
done
exits 2 floe check every.floe long.zst --max-memory 100M
says 'memory limit'
{ printf '{"ts":1,"y":[' && seq -s , 1000000 1500000 | tr -d '\n' && echo '1]}'; } >wide.jsonl
exits 2 floe check every.floe wide.jsonl --max-memory 30M --threads 1
says 'memory limit'

# Metrics go through links, into special files, and past Prometheus' own check.
printf '%s\n' '{"ts":1,"source":"a\u001b\"\\\n\r","seq":1}' >named.jsonl
ln -s target.prom link.prom
exits 0 floe check r.floe named.jsonl --metrics link.prom
holds test -L link.prom
holds grep -qF 'source="a\\x1b\"\\\n\\x0d"' target.prom
holds promtool check metrics <target.prom
ln target.prom other.prom
exits 1 floe check every.floe padded.gz --metrics other.prom
holds cmp target.prom other.prom
mkfifo pipe.prom
exits 0 floe check r.floe named.jsonl --metrics pipe.prom
holds test -p pipe.prom
exits 0 floe check r.floe named.jsonl --metrics /dev/stdout
holds grep -q '^floe_messages_total 1$' out

# With its output blocked: a file is read up to where it ended, and a second signal ends the run.
seq 50000 | sed 's/.*/@& e(&);/' >long.log
mkfifo blocked
starts_blocked() {
    floe check every.floe long.log --threads 1 >blocked 2>err &
    server=$!
    exec 4<blocked
    read -r -u 4 _
}
starts_blocked
echo '@1 e(0);' >>long.log
holds test "$(wc -l <&4)" = 49999
wait "$server"
holds test $? = 1
starts_blocked
kill -TERM "$server"
sleep 0.5
kill -INT "$server"
wait "$server"
holds test $? = 130
finish
