#include "broker/refusals.h"

/* The codes are those of server/errors.json in nats-server 2.12, which has all of 2.9's. */
static outlook outlook_of_code(int code) {
    switch (code) {
    case 10002: /* the account's resources */
    case 10004: /* incomplete results */
    case 10007: /* the cluster is not assigned to this server */
    case 10008: /* temporarily unavailable */
    case 10009: /* not the leader */
    case 10014: /* the consumer is gone */
    case 10023: /* the server's resources */
    case 10026: /* too many consumers, of which unused ones expire */
    case 10041: /* an error of Raft */
    case 10071: /* another worker has written first */
    case 10077: /* the stream is full */
    case 10118: /* the stream is offline */
    case 10119: /* the consumer is */
    case 10158: /* an equal message is being stored */
    case 10163: /* a revision is not yet known */
    case 10164: /* as 10071 */
    case 10167: /* too many requests */
    case 10194: /* as 10118 */
    case 10195: /* as 10119 */
        return WILL_PASS;
    case 10005: /* no servers for the replicas */
    case 10012: /* making a consumer has failed */
    case 10028: /* no memory */
    case 10035: /* no account */
    case 10039: /* no JetStream for the account */
    case 10047: /* no storage */
    case 10049: /* making a stream has failed */
    case 10051: /* a stream has */
    case 10059: /* no such stream */
    case 10076: /* no JetStream */
    case 10104: /* a consumer's store has failed */
        return MAY_PASS;
    default:
        return WILL_STAY;
    }
}

outlook outlook_of(natsStatus status, int code) {
    if (code)
        return outlook_of_code(code);
    if (status == NATS_NOT_PERMITTED || status == NATS_MAX_PAYLOAD ||
        status == NATS_NO_SERVER_SUPPORT)
        return WILL_STAY;
    return status == NATS_CONNECTION_AUTH_FAILED || status == NATS_SECURE_CONNECTION_REQUIRED ||
                   status == NATS_SECURE_CONNECTION_WANTED
               ? MAY_PASS
               : WILL_PASS;
}
