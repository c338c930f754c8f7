#!/usr/bin/env bash
# Installs a build outside the checkout, and uses it from there in every supported way.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

holds cmake --install "$root/$1" --prefix "$work/prefix" >/dev/null
PATH=$work/prefix/bin:$PATH
library=$(dirname "$(find "$work/prefix" -name libfloe.a)")
example=$work/prefix/share/doc/floe/examples/embed.c
holds test "$(command -v floe)" = "$work/prefix/bin/floe"
holds grep -q '"scopeName": "source.floe"' prefix/share/floe/floe.tmLanguage.json
holds test -s prefix/share/man/man1/floe.1 -a -s prefix/share/bash-completion/completions/floe
exits 0 floe gen --sigma 3 --violations 7 --rules generated.floe --out bank.log
exits 1 floe check generated.floe bank.log --rule p1
holds test "$(wc -l <out)" = 7
exits 0 floe-bench run generated.floe bank.log --quick --threads 1 --sigmas 1

# The library shows only floe_ names, brings no allocator, and neither prints nor exits.
holds test "$(nm -D --defined-only "$library/libfloe.so" | grep -vc ' floe_')" = 0
holds test "$(nm -g --defined-only "$library/libfloe.a" | grep ' [A-Za-z] ' | grep -vc ' floe_')" = 0
holds test "$(ldd "$library/libfloe.so" | grep -c jemalloc)" = 0
holds test "$(nm -D --undefined-only "$library/libfloe.so" | grep -Ecw '_?exit|f?printf|f?puts|stderr|stdout')" = 0

read -ra flags < <(PKG_CONFIG_PATH=$library/pkgconfig pkg-config --cflags --libs floe)
holds cc -std=c11 -pedantic -Wall -Werror "$example" "${flags[@]}" -Wl,-rpath,"$library" -o embed
exits 0 ./embed

# consume DIRECTORY CMAKE FLAG...
consume() {
    exits 0 cmake -S "$root/tests/consumer" -B "$1" -DEXAMPLE="$example" "${@:2}"
    exits 0 cmake --build "$1" -j "$(nproc)"
    for program in with_shared with_static; do
        exits 0 "$1/$program"
        holds grep -q '1 held, 1 failed' out
    done
}
consume installed -DCMAKE_PREFIX_PATH="$work/prefix"
consume fetched -DFLOE_URL="file://$root" -DFLOE_TAG="$(git -C "$root" rev-parse HEAD)"
finish
