# shellcheck shell=bash
# Completion for floe. The flags come from its help, so they match the installed version.
_floe_flags() { "${COMP_WORDS[0]}" help "$1" 2>/dev/null | grep -o '^  -[a-z_-]*'; }

_floe() {
    local current=${COMP_WORDS[COMP_CWORD]} command=${COMP_WORDS[1]} words=
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    --verdicts) words='violations all' ;;
    --output) words='text jsonl' ;;
    --on-error) words='stop skip' ;;
    --delay) words='normal exponential pareto bursts' ;;
    --end) words='open closed' ;;
    --time-unit) words='s ms us ns' ;;
    --decimal-mark) words='point comma' ;;
    --format)
        words='text jsonl csv lines logfmt combined otel'
        [[ $command != gen ]] || words='text jsonl csv monpoly monpoly-seconds'
        ;;
    *)
        if ((COMP_CWORD == 1)); then
            words='parse check why test listen route state explain gen monpoly import --help --version'
        elif [[ $current == -* ]]; then
            words=$(_floe_flags "$command")
            [[ $command != @(why|monpoly) ]] ||
                words+=" $(_floe_flags check | grep -Ev -- '--(state|checkpoint|webhook|alertmanager|resolve-after|metrics-listen)$')"
            [[ $command != why ]] || words=$(tr ' ' '\n' <<<"$words" | grep -Evx -- '--(follow|clock)')
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _floe floe
