#include "cli/nats/group.h"

#include "cli/run/waiting.h"

#include <inttypes.h>

/* Each pump may wait for the broker to store verdicts, so amid a backlog they are few. */
#define PUMP_INTERVAL (TIME_SECOND / 50)

enum { IDLE_MILLISECONDS = 100 };

/* The numbers after the last message that is to be read, and after the last of all. */
typedef struct {
    uint64_t wanted, all;
} stream_ending;

typedef struct {
    worker_state *worker;
    consumer from;
    uint64_t until;
    floe_time deadline; /* once it is to stop */
    stream_facts facts;
    uint64_t checked_connection;
    /* For --clock: at this time of the wall clock, or 0, the stream ended before that number. */
    floe_time asked_at;
    stream_ending asked_end;
    floe_time next_facts; /* see may_have_discarded */
    bool has_refused;     /* a slice */
} reading;

bool input_facts(worker_state *own, stream_facts *found) {
    while (!broker_stream_facts(&own->broker, own->input, found))
        if (!worker_recover(own, "ask JetStream for the stream"))
            return false;
    if (!found->exists)
        session_fail(own->session, "there is no stream named %s", shown(own->input));
    found->is_sparse |= own->flags->filter != NULL;
    return found->exists;
}

/* `facts` have just been asked for. */
static bool find_end(worker_state *own, const stream_facts *facts, stream_ending *found) {
    uint64_t last = facts->last;
    bool is_found = !own->flags->filter ||
                    broker_last_of_subject(&own->broker, own->input, own->flags->filter, &last);
    *found = (stream_ending){last + 1, facts->last + 1};
    return is_found;
}

/* ---- What the stream lacks ---- */

/* A sparse stream lacks most numbers. Only those before its first may have been there. */
static bool may_have_discarded(reading *in) {
    worker_state *own = in->worker;
    if (in->facts.is_sparse && in->facts.has_limits && monotonic_now() >= in->next_facts) {
        in->next_facts = own->flags->filter ? monotonic_now() + TIME_SECOND / 10 : 0;
        if (!input_facts(own, &in->facts))
            return true;
    }
    return !in->facts.is_sparse ||
           (in->facts.first > own->at.next && (in->facts.has_limits || own->at.next > 1));
}

static void skip_to(reading *in, uint64_t next) {
    worker_state *own = in->worker;
    next = time_min(next, in->until);
    if (next <= own->at.next)
        return;
    if (may_have_discarded(in)) {
        session_say_limited(own->session,
                            "the stream %s has discarded %s%s of its messages, numbers %" PRIu64
                            " to %" PRIu64 ", before they were read: what they held is lost",
                            shown(own->input), in->facts.is_sparse ? "up to " : "",
                            grouped(next - own->at.next), own->at.next, next - 1);
        own->session->has_lost_input = true;
    }
    own->at.next = next;
}

/* No message comes to show that the last ones before `end` have been deleted. */
static bool skip_deleted_end(reading *in, uint64_t end) {
    enum { MOST_AT_ONCE = 1000 };
    worker_state *own = in->worker;
    uint64_t next = own->at.next;
    natsMsg *found = NULL;
    if (own->flags->filter) { /* others lie between them, so it asks for the last again */
        in->asked_at = 0;
        return true;
    }
    for (; !found && next < end && next - own->at.next < MOST_AT_ONCE; next += !found)
        if (!broker_get_message(&own->broker, own->input, next, &found))
            return false;
    libnats.natsMsg_Destroy(found);
    skip_to(in, next);
    return true;
}

/* Replicas may differ in when they say that a stream was made, and a mirror may be made anew with
 * the same messages. So the last message that was read has the last word. */
static bool find_if_made_anew(const reading *in, bool *is_anew) {
    worker_state *own = in->worker;
    natsMsg *last = NULL;
    *is_anew = in->facts.last + 1 < own->at.next;
    if (*is_anew || own->at.next == 1 || in->facts.created == own->at.created ||
        in->facts.created <= own->at.stored_at)
        return true;
    if (!broker_get_message(&own->broker, own->input, own->at.next - 1, &last))
        return false;
    *is_anew = !last || (floe_time)libnats.natsMsg_GetTime(last) > own->at.stored_at;
    libnats.natsMsg_Destroy(last);
    return true;
}

/* Anything may have happened to the stream while there was no connection. */
static bool check_stream(reading *in) {
    worker_state *own = in->worker;
    bool is_anew = false;
    if (in->checked_connection == own->broker.connections)
        return true;
    while (input_facts(own, &in->facts) && !find_if_made_anew(in, &is_anew))
        if (!worker_recover(own, "read the stream"))
            return false;
    if (is_anew)
        session_fail(
            own->session,
            "the stream %s is not the one that the group has read up to its message %" PRIu64
            ": it was made anew, so start another --group",
            shown(own->input), own->at.next - 1);
    if (is_anew || !in->facts.exists)
        return false;
    own->at.created = in->facts.created;
    in->checked_connection = own->broker.connections;
    in->asked_at = 0;
    skip_to(in, in->facts.first);
    in->from.next = own->at.next;
    return true;
}

