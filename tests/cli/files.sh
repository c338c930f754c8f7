#!/usr/bin/env bash
# However floe looks ahead in files and merges them, it finds what it would have been told.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

echo 'event p(x) matches /p=(?<x>\d+)/ event q(x) matches /q=(?<x>\d+)/' >raw.floe
echo 'event p(p) where p >= 0 event q(q) where q >= 0' >records.floe
echo 'rule r: p(x) IMPLIES EVENTUALLY[0,3] q(x)' | tee -a raw.floe >>records.floe

# make_log FORMAT LATE_LINE LATENESS: 90,000 lines, 20 a second, which fill two shares of a skim.
make_log() {
    awk -v format="$1" -v late="$2" -v lateness="$3" 'BEGIN {
        if (format == "csv") print "ts,p,q,pad"
        for (i = 0; i < 90000; i++) {
            s = 600 + int(i / 20) - (i == late ? lateness : 0); name = i % 2 ? "q" : "p"; x = int(i / 2) + (i % 998 == 1) * 1e6
            t = sprintf("2026-03-04T%02d:%02d:%02dZ", s / 3600, s / 60 % 60, s % 60); pad = "some-text-that-makes-the-line-longer"
            if (format == "raw") printf "%s %s %s=%d\n", t, pad, name, x
            if (format == "logfmt") printf "ts=%s pad=%s %s=%d\n", t, pad, name, x
            if (format == "json") printf "{\"ts\":\"%s\",\"pad\":\"%s\",\"%s\":%d}\n", t, pad, name, x
            if (format == "csv") printf "%s,%s,%s,%s\n", t, i % 2 ? "" : x, i % 2 ? x : "", pad
        } }'
}

# as_if_told DELAY RULES ARGUMENT...: the same verdicts, each at the same message.
as_if_told() {
    floe check "${@:2}" --max-delay "$1" --output jsonl >told 2>/dev/null
    floe check "${@:2}" --output jsonl >found 2>err
    holds test -s told
    holds cmp told found
}

for format in raw json csv logfmt; do
    rules=$([[ $format == raw ]] && echo raw.floe || echo records.floe)
    for late in 0:0 89990:7; do
        make_log $format "${late%:*}" "${late#*:}" >log
        as_if_told "${late#*:}" "$rules" log
    done
done

# A bad line says nothing of the delay, and a source may first be named in the last line.
make_log json 70010 5 >log
echo '{"ts":"2026-03-04T00:00:00Z","pad":"cut' >>log
as_if_told 5 records.floe log --on-error skip
make_log json 0 0 >log
echo '{"ts":"2026-03-04T09:00:00Z","source":"late"}' >>log
as_if_told 0 records.floe log --end closed
holds grep -q '2 sources' err

# Compressed files, also of several members.
make_log raw 0 0 | head -n 3000 >log
floe check raw.floe log >expected 2>/dev/null
for program in xz bzip2; do
    { head -n 1000 log | $program && tail -n +1001 log | $program; } >packed
    exits 1 floe check raw.floe packed
    holds cmp expected out
    head -c -20 packed >short
    exits 2 floe check raw.floe short
    says 'cut off'
done

# Merged files of several formats, with the place of a bad line in one.
echo 'event p(x) matches /p=(?<x>\d+)/ event q(x) where done rule r: p(x) IMPLIES EVENTUALLY[0,3] q(x)' >mixed.floe
printf '1970-01-01 00:00:0%d p=%d\n' 1 1 2 2 3 3 >a.log
printf '{"at":2,"done":true,"x":1}\n' >b.json
printf 'ts,done,x\n4,true,3\nsoon,true,2\n' >c.csv
exits 2 floe check mixed.floe a.log b.json c.csv --time-field at --time-field ts --on-error skip --rejects rejected --end closed
prints 'violated r @1970-01-01T00:00:02Z [a.log:2] x=2'
says 'c.csv:3: the timestamp'
holds grep -qx 'soon,true,2' rejected
exits 2 floe why mixed.floe a.log c.csv --on-error skip --end closed
holds grep -q 'a.log:2 .*p=2' out
holds grep -q '1 bad message was skipped' out

exits 2 floe check raw.floe records.floe log
says 'records.floe is a rule file'

# A run goes on after the last export or row that the one before has read.
export_of() { printf '{"resourceLogs":[{"scopeLogs":[{"logRecords":[{"timeUnixNano":"%d","p":%d},{"timeUnixNano":"%d","p":0}]}]}]}\n' "$1" "$1" "$1"; }
echo 'event p(p) where p > 0 rule r: NOT p(x)' >each.floe
export_of 1 >otel.json
printf '#fields\tts\tp\n1\t1\n' >conn.log
for log in otel.json conn.log; do
    exits 1 floe check each.floe $log --state "state-$log"
    if [[ $log == otel.json ]]; then export_of 2 >>$log; else printf '2\t2\n' >>$log; fi
    exits 1 floe check each.floe $log --state "state-$log"
    holds test "$(sed 's/.* //' out)" = x=2
done

finish
