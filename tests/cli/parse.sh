#!/usr/bin/env bash
# floe parse: what it suggests can be pasted, and reads the log as it has said.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

shows() { holds grep -qF -- "$1" out; }

# suggests LOG [FLAG...]: each event occurs as often as its comment says. Leaves the suggestion in out.
suggests() {
    exits 0 floe parse "$1"
    cp out suggested.floe
    exits 0 floe parse "$@" --rules suggested.floe
    holds diff <(sed -nE 's/^event (\w+).*  # ([0-9,]+)$/# \1: \2/p' suggested.floe) <(grep -E '^# \w+: [0-9,]+$' out | grep -v '^# record:')
    cp suggested.floe out
}

for user in ann bo cy dee; do echo "Mar  4 10:00:00 web sshd[7]: Failed (password) for $user from 10.0.0.1"; done >auth.log
printf 'Mar  4 10:00:01 web app: a/b  took=5ms\n\tat trace\n' >>auth.log
suggests auth.log
shows 'raw lines, 5 messages'
shows 'Lines without a timestamp: 1'
shows 'for (?<value>\S+) from (?<ip>[\d.]+)'

printf '{"Records":[{"eventTime":1735725600000,"eventName":"Stop","a b":{"NOT":"\\u001b"}},{"eventTime":1735725600001,"eventName":"Go \\"on"}]}' >trail.json
suggests trail.json --records Records --time-field eventTime --time-unit ms
shows '--records Records --time-field eventTime --time-unit ms'
shows 'event stop(eventTime, "a b.NOT") where eventName = "Stop"'

printf 'Day;Hour;event;n\n2025-01-01;10:00:00;pay;1\n2025-01-01;10:00:01;pay;2\n' >named.csv
suggests named.csv --time-field Day,Hour
shows '--time-field Day,Hour'
shows 'event pay(Day, Hour, n)  # 2'

printf '2025-01-01T10:00:00Z,a,1\n2025-01-01T10:00:01Z,b,2\n' >bare.csv
suggests bare.csv --columns ts,c2,c3
shows '--columns ts,c2,c3'

printf '@1 [a:1] p(1,"x,)")(2,y) tick # q(1)\n@2 [a:2] p(3,z)\n' >text.log
suggests text.log
shows 'event p(x1, x2)  # 3'

printf '{"ts":1,"event":"p","x":"a","source":"s","seq":1}\n\n{"ts":2}\n{"x"\n' >some.json
exits 2 floe parse --rules r.floe <some.json
holds diff <(head -n 3 out) <(printf '%s\n' '# standard input: JSON Lines' '1: @1 [s:1] p(x="a")' '3: @2')
shows '4: bad message: bad JSON record'
shows '# q: 0'

cp auth.log auth2.log
exits 0 floe parse auth.log auth2.log
cp out both.floe
exits 0 floe parse auth2.log --rules both.floe

echo 'no time here' >untimed.log
exits 2 floe parse untimed.log
shows 'timestamp format'
exits 2 floe parse r.floe
says 'name it with --rules'
exits 2 floe parse auth.log --follow

finish
