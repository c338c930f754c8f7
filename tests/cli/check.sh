#!/usr/bin/env bash
# floe check and floe explain.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

# Output, summary and exit status.
printf '@1 [api:1] p("a")\n@2 [api:2] p(2)\n@3 [api:3] q(2)\n@3 [api:3] q(2)\n@5 [api:4] p(3)\n@9 [api:7] p(4)\n' >a.log
exits 1 floe check r.floe a.log
prints 'violated r @1 [api:1] x="a"'
holds grep -Eq '^r +1 +1 +2$' err
says 'messages are missing: api:5-6'
says '--end closed'
says '6 messages, 1 repeat'
exits 1 floe check r.floe --sources api --output jsonl --verdicts all <(cat a.log)
prints '{"rule":"r","verdict":true,"ts":2,"source":"api","seq":2,"at":3,"values":{"x":2}}' \
    '{"rule":"r","verdict":false,"ts":1,"source":"api","seq":1,"at":5,"values":{"x":"a"}}' \
    '{"rule":"r","verdict":null,"ts":5,"source":"api","seq":4,"at":7,"values":{"x":3},"missing":[{"source":"api","first":5,"last":6}]}' \
    '{"rule":"r","verdict":null,"ts":9,"source":"api","seq":7,"at":7,"values":{"x":4},"missing":[{"source":"api","first":5,"last":6},{"source":"api","first":8,"last":null}]}'
exits 0 floe check r.floe - <<<'@1 p(1) q(1)'
exits 2 floe check r.floe <(cat a.log)
says "unknown source 'api'"

# Mistakes on the command line.
exits 2 floe check r.floe a.log --thread 2
says 'did you mean --threads?'
exits 2 floe check r.floe a.log --rule nope
says "no rule 'nope'"
exits 2 floe check r.floe missing.log
says 'missing.log: No such file'
exits 2 floe check r.floe a.log --rejects a.log
holds test -s a.log
for command in check listen explain gen; do
    exits 0 floe $command --help
    holds grep -q "^  floe $command " out
done
exits 0 floe explain bank.floe --rule p4
holds grep -q 'shard key  c' out
holds grep -q 'runs by    operators' out

# A regular file tells its own delay and sources, however late they show.
printf 'ts,event,x\n2024-03-04 10:00:09,q,2\n2024-03-04 10:00:01,p,1\n2024-03-04 10:00:07,p,2\n' >unsorted.csv
exits 1 floe check r.floe unsorted.csv
prints 'violated r @2024-03-04T10:00:01Z [2] x=1'
exits 2 floe check r.floe <(cat unsorted.csv)
says 'is 8s late'
{ echo '@0 [1] p(1)' && seq 2 90000 | sed 's/.*/@& [&]/' && echo '@2 [late:1] q(1)'; } >late.log
exits 0 floe check r.floe late.log --end closed
sed -E 's/^@([0-9]+) \[([0-9]+)\]( p.*)?$/{"ts":\1,"seq":\2\3}/; s/ p\(1\)/,"event":"p","x":1/; s/^@2.*/{"ts":2,"seq":1,"source":"b","event":"q","x":1}/' late.log >late.jsonl
exits 0 floe check r.floe late.jsonl --end closed

# Several files, in any format and compressed, are sources merged by time.
printf '@1 p(1)\n@4 p(2)\n@20 p(3) q(3)\n' | gzip >one.gz
printf '{"ts":2,"event":"q","x":1}\n{"ts":8,"event":"q","x":2}\n' | zstd -q >two.zst
exits 1 floe check r.floe two.zst one.gz --output jsonl
prints '{"rule":"r","verdict":false,"ts":4,"source":"one.gz","seq":2,"at":5,"values":{"x":2}}'
printf '\n@1 p(1)\n@2 q(1,1)\n' >bad.log
exits 2 floe check r.floe one.gz bad.log
says 'bad.log:3: wrong arity'

# Bad input loses no verdict.
floe gen --rate 500 --sigma 1 --out bank.log 2>/dev/null
exits 1 floe check bank.floe bank.log --threads 1 --verdicts all
mv out whole
for tool in gzip zstd; do
    $tool <bank.log | head -c 200000 >cut.z
    exits 2 floe check bank.floe cut.z --verdicts all
    says 'compressed data is cut off'
    holds test "$(wc -l <out)" -gt 10000
    holds cmp -n "$(wc -c <out)" out whole
done
sed '20001,20100s/$/ report(/' bank.log >broken.log
exits 2 floe check bank.floe broken.log --on-error skip --rejects rejects
says 'broken.log:20001: '
says '100 skipped'
holds test "$(grep -c skipped err)" -lt 20
holds diff rejects <(sed -n '20001,20100p' broken.log)
exits 2 bash -c 'floe check bank.floe bank.log >/dev/full'
says 'No space left on device'
exits 2 floe check bank.floe bank.log --max-memory 2M
says 'memory limit of 2.0 MiB'

# The output is the same for any number of threads.
for threads in 2 5; do
    exits 1 floe check bank.floe bank.log --threads $threads --verdicts all
    holds cmp out whole
done
# Also where several rules' common ledgers grow and shrink.
floe gen --rate 3000 --duration 30 --sigma 0.5 --out dense.log 2>/dev/null
exits 1 floe check bank.floe dense.log --threads 3
holds cmp out <(floe check bank.floe dense.log --threads 1 2>/dev/null)

# Limits, and text that stays text.
seq 4096 | sed 's/.*/@& [s&:1] p(&)/' >many.log
exits 1 floe check r.floe many.log --end closed
holds test "$(wc -l <out)" = 4096
echo '@5000 [one_more:1]' >>many.log
exits 2 floe check r.floe many.log
says 'more than 4096 sources'
printf '{"ts":1,"source":"\\u001b[2J\\"","event":"p","x":"\\u001b]0;\xff"}\n' >hostile.jsonl
exits 1 floe check r.floe hostile.jsonl --end closed --metrics metrics
holds test "$(cat out err | tr -dc '\033\377' | wc -c)" = 0
holds grep -qF '[2J\""} 0' metrics
# A file that is read a second time, since it proves to be out of order, keeps its line numbers.
{ seq -f '@%g p(1)' 20000 && echo '@5 q(1)' && echo '@20001 p(1,2)'; } >twice.log
exits 2 floe check r.floe twice.log
says 'twice.log:20002:'

finish
