#!/usr/bin/env bash
# Patterns and directories: which files are one source, and sources that come and go. Also outputs
# that are rotated, and a bad line under --state.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/running.sh
. "$root/tests/cli/running.sh"

anew() { rm -rf logs state && mkdir logs; }
write() { printf '%s\n' "${@:2}" >>"logs/$1"; }

# Yesterday's silence holds no deadline open, but that of a file beside today's does.
for names in 'app-2025-01-01.log app-2025-01-02.log' '20250101.log 20250102.log' 'app.log.1 app.log' \
    'app.1.log app.log' 'part-00009 part-00010' 'u_ex250101.log u_ex250102.log' \
    'app-2025-01-01T23-59-00.000.log app.log' '01.01.2025_app.log 02.01.2025_app.log'; do
    anew
    write "${names% *}" '@1 p(1)'
    write "${names#* }" '@2 p(2)' '@9 q(9)'
    exits 1 floe check r.floe logs
    has_read 1 2
done
exits 0 floe check r.floe logs --source-per file
for names in 'web1.log web2.log' 'web-01.log web-02.log' 'worker.1.log worker.2.log' '10.0.0.1 10.0.0.2'; do
    anew
    write "${names% *}" '@1 p(1)'
    write "${names#* }" '@2 p(2)' '@9 q(9)'
    exits 0 floe check r.floe 'logs/*'
    exits 1 floe check r.floe 'logs/*' --source-per pattern
    prints 'violated r @1 [1] x=1' 'violated r @2 [2] x=2'
done
exits 2 floe check r.floe 'logs/none*'
says 'no such log file'

# Copies, rule files, hidden files and floe's own outputs are no logs.
anew
mkdir logs/2025-01-01 logs/2025-01-02
write 2025-01-01/a.log '@1 e(1)'
write 2025-01-02/a.log '@2 e(2)'
exits 1 floe why every.floe 'logs/*/a.log'
holds grep -q 'logs/2025-01-02/a.log:1' out
write a.log '@3 e(3)'
gzip -k logs/a.log
cp every.floe logs/
write .hidden 'no log'
for _ in 1 2; do floe check every.floe logs --out logs/verdicts 2>err; done
holds diff logs/verdicts <(printf 'violated r @3 [a.log:1] x=3\n%.0s' 1 2)

# A neighbour that is rotated with the log is no part of it.
for rotated in app-8081.log.1 app-8081.1.log; do
    anew
    write app.log '@1 e(1)'
    write app-8081.log '@50 e(50)'
    exits 1 floe check every.floe logs/app.log --state state
    mv logs/app.log logs/app.log.1
    mv logs/app-8081.log "logs/$rotated"
    write app.log '@3 e(3)'
    write app-8081.log '@77 e(77)'
    exits 1 floe check every.floe logs/app.log --state state
    has_read 3
done

for endings in '.2025-Jan-01 .2025-Jan-02' '.Mon .Tue' '-2025-W01 -2025-W02' '1735689600 1735776000' '.aa .ab'; do
    anew
    write a.log '@1 e(1)'
    exits 1 floe check every.floe logs/a.log --state state
    write a.log '@2 e(2)'
    mv logs/a.log "logs/a.log${endings% *}"
    write "a.log${endings#* }" '@3 e(3)'
    write a.log '@4 e(4)'
    exits 1 floe check every.floe logs/a.log --state state
    has_read 2 3 4
done

anew
write web.log '@1 p(1)' '@9 q(9)'
write web.2.log '@2 q(2)'
exits 0 floe check r.floe logs --source-per file

# A file that another has followed ends its last line.
anew
printf '2025-01-01 10:00:00 ev 1' >logs/a-20250101.log
write a-20250102.log '2025-01-02 10:00:00 ev 2'
runs check lines.floe logs --follow
shows x=2
stops TERM 1
has_read 1 2

