#!/usr/bin/env bash
# floe why: its words, its choice of verdicts, its inputs, and its page in a real browser.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

# explains FORMULA LOG [FLAG...]: leaves the reasons in the file out.
explains() {
    echo "event p(x) event q(x) event s(x, y) rule r: $1" >own.floe
    tr ';' '\n' <<<"$2" >a.log
    floe why own.floe a.log "${@:3}" 2>err | tail -n +3 >out
}

explains 'p(x) IMPLIES ((NOT s(x, _)) UNTIL[0,9] q(x))' '@1 p(1);@2 s(2,0);@3 s(1,0);@4 q(1)'
prints '  needed    q(1) between 1 and 10, with NOT s(1, _) until then' \
    '  broken by a.log:3   @3 s(1,0)' \
    '  found     none before that; nothing is missing in that time' \
    '  nearest   a.log:4   @4 q(1)   (1s too late)'
explains 'p(x) IMPLIES ALWAYS(0,5] FORALL y. s(x, y) IMPLIES y < 5' '@1 p(1);@2 s(1,4);@3 s(1,7)'
prints '  needed    (FORALL y. (s(1, y) IMPLIES (y < 5))) throughout, after 1 and up to 6' \
    '  broken by a.log:3   @3 s(1,7)' '    with      y = 7' '    fails     y < 5, which is 7 < 5'
explains 'p(x) IMPLIES COUNT(PAST[0,9]: p(x)) < 2' '@1 [1] p(1);@3 [3] p(1)' --seq 3
prints '  counted   COUNT(PAST[0s,9s]: p(1)) is at least 2 up to 3' '    at        a.log:2   @3 [3] p(1)' \
    '    missing   2, between 1 and 3' '    at        a.log:1   @1 [1] p(1)' '  fails     2 < 2'
explains 'p(x) IMPLIES NOT EVENTUALLY[0,3] q(x)' '@1 [a:1] p(1);@9 [a:4] q(2)'
prints '  depends   on q(1) between 1 and 4' '    missing   a:2-3, between 1 and 4; it could have q(1), against the rule'
explains 'p(x) IMPLIES EVENTUALLY[0,3] q(x)' '@1 [1] p(1);@2 [3] q(2);@30 [4] q(2)' --give-up-after 5 --presume-empty
prints '  needed    q(1) between 1 and 4' '  found     none; presumed to hold nothing: 2'
explains 'q(x) IMPLIES MAX(y PAST: s(x, y)) < 50' "$(seq 30 | sed 's/.*/@& s(1,&)/; 2s/,2/,99/');@40 q(1)"
holds grep -qx '    and 22 more' out
holds grep -qF 'a.log:2   @2 s(1,99)   (the greatest)' out

# Choosing.
printf '@%s\n' '1 [a:1] p(1)' '2 [b:1] p(2)' '3 [b:2] p(3)' '9 [a:2] p(4)' '9 [b:3] q(0)' >a.log
chosen() { holds test "$(sed -n 's/^[a-z]* r .* x=\(.\).*/\1/p' out | paste -sd ' ')" = "$*"; }
exits 1 floe why r.floe a.log && chosen 1 2 3 4
exits 1 floe why r.floe a.log --limit 2 && chosen 1 2
says '2 of 4 verdicts'
exits 1 floe why r.floe a.log --source b && chosen 2 3
exits 1 floe why r.floe a.log --source a --seq 2 && chosen 4
exits 1 floe why r.floe a.log --seq 77
says 'nothing to explain'
exits 1 floe why r.floe a.log --output jsonl --limit 1
prints '{"rule":"r","verdict":false,"ts":1,"source":"a","seq":1,"at":5,"values":{"x":1},"reasons":[{"kind":"because","file":"a.log","line":1,"ts":1,"message":"@1 [a:1] p(1)"},{"kind":"needed","text":"q(1) between 1 and 4","from":1,"to":4},{"kind":"found","text":"none; nothing is missing in that time","from":1,"to":4}]}'

# Pipes, and several files of different formats.
exits 1 floe why r.floe < <(cat a.log)
holds grep -qF 'standard input:3   @3 [b:2] p(3)' out
printf 'ts,event,x\n0,q,5\n1,p,1\n20,q,5\n' | gzip >one.csv.gz
printf '[{"ts":0,"event":"q","x":7},\n {"ts":6,\n  "event":"q","x":1}]\n' >two.json
exits 1 floe why r.floe one.csv.gz two.json
holds grep -qF 'because   one.csv.gz:3   1,p,1' out
holds grep -qF 'nearest   two.json:2   {"ts":6, "event":"q","x":1}   (2s too late)' out
exits 0 floe why r.floe /dev/null --html empty.html
exits 2 floe why r.floe a.log --follow
exits 2 floe why r.floe a.log --html a.log
says 'would be overwritten'
echo '@10 [a:3] p(' >>a.log
exits 2 floe why r.floe a.log
says 'nothing is explained'
exits 2 floe why r.floe a.log --on-error skip && chosen 1 2 3 4

# Text from logs, rules and names stays text: the browser finds no element but ours.
attack='</title></svg><script>document.title=1</script><img src=x onerror=1>&lt;'
echo "event p(x) event q(x) rule r: p(x) AND x != \"$attack!\" IMPLIES EVENTUALLY[0,3] q(x)" >'<b>.floe'
for row in 1,1,p 2,2,p 9,3,q 10,4,p 20,6,q; do
    IFS=, read -r ts seq event <<<"$row"
    printf '{"ts":%s,"seq":%s,"source":"<u>","event":"%s","x":"%s\\u001b[2J"}\n' "$ts" "$seq" "$event" "$attack"
done | sed '1{h;d}; 2G' >'<em>.jsonl'
exits 1 floe why '<b>.floe' '<em>.jsonl' --html page.html
holds test "$(grep -c $'\e' out)" = 0
holds chromium --headless --no-sandbox --disable-gpu --disable-background-networking --user-data-dir=browser \
    --host-resolver-rules='MAP * ~NOTFOUND' --dump-dom "file://$PWD/page.html" >dom 2>browser.err
holds test "$(grep -o '<[a-z][a-z0-9]*' dom | sort -u | tr -d '<' | paste -sd ' ')" = \
    'b body circle code h1 h2 h3 head html i li meta p path rect section style svg table tbody td text th title tr ul'
holds grep -qF '&lt;script&gt;document.title=1&lt;/script&gt;&lt;img src=x onerror=1&gt;&amp;lt;' dom
holds grep -qF '<h1>&lt;b&gt;.floe on &lt;em&gt;.jsonl</h1>' dom
holds test "$(grep -o '<svg' dom | wc -l)/$(grep -o 'class="gap"' dom | wc -l)/$(grep -o 'class="nearest"' dom | wc -l)" = 4/1/2
holds grep -qF '<td>r</td><td>0</td><td>2</td><td>1' dom
holds grep -qF '<td>&lt;u&gt;</td><td>5</td><td>0s</td><td>1s</td><td>1s</td><td>1</td><td>1</td><td>5' dom
holds test "$(grep -Ec 'https?:|url\(|href' page.html)" = 0

# Many violations do not make the page larger, and the most frequent value is still found.
awk 'BEGIN { for (i = 1; i <= 100000; i++) printf "@%d [%d] p(%d)\n", i, i, i % 10 ? i : 0 }' >many.log
exits 1 floe why r.floe many.log --end closed --html page.html
holds test "$(stat -c %s page.html)" -lt 40000
holds grep -qF '<code>x=0</code>&nbsp;(at least 10,000)' page.html

finish
