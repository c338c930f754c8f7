#!/usr/bin/env bash
# floe check --follow under the real logrotate, in each of its modes.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/running.sh
. "$root/tests/cli/running.sh"

# rotate DIRECTIVE...
rotate() {
    printf '%s\n' "$PWD/logs/a.log {" 'rotate 9' "$@" '}' >rotate.conf
    chmod 600 rotate.conf
    holds logrotate --force --state rotate.state rotate.conf
}
write() { echo "2025-01-01 10:00:$(printf %02d "$1") ev $1"; }
starts() {
    rm -rf logs
    mkdir -m 700 logs
    write 1 >logs/a.log
    runs check lines.floe logs/a.log --follow "$@"
    shows x=1
}

# Once while floe keeps up, and then three times while it is held up.
for mode in create nocreate 'create compress' 'create compress delaycompress' 'renamecopy create'; do
    read -ra directives <<<"$mode"
    starts
    rotate "${directives[@]}"
    write 2 >>logs/a.log
    shows x=2
    kill -STOP "$server"
    for n in 3 4 5; do
        write $n >>logs/a.log
        rotate "${directives[@]}"
    done
    write 6 >>logs/a.log
    kill -CONT "$server"
    shows x=6
    stops TERM 1
    has_read 1 2 3 4 5 6
done

# copytruncate: the rest comes from the copy, and a writer that keeps its offset leaves zero bytes.
starts
exec 3<>logs/a.log
cat <&3 >/dev/null
kill -STOP "$server"
write 2 >&3
rotate copytruncate
write 3 >&3
kill -CONT "$server"
shows x=3
stops TERM 1
has_read 1 2 3
says 'of its copy logs/a.log.1'
exec 3>&-

starts --on-error skip
printf '2025-01-01 10:00:02 ev 2' >>logs/a.log
rotate copytruncate compress
write 25 >>logs/a.log
shows x=25
kill -TERM "$server"
wait "$server"
mv live.out out
has_read 1 25
holds grep -q 'was truncated' live.err

starts
rotate copy
write 2 >>logs/a.log
shows x=2
stops TERM 1
has_read 1 2

# A writer that has not reopened its log goes on with the old file.
starts --max-delay 1m
exec 3>>logs/a.log
rotate create
write 3 >>logs/a.log
shows x=3
write 2 >&3
shows x=2
stops TERM 1
exec 3>&-

# A CSV header, and the year, hold for the files that follow.
printf 'ts,event,x\nDec 31 23:59:59,e,1\n' >logs/a.log
runs check every.floe logs/a.log --follow --year 2025
shows x=1
rotate create
echo 'Jan 1 00:00:01,e,2' >>logs/a.log
shows '@2026-01-01T00:00:01Z [2] x=2'
rotate copytruncate
printf 'Exported\nx,ts,event\n3,Jan 1 00:00:02,e\n' >>logs/a.log
shows x=3
stops TERM 1
has_read 1 2 3
finish
