#!/usr/bin/env bash
# floe gen, checked by floe check.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

rules_for() { if [[ $1 == *_prop ]]; then echo bank-propositional.floe; else echo bank.floe; fi; }
# Prints no number unless the check ends with the exit status that its violations call for.
violations() {
    local status=0 count
    floe check "$(rules_for "$1")" "$2" --rule "$1" "${@:3}" >violations 2>/dev/null || status=$?
    count=$(wc -l <violations)
    if ((status == (count > 0))); then echo "$count"; else echo "status-$status-on-$2"; fi
}
between() { [[ $2 != *[!0-9]* ]] && (($1 <= $2 && $2 <= $3)); }

for rule in p1 p2 p3 p4 p1_prop p2_prop p3_prop p4_prop; do
    for rate in 2 300; do
        exits 0 floe gen --rule $rule --rate $rate --sigma 2 --sources 3 --duplicates 1% --seed $rate --out free.log
        says " $(violations $rule free.log --end closed) violations of $rule"
    done
    exits 0 floe gen --rule $rule --rate 200 --sigma 5 --violations 30..40 --out built.log
    holds between 30 "$(violations $rule built.log)" 40
    says " $(violations $rule built.log) violations"
    exits 0 floe gen --rule $rule --rate 200 --violations 0 --out built.log
    holds test "$(violations $rule built.log --end closed)" = 0
done
exits 2 floe gen --rate 1 --violations 500..600
says 'raise --rate or --duration'

exits 0 floe gen --rate 1000 --seed 3 --out a.log
holds cmp a.log <(floe gen --rate 1000 --seed 3 2>/dev/null)
holds test "$(cut -d. -f1 a.log | uniq -c | awk '$1 >= 900 && $1 <= 1100' | wc -l)" = 60
holds between 29000 "$(grep -c trans a.log)" 32000
holds between 5600 "$(awk -F'[,)]' '$3 > 2000' a.log | wc -l)" 6500
holds cmp <(sort a.log) <(floe gen --rate 1000 --seed 3 --sigma 4 2>/dev/null | sort)
holds between 52000 "$(floe gen --rate 1000 --seed 3 --loss 0.1 2>/dev/null | wc -l)" 56000
holds between 10000 "$(floe gen --rate 1000 --skew 2 2>/dev/null | grep -c 'trans(0,')" 20000
for format in jsonl csv; do
    floe gen --rate 1000 --seed 3 --format $format --string-keys --out b.log 2>/dev/null
    holds test "$(violations p4 b.log)" = "$(violations p4 a.log)"
done

exits 0 floe gen --rate 2 --duration 2 --format monpoly-seconds --signature sig --formula formula
holds test "$(grep -c '^@[01] .*;$' out)" = 2
holds grep -qF 'NOT EVENTUALLY[0,3] report(t)' formula
holds grep -qF 'trans(int,int,int)' sig
exits 2 floe gen --rule p3 --formula formula

printf '@5 q("a;  b") # note\n  other(1);@1 p(1)\n@5 p(2)\n' >own.log
exits 0 floe gen --from own.log
prints '@1 [1] p(1)' '@5 [2] q("a;  b") other(1)' '@5 [3] p(2)'
exits 0 floe gen --from - --declared r.floe --time-field when <<<$'when,event,x\n1,p,"a""b"\n2,q,'
prints '@1 [1] p("a\"b")' '@2 [2] q(NULL)'
exits 0 floe gen --from a.log --sigma 3 --out c.log
holds test "$(cmp a.log c.log | wc -l)" = 1
holds test "$(violations p4 c.log)" = "$(violations p4 a.log)"

# Each kind of delay keeps the messages, and has its own share of those that come a second or ten late.
late() { awk -v by="$1" '{ t = substr($1, 2) + 0; n += latest - t > by; if (t > latest) latest = t } END { print n }' "$2"; }
holds test "$(floe gen --rate 50 --sigma 2 --duplicates 1% --delay normal 2>/dev/null | cksum)" = '1156533689 100266'
for delay in exponential pareto bursts; do
    exits 0 floe gen --rate 1000 --seed 3 --sigma 2 --delay $delay --out $delay.log
    holds cmp <(sort a.log) <(sort $delay.log)
done
holds between 250 "$(late 10 exponential.log)" 450
holds between 2800 "$(late 10 pareto.log)" 3900
holds between 7000 "$(late 1 bursts.log)" 9000
holds test "$(late 2 bursts.log)" = 0
exits 2 floe gen --delay pareto
says '--delay needs --sigma'

# A copy in the log's own format keeps its records, and gains numbers.
printf '{"ts":2,"kind":"b"}\n {"ts":1,"kind":"a","more":[1]}\n' >own.jsonl
exits 0 floe gen --from own.jsonl --format jsonl
prints '{"seq":1,"ts":1,"kind":"a","more":[1]}' '{"seq":2,"ts":2,"kind":"b"}'
printf 'ts;seq;event;x\r\n1;7;p;"a\nb"\r\n5;7;q;2\r\n' >own.csv
exits 0 floe gen --from own.csv --format csv --seq-field none --rate 1
prints 'floe_ts;floe_seq;ts;seq;event;x' '1;1;1;7;p;"a' 'b"' '3;2;5;7;q;2'
says 'check them with --time-field=floe_ts --seq-field=floe_seq'
floe gen --rate 200 --sources 2 --string-keys --out a.log 2>/dev/null
for format in jsonl csv; do
    exits 0 floe gen --from a.log --declared bank.floe --format $format --sigma 1 --out b.log
    holds test "$(violations p4 b.log)" = "$(violations p4 a.log)"
    exits 0 floe gen --from b.log --format $format --out c.log
    holds cmp <(sort b.log) <(sort c.log)
    exits 2 floe gen --from - --declared r.floe --format $format <<<'@1 p(1) q(1)'
    says 'a message has several'
done
finish
