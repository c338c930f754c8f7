#!/usr/bin/env bash
# Workers that crash or are paused, and those that take over.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/workers.sh
. "$root/tests/cli/workers.sh"

holds broker_starts 1
holds stream_adds bank
# The broker forgets ids long before a lease runs out, so it is floe that must not repeat.
for group in crash unsaved pause; do holds stream_adds $group ',"duplicate_window":100000000'; done
works crash1 crash --checkpoint 700ms
works unsaved1 unsaved --checkpoint 1h
works pause1 pause --checkpoint 700ms
for group in crash unsaved pause; do
    tells ${group}1 'reading the stream'
    works ${group}2 $group --threads 3
    tells ${group}2 'standing by'
done
sends 8 &
sender=$!
for group in crash unsaved pause; do holds soon has_published $group 100; done
crashes crash1
crashes unsaved1
signal pause1 STOP
holds wait $sender
for group in crash unsaved pause; do
    tells ${group}2 'reading the stream'
    holds soon has_published $group
done
holds grep -q 'from its message 1,' unsaved2.err
holds test "$(grep -c 'from its message 1,' crash2.err)" = 0

# The paused one wakes with old state and unread messages, and may write neither.
signal pause1 CONT
tells pause1 'lease is lost'
tells pause1 'standing by'
ends crash2 unsaved2 pause2
has_taken_over_again() { (($(grep -c 'reading the stream' pause1.err) == 2)); }
holds soon has_taken_over_again
holds grep -q "from its message $(($(stream_length bank) + 1))," pause1.err
ends pause1
for group in crash unsaved pause; do published_all $group; done

finish
