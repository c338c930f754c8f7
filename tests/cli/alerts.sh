#!/usr/bin/env bash
# Delivery to a webhook and to a real Alertmanager, and metrics for a real Prometheus.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/running.sh
. "$root/tests/cli/running.sh"
# shellcheck source=examples/alerting.sh
. "$root/examples/alerting.sh"

metric_is() { gets "http://$host:9464/metrics" | grep -qE "^floe_$1\$"; }
is_killed() { kill -KILL "$server" && wait "$server" 2>/dev/null; }

python3 "$root/tests/cli/webhook.py" "$host" 2>/dev/null &
echo "http://$host:8080/secret-path" >url
echo hush >token
export FLOE_WEBHOOK_TOKEN_FILE=token
seq -f '@%g e("a\"b\n");' 100 >a.log
exits 1 floe check every.floe a.log --webhook @url --output jsonl
holds diff out received
holds test -z "$(grep -E 'secret|hush' err)"
exits 2 floe check every.floe a.log --webhook ftp://secret
holds test -z "$(grep secret err)"

# One that is too large for the receiver holds up no other.
: >received
printf '@1 e(1)\n@2 e(x%03000d)\n@3 e(3)\n' 0 >large.log
exits 2 floe check every.floe large.log --webhook @url
says 'which is given up'
holds test "$(grep -o '"x":[0-9]*' received | sort -u | paste -sd ' ')" = '"x":1 "x":3'

# A socket's messages cannot be read again, so the queue itself must outlast the crash.
: >received
touch refusing
listen every.floe --udp 0 --webhook @url --state state
echo '@1 e(1)' >"/dev/udp/127.0.0.1/$port"
shows x=1
holds soon grep -q 'status 503; trying again' live.err
is_killed
exits 0 floe check every.floe /dev/null --state state
says 'wait for a run with --webhook'
rm refusing
exits 0 floe check every.floe /dev/null --state state --webhook @url
holds grep -qF '"values":{"x":1}' received

touch refusing
runs check every.floe a.log --follow --webhook @url
shows '@100'
stops TERM 2
says '100 of the violations could not be delivered'

# Alertmanager is down at first, and floe is killed and reloaded before it is up.
follows() {
    runs check web.floe access.log --format combined --follow --state web --alertmanager "$alertmanager/" \
        --metrics-listen "$host:9464" --resolve-after 5s
}
requests 203.0.113.9 401 /a /b '/c\x22'
follows
holds soon metric_is 'failed_deliveries_total\{receiver="alertmanager"\} [1-9][0-9]*'
is_killed
follows
holds soon metric_is 'waiting_violations\{receiver="alertmanager"\} [1-9]'
sed -i 's/limit = 3/limit = 2/' web.floe
kill -HUP "$server"
holds soon grep -q reloaded live.err
requests 198.51.100.4 403 /a /b /c
holds alertmanager_starts
holds eventually has_alert 198.51.100.4
holds soon metric_is 'waiting_violations\{receiver="alertmanager"\} 0'
alerts >out
holds test "$(grep -o '"labels":{[^}]*}' out | sort | paste -sd ' ')" = \
    '"labels":{"alertname":"guessing","ip":"198.51.100.4","severity":"page"} "labels":{"alertname":"guessing","ip":"203.0.113.9","severity":"page"}'
holds grep -qF '"summary":"203.0.113.9 was refused again and again, last for /c\\x22"' out
holds prometheus_starts "$host:9464"
holds eventually prometheus_has 'time() - floe_last_message_timestamp_seconds < 100'
holds promtool check metrics < <(gets "http://$host:9464/metrics")
is_resolved() { test "$(alerts)" = '[]'; }
holds soon is_resolved
stops TERM 1
finish
