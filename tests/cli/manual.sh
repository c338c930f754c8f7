#!/usr/bin/env bash
# The manual's examples: each console block is run, and must print what it shows. A block whose
# fence says "text FILE" is first saved as that file.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

ln -s "$root/examples" examples
for page in tutorial cookbook formats monpoly; do
    rm -f script expected
    awk '/^```text [^ ]+$/ { print "cat >" $2 " <<\"END OF FILE\"" >"script"; mode = "file"; next }
         /^```console$/ { mode = "console"; next }
         /^```$/ { if (mode == "file") print "END OF FILE" >"script"; mode = ""; next }
         mode == "file" { print >"script" }
         mode == "console" { if (sub(/^\$ /, "")) print >"script"; else print >"expected" }' "$root/docs/$page.md"
    bash script >out 2>err
    holds diff expected out
done

# Every flag in the help is in the manual page; the completions come from the help.
for flag in $(for command in check listen explain gen; do floe $command --help; done | grep -o '^  --[a-z-]*' | sort -u); do
    holds grep -qF -- "${flag//-/\\-}" "$root/packaging/floe.1"
done
# shellcheck source=packaging/floe.bash
. "$root/packaging/floe.bash"
COMP_WORDS=(floe check --gi) COMP_CWORD=2
_floe
holds test "${COMPREPLY[*]}" = --give-up-after
finish
