#include "cli/nats/group.h"

#include "cli/run/waiting.h"

#include <inttypes.h>

/* Each pump may wait for the broker to store verdicts, so amid a backlog they are few. */
#define PUMP_INTERVAL (TIME_SECOND / 50)

enum { IDLE_MILLISECONDS = 100 };

bool input_facts(worker_state *own, stream_facts *found) {
    while (!broker_stream_facts(&own->broker, own->flags->stream, found))
        if (!worker_recover(own, "ask JetStream for the stream"))
            return false;
    if (!found->exists)
        die("there is no stream named %s", shown(own->flags->stream));
    return true;
}

static void skip_to(worker_state *own, uint64_t next) {
    if (next <= own->at.next)
        return;
    session_say_limited(own->session,
                        "the stream %s has discarded %s of its messages, numbers %" PRIu64
                        " to %" PRIu64 ", before they were read: what they held is lost",
                        shown(own->flags->stream), grouped(next - own->at.next), own->at.next,
                        next - 1);
    own->session->has_lost_input = true;
    own->at.next = next;
}

static bool check_extent(worker_state *own, uint64_t until) {
    stream_facts facts;
    if (!input_facts(own, &facts))
        return false;
    if (facts.last + 1 < own->at.next)
        die("the stream %s ends at its message %" PRIu64 ", but the group has read up to %" PRIu64
            ": if it was made anew, start another --group",
            shown(own->flags->stream), facts.last, own->at.next - 1);
    skip_to(own, time_min(facts.first, until));
    return true;
}

static void take_message(worker_state *own, uint64_t number, natsMsg *message, uint64_t until) {
    skip_to(own, time_min(number, until));
    if (number < until) {
        own->at.next = number + 1;
        if (libnats.natsMsg_GetDataLength(message))
            stream_push(own->stream, (slice){libnats.natsMsg_GetData(message),
                                             (size_t)libnats.natsMsg_GetDataLength(message)});
    }
    libnats.natsMsg_Destroy(message);
}

/* After a signal, what the stream has at that moment is still read, if that is soon done. */
static bool should_go_on(worker_state *own, uint64_t *until, floe_time *deadline) {
    stream_facts facts;
    if (stop_was_asked() && !*deadline) {
        *deadline = monotonic_now() + 2 * TIME_SECOND;
        if (broker_stream_facts(&own->broker, own->flags->stream, &facts))
            *until = time_min(*until, facts.last + 1);
    }
    return own->at.next < *until && !lease_is_lost(own->lease) &&
           (!*deadline || monotonic_now() < *deadline);
}

bool read_stream(worker_state *own, uint64_t until) {
    session *session = own->session;
    bool goes_on = check_extent(own, until);
    consumer from = {&own->broker, own->flags->stream, .next = own->at.next};
    floe_time next_pump = 0;
    floe_time deadline = 0;
    for (bool is_idle = false; goes_on && should_go_on(own, &until, &deadline);) {
        natsMsg *message = NULL;
        floe_time before_looking = wall_now();
        if (!consumer_take(&from, is_idle ? IDLE_MILLISECONDS : from.pending ? 5 : 0, &message))
            goes_on = session_pump(session, true) && worker_recover(own, "read the stream");
        is_idle = !message;
        if (message)
            take_message(own, from.next - 1, message, until);
        else if (!from.pending && from.subscription)
            session_rest(session, before_looking);
        if (is_idle || monotonic_now() >= next_pump) {
            goes_on &= session_pump(session, is_idle);
            next_pump = monotonic_now() + PUMP_INTERVAL;
        }
    }
    consumer_end(&from);
    return session_pump(session, true) && own->at.next >= until;
}
