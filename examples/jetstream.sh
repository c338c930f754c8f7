# shellcheck shell=bash
# A NATS server on loopback, and as much of a client as the demonstration and the tests need. They
# use a random address of 127.0.0.0/8, so that the ports are free.
PATH=$PATH:/usr/sbin
network=127.$((RANDOM % 250 + 1)).$((RANDOM % 250 + 1))
broker_port=14222
declare -A brokers

# broker_starts N [FLAG...]: at $network.N, with its files in broker.N. Returns once it is ready.
broker_starts() {
    local try
    : >"broker.$1.log"
    nats-server --jetstream --addr "$network.$1" --port $broker_port --store_dir "broker.$1" \
        --name "n$1" --log "broker.$1.log" "${@:2}" &
    # shellcheck disable=SC2034
    brokers[$1]=$!
    for ((try = 0; try < 600; try++)); do
        grep -q 'Server is ready' "broker.$1.log" && return
        sleep 0.05
    done
    return 1
}

# replies SUBJECT TEXT COUNT: prints the bodies of so many replies, from the server $asked.
replies() (
    local LC_ALL=C line left=$3
    exec 3<>"/dev/tcp/$network.${asked:-1}/$broker_port"
    printf 'CONNECT {"verbose":false%s}\r\nSUB _INBOX.%s 1\r\nPUB %s _INBOX.%s %d\r\n%s\r\n' \
        "${credentials:-}" $BASHPID "$1" $BASHPID ${#2} "$2" >&3
    while ((left)) && read -r -t 2 line <&3; do
        [[ $line != PING* ]] || printf 'PONG\r\n' >&3
        [[ $line != '{'* ]] || { echo "${line%$'\r'}" && left=$((left - 1)); }
    done
    ((left == 0))
)

# jetstream REQUEST [JSON]: prints the answer of JetStream's API, and fails on an error.
jetstream() { replies "\$JS.API.$1" "${2:-}" 1 | grep -v '"error":' | grep .; }

# stream_adds NAME [,SETTING...]: it stores the subject of the same name.
stream_adds() { jetstream "STREAM.CREATE.$1" "{\"name\":\"$1\",\"subjects\":[\"$1\"]${2:-}}" >/dev/null; }
stream_length() { jetstream "STREAM.INFO.$1" | sed -E 's/.*"messages":([0-9]+).*/\1/'; }

# stream_prints NAME: its messages, if each is one line of JSON.
stream_prints() {
    local length name=reader$RANDOM
    length=$(stream_length "$1") && jetstream "CONSUMER.DURABLE.CREATE.$1.$name" \
        "{\"stream_name\":\"$1\",\"config\":{\"durable_name\":\"$name\",\"ack_policy\":\"none\"}}" >/dev/null &&
        replies "\$JS.API.CONSUMER.MSG.NEXT.$1.$name" "$length" "$length"
}
