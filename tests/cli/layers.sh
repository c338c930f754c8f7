#!/usr/bin/env bash
# The check of includes, on small trees that break each of its rules.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

includes() { mkdir -p "tree/${1%/*}" && echo "#include \"$2\"" >>"tree/$1"; }
check() { exits "$1" bash "$root/tests/layers.sh" tree; }
ring() {
    rm -rf tree
    for ((i = 0; i < $1; i++)); do includes "engine/a/m$i.h" "a/m$(((i + 1) % $1)).h"; done
}

ring 5
check 0
ring 6
check 1
says 'more than 5 modules'
ring 2
includes engine/b/n.h a/m0.h
check 0
includes engine/a/other.c b/n.h
check 1
says 'folders include each other'
ring 2
includes cli/flags.h a/m0.h
includes gen/bank.c cli/flags.h
check 1
says 'gen/ includes cli/'
for program in cli/run why monpoly; do
    ring 2
    includes engine/monitor/monitor.h monitor/client.h
    includes engine/monitor/client.h a/m0.h
    includes engine/monitor/merge.h monitor/client.h
    includes engine/monitor/merge.c monitor/monitor.h
    includes bench/micro.c monitor/monitor.h
    includes "$program/user.c" monitor/merge.h
    check 0
    includes engine/monitor/merge.h monitor/monitor.h
    check 1
    says "inside of a monitor: $program/user.c"
done
ring 2
includes engine/monitor/monitor.h a/m0.h
includes cli/flags.h monitor/monitor.h
check 1
says 'inside of a monitor: cli/flags.h'
ring 2
touch tree/engine/a/file{1..15}.c
check 1
says 'more than 16 source files'
finish
