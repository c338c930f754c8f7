# shellcheck shell=bash
# A floe that runs in the background, with its outputs in live.out and live.err.

# runs ARGUMENT...
runs() {
    rm -f live.out live.err
    floe "$@" <&0 >live.out 2>live.err &
    server=$!
}

listen() {
    runs listen "$@"
    holds soon grep -q 'listening on' live.err
    # shellcheck disable=SC2034
    port=$(sed -n 's/.*listening on .*127.0.0.1://p' live.err)
}

# stops SIGNAL STATUS
stops() {
    local status=0
    kill "-$1" "$server"
    wait "$server" || status=$?
    # Moved, or the next wait could match this output before the next server has even started.
    mv live.out out
    mv live.err err
    holds test "$status" = "$2"
}

shows() { holds soon grep -qF -- "$1" live.out; }

# With these rules every event is a violation, so the verdicts show what was read.
echo 'event e(x) rule r: NOT e(x)' >every.floe
echo 'event e(x) matches /ev (?<x>\d+)/ rule r: NOT e(x)' >lines.floe
has_read() { holds test "$(sed 's/.* x=//' out | paste -sd ' ')" = "$*"; }
