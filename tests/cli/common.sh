# shellcheck shell=bash
# What the command-line tests share. Each takes the build directory, and runs in a scratch one.
set -uo pipefail
root=$PWD
PATH=$(cd "$1" && pwd):$PATH:/usr/sbin:$root/build/tools/usr/bin:$root/build/tools/usr/sbin
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill 2>/dev/null; rm -rf "$work"' EXIT
cd "$work" || exit 2
cp "$root"/examples/*.floe .
echo 'event p(x) event q(x) rule r: p(x) IMPLIES EVENTUALLY[0,3] q(x)' >r.floe
passed=0 failed=0

# holds COMMAND...: a check passes if the command succeeds.
holds() {
    if "$@"; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAILED at ${BASH_SOURCE[-1]}:${BASH_LINENO[-2]}: $*"
        tail -n 5 out err 2>/dev/null
    fi
}

# exits STATUS COMMAND...: leaves the command's outputs in the files out and err.
exits() {
    local status=0
    "${@:2}" >out 2>err || status=$?
    holds test "$status" = "$1"
}

prints() { holds diff <(printf '%s\n' "$@") out; }
says() { holds grep -qF -- "$1" err; }

# soon COMMAND...: retries for up to 30 seconds.
soon() {
    local try
    for ((try = 0; try < 600; try++)); do
        "$@" 2>/dev/null && return
        sleep 0.05
    done
    return 1
}

finish() {
    echo "$passed passed, $failed failed"
    ((failed == 0 && passed > 0))
}
