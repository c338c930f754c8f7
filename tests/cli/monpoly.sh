#!/usr/bin/env bash
# floe monpoly and floe import. Where MonPoly runs a case, the expected lines are what it prints.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

printf 'p(x:int)\nq(x:int,y:int)\nf(v:float)\ns(t:string)\n' >sig

# gives FORMULA LOG [FLAG...]: runs them, and expects the status 0.
gives() {
    printf '%s\n' "$1" >formula
    printf '%s\n' "$2" >log
    exits 0 floe monpoly -sig sig -formula formula -log log "${@:3}"
}

refuses() {
    printf '%s\n' "$1" >formula
    exits 2 floe monpoly -sig sig -formula formula -log /dev/null
    says "$2"
}

# A LETPAST sees itself, also under the name of an event.
gives 'LETPAST r(x, y) = q(x, y) OR (PREVIOUS r(x, y)) OR (EXISTS m. (PREVIOUS r(x, m)) AND q(m, y)) IN r(x, x)' \
    '@1 q(1,2) @2 q(2,3) @3 q(3,1) @4'
prints '@3 (time point 2): (1)' '@4 (time point 3): (1)'
gives 'LETPAST p(x) = (EXISTS y. q(x, y)) AND NOT ONCE(0,2] p(x) IN p(x)' '@1 q(1,0) @2 q(1,0) p(5) @3 q(1,0) @4 q(1,0)'
prints '@1 (time point 0): (1)' '@4 (time point 3): (1)'
gives 'LETPAST r(x) = p(x) OR ((PREVIOUS r(x)) AND NOT EVENTUALLY[0,1] q(x, x)) IN r(x)' '@1 p(1) @2 @4 @5 q(1,1) @9'
prints '@1 (time point 0): (1)' '@2 (time point 1): (1)'

# Columns in the order of first use, tuples sorted, and one line for each time point.
gives 'q(y, x) AND NOT ONCE[0,5] p(y)' '@1 p(1) @3 q(1,1) q(10,2) q(9,3) @3 q(2,0) @9 q(1,7)'
prints '@3 (time point 1): (9,3) (10,2)' '@3 (time point 2): (2,0)' '@9 (time point 3): (1,7)'
gives 'p(x) IMPLIES EVENTUALLY[0,3] q(x, _)' '@1 p(1) p(2) @2 q(1,0) @3 p(3) @5' -negate
prints '@1 (time point 0): (2)' '@3 (time point 2): (3)'
gives 'p(x) IMPLIES EVENTUALLY[0,3] q(x, _)' '@1 p(1) p(2) @2 q(1,0) @3 p(3) @5 q(0,0) @6 q(0,0)' -negate -nonewlastts
prints '@1 (time point 0): (2)'
gives 'p(x)' '@1 p(1) @2 p(2)' -stop_at_first_viol -no_rw -nofilterrel
prints '@1 (time point 0): (1)'
gives 'EXISTS x. p(x) AND PREVIOUS[1,*] p(x) (* a comment *)' '@1700000000000 p(1) @1700000000001 p(1)'
prints '@1700000000001 (time point 1): true'
gives 'LET both(x) = p(x) AND q(x, x) IN both(a) AND tp(i) AND ts(t)' '@4 p(1) @7 p(2) q(2,2)'
prints '@7 (time point 1): (2,1,7)'

# Aggregations, empty ones too, and %g.
gives 'r <- SUM y; x ONCE q(x, y)' '@1 q(1,2) q(1,3) q(2,5) @2 q(1,2)'
prints '@1 (time point 0): (5,1) (5,2)' '@2 (time point 1): (5,1) (5,2)'
gives 'r <- CNT x p(x)' '@1 @2 p(1) p(2)'
prints '@1 (time point 0): (0)' '@2 (time point 1): (2)'
gives 'r <- AVG v f(v)' '@1 f(1.0) f(0.0) f(1234567.0) @2'
prints '@1 (time point 0): (411523)' '@2 (time point 1): (0)'
gives 's(t) AND t MATCHES r"^a\(b+\)"(m) AND "b" SUBSTRING t' '@1 s("abbc") s("ba") s(NULL)'
prints '@1 (time point 0): ("abbc","bb")'

# A group without values has no SUM. The translation tests for that, unless the formula implies it.
sums() {
    gives "$2 AND (r <- SUM y; x ONCE$3 q(x, y) AND tp(i))$4" '@1 p(1) p(2) q(1,5) q(3,0) @2 p(1) p(3) q(1,-5) @9 p(1) q(2,7)'
    holds test "$(floe import sig formula | tr -d '\n' | grep -c '!= 0')" = "$1"
}
sums 0 'p(x)' '[0,3]' ' AND NOT 4 >= r'
prints '@1 (time point 0): (1,5)'
sums 1 'p(x)' '[0,3]' ' AND r >= 0'
prints '@1 (time point 0): (1,5)' '@2 (time point 1): (1,0) (3,0)'
sums 1 'p(x)' '[0,3]' ' AND r < 4'
prints '@2 (time point 1): (1,0) (3,0)'
sums 0 'q(x, _)' '[0,3]' ''
prints '@1 (time point 0): (1,5) (3,0)' '@2 (time point 1): (1,0)' '@9 (time point 2): (2,7)'
sums 1 'q(x, _)' '(0,3]' ''
prints '@2 (time point 1): (1,5)'
sums 1 'q(_, x)' '[0,3]' ''
holds test ! -s out

