# shellcheck shell=bash
# Alertmanager, Prometheus and an access log in the current directory. The servers have an address of
# their own on loopback, so that their usual ports are free.
host=127.$((RANDOM % 250 + 1)).$((RANDOM % 250 + 1)).1
alertmanager=http://$host:9093
prometheus=http://$host:9090

gets() { curl --silent --fail --noproxy '*' --max-time 5 "$@"; }

# eventually COMMAND...: retries for up to a minute.
eventually() {
    local end=$((SECONDS + 60))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < end)) || return 1
        sleep 0.1
    done
}

alertmanager_starts() {
    echo '{route: {receiver: nobody}, receivers: [{name: nobody}]}' >alertmanager.yml
    prometheus-alertmanager --config.file alertmanager.yml --storage.path alertmanager \
        --web.listen-address "$host:9093" --cluster.listen-address= >alertmanager.out 2>&1 &
    eventually gets "$alertmanager/-/ready"
}

# prometheus_starts TARGET
prometheus_starts() {
    echo "scrape_configs: [{job_name: floe, scrape_interval: 1s, static_configs: [{targets: ['$1']}]}]" >prometheus.yml
    prometheus --config.file prometheus.yml --storage.tsdb.path prometheus \
        --web.listen-address "$host:9090" >prometheus.out 2>&1 &
    eventually gets "$prometheus/-/ready"
}

alerts() { gets "$alertmanager/api/v2/alerts"; }
has_alert() { alerts | grep -F -- "$1"; }
prometheus_has() { gets "$prometheus/api/v1/query" --data-urlencode "query=$1" | grep '"value"'; }

# requests ADDRESS STATUS PATH...: as a web server would log them.
requests() {
    local path
    for path in "${@:3}"; do
        echo "$1 - - [$(LC_ALL=C date -u '+%d/%b/%Y:%T +0000')] \"GET $path HTTP/1.1\" $2 0 \"-\" \"curl\""
    done >>access.log
}
