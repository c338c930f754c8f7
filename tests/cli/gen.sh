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
finish
