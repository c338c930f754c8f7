#!/usr/bin/env bash
# The manual's examples: each console block is run, and must print what it shows. A block whose
# fence says "text FILE" is first saved as that file.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

for page in ../README tutorial cookbook formats monpoly why files alerting operating; do
    mkdir "$work/${page#../}" && cd "$_" || exit 2
    ln -s "$root/examples" examples
    awk '/^```text [^ ]+$/ { print "cat >" $2 " <<\"END OF FILE\"" >"script"; mode = "file"; next }
         /^```console$/ { mode = "console"; next }
         /^```$/ { if (mode == "file") print "END OF FILE" >"script"; mode = ""; next }
         mode == "file" { print >"script" }
         mode == "console" { if (sub(/^\$ /, "")) print >"script"; else print >"expected" }' "$root/docs/$page.md"
    bash script >out 2>err
    holds diff expected out
done

# Each recipe and example has a test without a violation, and a violation of each rule.
for rules in "$work"/cookbook/*.floe "$root"/examples/{web,*.test}.floe; do
    exits 0 floe test "$rules" --strict
    holds test -z "$(grep 'no test violates' out)"
    holds test "$(grep -c '^test ' "$rules")" -gt "$(grep -A 1 '^  |' "$rules" | grep -c '^  expect violated')"
done

# shellcheck source=packaging/floe.bash
. "$root/packaging/floe.bash"
# completions WORD...: of the last one.
completions() {
    COMP_WORDS=(floe "$@") COMP_CWORD=$#
    _floe
    printf '%s\n' "${COMPREPLY[@]}" | sort -u
}
sed 's/\\-/-/g' "$root/packaging/floe.1" >page
flags_in_help() { for command; do floe "$command" --help; done | grep -o '^  -[a-z_-]*' | tr -d ' ' | sort -u; }

# The program, its help, the manual page and the completions have the same commands and flags.
mapfile -t commands < <(grep -o '{"[a-z]*", command_' "$root/cli/commands/main.c" | cut -d '"' -f 2 | sort)
holds test "${#commands[@]}" -gt 1
holds diff <(printf '%s\n' "${commands[@]}") <(floe --help | grep -v '^  floe' | grep -o '^  [a-z]\+' | tr -d ' ' | sort)
holds diff <(printf '%s\n' "${commands[@]}") <(sed -n 's/^\.B floe //p' page | sort)
holds diff <(printf '%s\n' "${commands[@]}") <(completions '' | grep -v '^-')
holds diff <(flags_in_help "${commands[@]}") <(grep -A 1 '^\.TP' page | grep -o '^\.BI\? -[a-z_-]*' | cut -d ' ' -f 2 | sort -u)
for command in "${commands[@]}"; do
    holds test -z "$(comm -23 <(flags_in_help "$command") <(completions "$command" -))"
done
holds test "$(completions why --gi)/$(completions why --fol)" = --give-up-after/
for command in "${commands[@]}"; do floe "$command" --help; done >helps
while read -r flag; do
    holds grep -Eq -- "--$flag( |$)" helps
done < <(grep -rho 'flag_is(&\?flags, "[a-z][a-z-]*")' "$root/cli" | cut -d '"' -f 2 | sort -u)

# Every link in the manual leads to a file, and to a heading in it.
for page in "$root"/*.md "$root"/docs/*.md; do
    while IFS='#' read -r target heading; do
        target=$(dirname "$page")/${target:-$(basename "$page")}
        holds test -e "$target"
        [[ -z $heading ]] || holds grep -qx -- "$heading" <(sed -n 's/^#\+ //p' "$target" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-')
    done < <(grep -o '\]([^):]*)' "$page" | sed 's/^](//; s/)$//')
done
finish
