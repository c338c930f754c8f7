# shellcheck shell=bash
# Completion for floe. The flags come from its help, so they match the installed version.
_floe() {
    local current=${COMP_WORDS[COMP_CWORD]} command=${COMP_WORDS[1]} words=
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    --verdicts) words='violations all' ;;
    --output) words='text jsonl' ;;
    --on-error) words='stop skip' ;;
    --end) words='open closed' ;;
    --time-unit) words='s ms us ns' ;;
    --decimal-mark) words='point comma' ;;
    --format)
        words='text jsonl csv lines'
        [[ $command != gen ]] || words='text jsonl csv monpoly monpoly-seconds'
        ;;
    *)
        if ((COMP_CWORD == 1)); then
            words='check listen explain gen monpoly import --help --version'
        elif [[ $current == -* ]]; then
            words=$("${COMP_WORDS[0]}" help "$command" 2>/dev/null | grep -o '^  -[a-z_-]*')
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _floe floe