# From one log to two, and back to one by a goodbye.
anew
write web1.log '@1 p(1)'
exits 0 floe check r.floe logs/web1.log --state state
write web1.log '@10 p(2)'
write web2.log '@2 q(1)' '@11 q(7)'
exits 0 floe check r.floe logs/web1.log logs/web2.log --state state
write web1.log '@20 q(7)'
exits 0 floe check r.floe logs --state state
rm logs/web2.log
exits 2 floe check r.floe logs --state state
prints 'violated r @10 [web1.log:2] x=2'
says 'web2.log is not the file that was read last'
write web2.log '@21 p(3)' '@30 q(7)'
write web1.log '@30 q(7)'
exits 1 floe check r.floe logs --state state
prints 'violated r @21 [web2.log#2:1] x=3'
write web3.log '@25 q(7)'
exits 2 floe check r.floe logs --state state
says 'With --admit-sources D'
says 'run once with --on-error skip'
exits 2 floe check r.floe logs --state state --on-error skip
exits 0 floe check r.floe logs --state state

# The same while following, from an empty directory. The summary counts the whole run.
for flags in '' '--admit-sources 0' '--state state'; do
    anew
    read -ra words <<<"$flags"
    runs check r.floe 'logs/*.log' --follow "${words[@]}"
    holds soon grep -q 'no log file so far' live.err
    write web1.log '@1 p(1);' '@2 p(2);' '@3 q(2);' '@5 p(3);'
    shows x=1
    write web2.log '@6 q(3);' '@6 p(4);'
    write web1.log '@20 q(7);'
    sleep 0.3
    holds test "$(grep -c x=4 live.out)" = 0
    rm logs/web2.log
    shows x=4
    stops TERM 1
    has_read 1 4
    holds grep -qE '^r +2 +2 +0' err
done

# Messages that name their sources do not wait for their files.
anew
write a.log '@1 [s:1] p(1)'
exits 0 floe check r.floe logs --state state
write b.log '@9 [s:2] q(7)'
exits 1 floe check r.floe logs --state state

# Another log with a number in its name is not a rotation, even when both are rotated.
anew
write a.log '@1 e(1)'
write a-2.log '@1 e(91)'
exits 1 floe check every.floe logs/a.log --state state
write a-2.log '@2 e(92)'
exits 0 floe check every.floe logs/a.log --state state
for name in a.log a-2.log; do mv logs/$name logs/$name.1; done
write a.log '@3 e(3)'
write a-2.log '@3 e(93)'
exits 1 floe check every.floe logs/a.log --state state
has_read 3

# A rotated file that floe cannot unpack is named, and the run goes on.
mv logs/a.log logs/a.log.2
printf '\x04\x22\x4d\x18 in lz4' >logs/a.log.0.lz4
write a.log '@4 e(4)'
exits 2 floe check every.floe logs/a.log --state state
has_read 4
says 'a.log.0.lz4 is damaged, or is compressed'
exits 0 floe check every.floe logs/a.log --state state

# A followed file is written again in place; then it is truncated while floe is held up.
anew
seq 2000 | sed 's/.*/@& q(&);/' >whole
cp whole logs/a.log
write a.log '@2000 e(1);'
runs check every.floe logs/a.log --follow
shows x=1
head -c 5000 whole >logs/a.log
sleep 0.2
tail -c +5001 whole >>logs/a.log
write a.log '@2000 e(1);' '@2001 e(2);'
shows x=2
kill -STOP "$server"
write a.log '@2002 e(3);'
echo '@2003 e(4);' >logs/a.log
kill -CONT "$server"
shows x=4
stops TERM 2
has_read 1 2 4
says 'was truncated'

# Rotated outputs get each line once, even across a crash.
anew
write a.log '@1 [1] e(1)' 'bad'
runs check every.floe logs/a.log --follow --state state --out verdicts --rejects rejects --on-error skip
holds soon grep -q bad rejects
for name in verdicts rejects; do mv $name $name.1; done
write a.log '@2 [2] e(2)' 'worse'
holds soon grep -q worse rejects
mv verdicts verdicts.2
kill -HUP "$server"
holds soon test -f verdicts
write a.log '@3 [3] e(3)'
holds soon grep -q x=3 verdicts
stops KILL 137 2>/dev/null
mv verdicts verdicts.3
write a.log '@4 [4] e(4)'
floe check every.floe logs/a.log --state state --out verdicts --on-error skip 2>err
cat verdicts.[123] verdicts >out
has_read 1 2 3 4

finish