# Infinite floats, OCaml's spellings of numbers, and patterns over bytes.
gives 'f(v) AND r = 1.0 / v AND r - 5.0 > 10.0 AND h = r / 2.0' '@1 f(0.0) f(2.0) f(-0.0)'
prints '@1 (time point 0): (0,inf,inf)'
gives 'f(v) AND p(x)' '@1 f(-inf) f(0x1p4) f(1_0.5) p(-0x1_0)'
prints '@1 (time point 0): (-inf,-16) (10.5,-16) (16,-16)'
gives 'r <- AVG v f(v)' '@1 f(infinity) f(1.0) f(2.0)'
prints '@1 (time point 0): (inf)'
gives 's(t) AND i = s2i(t) AND r = s2f(t)' '@1 s("0b11") s("0x10") s("1.5") s("inf") s("x")'
prints '@1 (time point 0): ("0b11",3,0) ("0x10",16,16) ("1.5",0,1.5) ("inf",0,inf) ("x",0,0)'
for formula in 'f(v) AND v / v > 1.0' 's(t) AND s2i(t) > 1' 's(t) AND s2f("nan") > 1.0'; do
    printf '%s\n' "$formula" >formula
    printf '@1 f(0.0) s("0x8000000000000000")\n' >log
    exits 2 floe monpoly -sig sig -formula formula -log log
    says 'may be wrong'
done
gives 's(t) AND t MATCHES r"^[^a].$"' '@1 s("é") s("éé") s("bc")'
prints '@1 (time point 0): ("bc") ("é")'

for term in 'x MOD 4 + 1' '2 * x MOD 4' 'x MOD (4) * 2'; do
    gives "p(x) AND y = $term" '@1 p(7)'
    says 'add brackets'
done
gives 'p(x) AND y = 1 + (x MOD -f2i(4.0 + 1.0)) * (x MOD (2 + 2))' '@1 p(7)'
prints '@1 (time point 0): (7,7)'
holds test ! -s err

# Bad time points, and those out of order.
gives 'p(x)' '@1 p(1) @2 p(2 @3 p(3)' -ignore_parse_errors
holds grep -q '^@1 .*(1)$' out
exits 2 floe monpoly -sig sig -formula formula -log log
says 'log:1'
gives 'p(x)' '@5 p(1) @2 p(2) @6 p(3)'
prints '@5 (time point 0): (1)' '@6 (time point 1): (3)'

gives 'q(y, x) AND f(z)' '' -sigout
prints 'y:int, x:int, z:float'
gives 'p(x)' '@1 p(1)' -check
says 'is monitorable'
refuses 'NOT p(x)' 'NOT monitorable'
refuses 'p(x) AND EVENTUALLY q(x, x)' 'bounded interval'
refuses 'LETPAST r(x) = p(x) OR ONCE r(x) IN r(x)' 'uses itself'
refuses 'FRZ r(x) = p(x) IN r(x)' 'no FRZ'
refuses 'p(x) AND x = 99999999999999999999' '64 bits'
refuses 'p(x) AND s(x)' 'formula:1:'
refuses 'p(x) AND nothing(x)' nothing
exits 2 floe monpoly -sig sig -formula formula -load state
says 'saved states'

# A numbered log in any order gives the sorted one's lines, also through a link.
ln -s "$(command -v floe)" monpoly
floe gen --rate 200 --format monpoly --signature bank.sig --formula bank.mfotl --out sorted.log 2>count
floe gen --from sorted.log --time-unit us --sigma 5 --out disordered.log 2>/dev/null
exits 0 ./monpoly -sig bank.sig -formula bank.mfotl -log sorted.log
mv out sorted.out
holds grep -q "\b$(wc -l <sorted.out) violation" count
exits 0 floe monpoly -sig bank.sig -formula bank.mfotl -log disordered.log --threads 3
holds cmp out sorted.out

# The imported rule keeps its names, and is violated with the same values.
echo 'LET known(u) = ONCE[0,1m] p(u) IN q(user, n) IMPLIES known(user)' >access.mfotl
exits 0 floe import sig access.mfotl --negate
holds grep -q '^define known(u)' out
mv out access.floe
exits 1 floe check access.floe --end closed <<<'@1 p(1) @2 q(1,5) q(2,6) @62 q(1,7)'
prints 'violated access @2 [2] user=2 n=6' 'violated access @62 [3] user=1 n=7'
exits 2 floe import sig missing.mfotl
says missing.mfotl
finish
