#!/usr/bin/env bash
# A credentials file, for an account that demands a limit on each stream.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
# shellcheck source=tests/cli/workers.sh
. "$root/tests/cli/workers.sh"

bytes() { od -An -v -tu1; }
url_safe() { basenc --base64url -w 0 | tr -d =; }

# nkey BYTE...: in base 32, after them their CRC-16.
nkey() {
    local byte bit sum=0
    for byte; do
        ((sum ^= byte << 8))
        for ((bit = 0; bit < 8; bit++)); do ((sum = (sum << 1 ^ (sum & 0x8000 ? 0x1021 : 0)) & 0xffff)); done
    done
    printf '%b' "$(printf '\\x%02x' "$@" $((sum & 255)) $((sum >> 8)))" | base32 -w 0 | tr -d =
}

# new_key NAME KIND: makes NAME.pem, and prints its public key.
new_key() {
    local key
    openssl genpkey -algorithm ed25519 -out "$1.pem"
    read -rd '' -a key < <(openssl pkey -in "$1.pem" -pubout -outform DER | tail -c 32 | bytes)
    nkey $(($2 << 3)) "${key[@]}"
}

# jwt SIGNER ISSUER SUBJECT CLAIMS
jwt() {
    printf '%s.%s' "$(printf '{"typ":"JWT","alg":"ed25519-nkey"}' | url_safe)" \
        "$(printf '{"iat":1,"iss":"%s","sub":"%s","nats":{%s,"version":2}}' "$2" "$3" "$4" | url_safe)" >signed
    echo "$(<signed).$(openssl pkeyutl -sign -inkey "$1.pem" -rawin -in signed | url_safe)"
}

operator=$(new_key operator 14) system=$(new_key system 0) account=$(new_key account 0) user=$(new_key user 20)
unlimited='"subs":-1,"data":-1,"payload":-1'
limits="$unlimited"',"conn":-1,"disk_storage":40000000,"streams":-1,"consumer":-1,"max_bytes_required":true'
cat >server.conf <<END
operator: $(jwt operator "$operator" "$operator" '"type":"operator"')
system_account: $system
resolver: MEMORY
resolver_preload: {
  $system: $(jwt operator "$operator" "$system" '"type":"account"')
  $account: $(jwt operator "$operator" "$account" "\"type\":\"account\",\"limits\":{$limits}")
}
END
read -rd '' -a seed < <(openssl pkey -in user.pem -outform DER | tail -c 32 | bytes)
secret=$(nkey $((18 << 3 | 20 >> 2)) $(((20 << 3 & 31) << 3)) "${seed[@]}")
cat >user.creds <<END
-----BEGIN NATS USER JWT-----
$(jwt account "$account" "$user" "\"type\":\"user\",$unlimited")
------END NATS USER JWT------

-----BEGIN USER NKEY SEED-----
$secret
------END USER NKEY SEED------
END
credentials=",\"jwt\":\"$(jwt account "$account" "$user" "\"type\":\"user\",\"bearer_token\":true,$unlimited")\""

holds broker_starts 1 --config server.conf
holds stream_adds bank ',"max_bytes":8000000'
exits 2 floe listen bank.floe --nats "$url" --stream bank --group g
says 'Authorization Violation'
NATS_CREDS=absent.creds exits 2 floe listen bank.floe --nats "$url" --stream bank --group g
says absent.creds

export NATS_CREDS=user.creds
holds sends 0
works only audit
holds soon has_published floe_audit_verdicts
ends only
published_all floe_audit_verdicts
tells only 'demands a limit, so the stream KV_floe_audit may hold 16,777,216 bytes'
holds test "$(grep -c "$secret" only.err)" = 0

finish
