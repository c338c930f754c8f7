#!/usr/bin/env bash
# Checks that includes point one way, that the programs see no field of a monitor, and that no
# folder of the engine grows too large.
# A module is a header together with the source file of the same name. Takes the tree to check.
set -euo pipefail
cd "${1:-.}"
most_modules=5 most_files=16 status=0

# Prints "includer included" for the project's own headers.
includes() {
    local file name
    grep -rHo --include='*.[ch]' --include='*.cpp' --exclude-dir='build*' '^#include "[^"]*"' . |
        sed -E 's|^\./||; s|:#include "| |; s|"$||' |
        while read -r file name; do
            [[ -f engine/$name ]] && name=engine/$name
            [[ ! -f $name ]] || echo "$file $name"
        done
}

# circles LIMIT: reads edges, and prints each circle that has more members than that.
circles() {
    awk -v limit="$1" '
        function visit(from, at,    count, targets, i) {
            count = split(edges[at], targets, " ")
            for (i = 1; i <= count; i++)
                if (!((from, targets[i]) in reaches)) {
                    reaches[from, targets[i]]
                    visit(from, targets[i])
                }
        }
        $1 != $2 { edges[$1] = edges[$1] " " $2; nodes[$1] }
        END {
            for (a in nodes) visit(a, a)
            for (a in nodes) {
                if (a in shown) continue
                size = 0; members = ""
                for (b in nodes)
                    if ((a, b) in reaches && (b, a) in reaches) { size++; members = members " " b; shown[b] }
                if (size > limit) print members
            }
        }'
}

# Prints each file of the programs that includes the inside of a monitor, however indirectly. Only
# headers pass an include on, so this goes by files and not by modules.
intruders() {
    awk '
        function visit(at,    count, files, i) {
            count = split(includers[at], files, " ")
            for (i = 1; i <= count; i++)
                if (!(files[i] in sees)) {
                    sees[files[i]]
                    if (files[i] ~ /^(cli|why|monpoly)\//) print " " files[i] " (through " at ")"
                    visit(files[i])
                }
        }
        { includers[$2] = includers[$2] " " $1 }
        END { visit("engine/monitor/monitor.h") }'
}

complain() {
    [[ -z $2 ]] || { echo "layers: $1:$2" >&2 && status=1; }
}

file_edges=$(includes)
edges=$(sed -E 's#\.[a-z]+( |$)#\1#g' <<<"$file_edges")
complain "folders include each other" "$(sed -E 's#/[^/ ]*( |$)#\1#g' <<<"$edges" | circles 1)"
complain "more than $most_modules modules include each other" "$(circles $most_modules <<<"$edges")"
complain "gen/ includes cli/" "$(sed -n 's#^gen/.* cli/.*# &#p' <<<"$edges")"
complain "a program sees the inside of a monitor" "$(intruders <<<"$file_edges")"
complain "more than $most_files source files" "$(find engine -name '*.[ch]' -o -name '*.cpp' |
    sed 's#/[^/]*$##' | sort | uniq -c | awk -v most=$most_files '$1 > most { print " " $2 }')"
exit $status