/* ---- Reading ---- */

static void take_message(reading *in, natsMsg *message) {
    worker_state *own = in->worker;
    uint64_t number = in->from.next - 1;
    skip_to(in, number);
    slice data = {libnats.natsMsg_GetData(message), (size_t)libnats.natsMsg_GetDataLength(message)};
    if (number < in->until && own->flags->is_routed)
        in->has_refused = !routed_take(own, data, number);
    else if (number < in->until && data.length)
        stream_push(own->stream, data);
    if (number < in->until && !in->has_refused) {
        own->at.next = time_max(own->at.next, number + 1);
        own->at.stored_at = in->from.stored_at;
    }
    libnats.natsMsg_Destroy(message);
}

/* Silence may be an outage. So the clock goes only to a time at which the stream's leader has said
 * where the stream ends, once all up to there is read. */
static bool tick(reading *in, bool is_idle) {
    worker_state *own = in->worker;
    if (!in->asked_at && monotonic_now() >= own->session->clock.next_tick) {
        floe_time before = wall_now();
        stream_facts facts;
        if (!broker_stream_facts(&own->broker, own->input, &facts))
            return false;
        if (facts.created != in->facts.created)
            return broker_fails(&own->broker, WILL_PASS, "it may have been deleted");
        if (!find_end(own, &facts, &in->asked_end))
            return false;
        in->asked_at = before;
    } else if (in->asked_at && is_idle && !skip_deleted_end(in, in->asked_end.wanted)) {
        return false;
    }
    if (in->asked_at && own->at.next >= in->asked_end.wanted) {
        own->at.next = time_max(own->at.next, in->asked_end.all);
        session_rest(own->session, in->asked_at);
        in->asked_at = 0;
    }
    return true;
}

/* A routed worker cannot: its silence may be a router's outage. */
static bool tells_time(const worker_state *own) {
    return is_router(own) || (own->session->clock.delay && !own->flags->is_routed);
}

/* Returns false after a failure. */
static bool read_next(reading *in, bool *is_idle) {
    natsMsg *message = NULL;
    bool was_idle = *is_idle;
    bool is_fine = consumer_take(&in->from,
                                 was_idle           ? IDLE_MILLISECONDS
                                 : in->from.pending ? 5
                                                    : 0,
                                 &message);
    *is_idle = !message;
    if (message)
        take_message(in, message);
    in->worker->has_worked |= in->from.has_heard || (is_fine && !in->from.pending);
    if (message || !is_fine)
        return is_fine;
    if (was_idle && in->until != UINT64_MAX && !skip_deleted_end(in, in->until))
        return false;
    return !tells_time(in->worker) || tick(in, was_idle);
}

/* After a signal, what the stream has at that moment is still read, if that is soon done. */
static bool should_go_on(reading *in) {
    worker_state *own = in->worker;
    stream_facts facts;
    stream_ending end;
    if (stop_was_asked() && !in->deadline) {
        in->deadline = monotonic_now() + 2 * TIME_SECOND;
        if (broker_stream_facts(&own->broker, own->input, &facts) && facts.exists &&
            find_end(own, &facts, &end))
            in->until = time_min(in->until, end.wanted);
    }
    return own->at.next < in->until && !in->has_refused && !lease_is_lost(own->lease) &&
           (!in->deadline || monotonic_now() < in->deadline);
}

bool read_stream(worker_state *own, uint64_t until) {
    session *session = own->session;
    reading in = {
        own, {&own->broker, own->input, own->flags->filter, .next = own->at.next}, .until = until};
    bool goes_on = true;
    floe_time next_pump = 0;
    for (bool is_idle = false; goes_on && check_stream(&in) && should_go_on(&in);) {
        if (!read_next(&in, &is_idle)) {
            refusal failure = own->broker.failure;
            goes_on = session_pump(session, true);
            own->broker.failure = failure;
            goes_on = goes_on && worker_recover(own, "read the stream");
        } else if (is_idle || monotonic_now() >= next_pump) {
            session_reload_if_asked(session, true);
            goes_on = session_pump(session, is_idle);
            next_pump = monotonic_now() + PUMP_INTERVAL;
        }
    }
    consumer_end(&in.from);
    if (in.has_refused)
        session_interrupt(session);
    return session_pump(session, true) && own->at.next >= in.until;
}
