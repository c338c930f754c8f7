#!/usr/bin/env bash
# A web server's log raises an alert in Alertmanager, and Prometheus scrapes floe. Takes floe's path.
set -euo pipefail
floe=$(realpath "$1")
examples=$(dirname "$(realpath "$0")")
# shellcheck source=examples/alerting.sh
. "$examples/alerting.sh"
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill 2>/dev/null; wait; rm -rf "$work"' EXIT
cd "$work"

echo "== The tests of examples/web.floe"
"$floe" test "$examples/web.floe" --strict
echo "== Alertmanager and Prometheus on $host, and floe following access.log"
alertmanager_starts
prometheus_starts "$host:9464"
requests 198.51.100.4 200 / /style.css
"$floe" check "$examples/web.floe" access.log --format combined --follow --state state \
    --alertmanager "$alertmanager" --metrics-listen "$host:9464" 2>floe.err &
echo "== 203.0.113.9 is refused three times"
requests 203.0.113.9 401 /admin /wp-login.php /.env
eventually has_alert 203.0.113.9
echo "== Alertmanager has the alert"
alerts
echo "== Prometheus has the count"
eventually prometheus_has 'floe_verdicts_total{verdict="failed"} == 1'
prometheus_has 'floe_verdicts_total{verdict="failed"}'
echo "== From the alert to its lines"
"$floe" why "$examples/web.floe" access.log --format combined --where ip=203.0.113.9 2>/dev/null || test $? = 1
