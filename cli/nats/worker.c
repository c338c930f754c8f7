/* A worker's life: stand by, take over, read; and stand by again if the lease is lost. */
#include "cli/nats/group.h"

#include "cli/run/waiting.h"
#include "cli/state/out_file.h"

#include <inttypes.h>
#include <unistd.h>

enum { LOOK_INTERVAL = 250000 /* microseconds */ };

static void check_names(const nats_flags *given) {
    if (!is_plain_name(given->group))
        die("--group takes up to 64 letters, digits, - and _, not '%s'", shown(given->group));
    if (!is_literal_subject(given->stream) || strchr(given->stream, '.') ||
        strlen(given->stream) > UINT8_MAX)
        die("--stream takes the name of a stream, not '%s'", shown(given->stream));
    if (given->filter && !is_subject_filter(given->filter))
        die("--subject takes a subject, which may have the wildcards * and >, not '%s'",
            shown(given->filter));
    if (given->subject && !is_literal_subject(given->subject))
        die("--publish takes a subject without spaces or wildcards, not '%s'",
            shown(given->subject));
}

static bool prepare(worker_state *own) {
    stream_facts input;
    if (!input_facts(own, &input))
        return false;
    if (input.retention == js_WorkQueuePolicy)
        die("the stream %s is a work queue, which gives each message to one reader and then drops "
            "it; "
            "floe needs one that keeps its messages",
            shown(own->flags->stream));
    if (input.retention == js_InterestPolicy)
        say("warning: the stream %s keeps a message only while a consumer is there to read it, so "
            "what "
            "comes while no worker runs may be lost",
            shown(own->flags->stream));
    while (!bucket_create(&own->broker, own->bucket, input.replicas))
        if (!worker_recover(own, "make the group's bucket"))
            return false;
    own->has_bucket = true;
    own->replicas = input.replicas;
    return verdicts_prepare(own, input.replicas);
}

/* Returns false unless it has the partition's lease, under a layout that stands. */
static bool stand_by(worker_state *own, lease_view *view) {
    bool has_said = false;
    for (; !stop_was_asked() && !own->session->has_failed && layout_stands(own);
         usleep(LOOK_INTERVAL)) {
        session_reload_if_asked(own->session, false);
        if (!lease_look(&own->broker, view)) {
            worker_recover(own, "read the lease");
        } else if (lease_is_free(view) && worker_take_lease(own, view)) {
            return layout_stands(own);
        } else if (!has_said && *view->holder && !lease_is_free(view)) {
            if (is_router(own))
                say("standing by: another router reads %s",
                    own->flags->filter ? shown(own->flags->filter) : "the stream");
            else
                say("standing by: another worker has partition %" PRIu32 "/%" PRIu32,
                    own->partition.index + 1, own->partition.count);
            has_said = own->has_worked = true;
        }
    }
    return false;
}

static void say_start(const worker_state *own) {
    const char *role =
        is_router(own)
            ? formatted("%s for %" PRIu32 " partition%s", router_title(slice_of(own->router.name)),
                        own->partition.count, own->partition.count == 1 ? "" : "s")
            : formatted("partition %" PRIu32 "/%" PRIu32, own->partition.index + 1,
                        own->partition.count);
    say("reading the stream %s from its message %" PRIu64 ", as %s of the group %s",
        shown(own->input), own->at.next, role, own->flags->group);
}

/* A checkpoint must say where the verdicts go before any goes there, and that a router runs before
 * it sends anything. */
static bool take_over(worker_state *own, const char *record) {
    session *session = own->session;
    fetched_checkpoint saved;
    if (!checkpoint_fetch(own, own->partition.index, record, &saved))
        return false;
    checkpoint_restore(own, own->partition, &saved, 1);
    vector_free(program_heap(), &saved.file.bytes, 1);
    if (!verdicts_resume(own))
        return false;
    bool is_as_saved = out_file_resume(session, &saved.run) && *record && !is_router(own) &&
                       saved.at.scan_from == own->at.scan_from &&
                       strcmp(saved.at.verdicts, own->at.verdicts) == 0;
    if (!is_as_saved && !session_checkpoint(session, true)) {
        session->has_failed = true;
        return false;
    }
    if (is_router(own) && !routing_start(own))
        return false;
    if (own->flags->is_routed)
        own->session->slices_name = own->input;
    say_start(own);
    return true;
}

/* Returns whether it still has its lease, and the session is to be ended. */
static bool work(worker_state *own) {
    session *session = own->session;
    lease_view view = {.bucket = own->bucket,
                       .key = lease_key(own, own->generation, own->partition.index)};
    bool has_read = stand_by(own, &view) && take_over(own, view.record);
    if (has_read) {
        session_begin_checkpoints(session, NULL, NULL);
        if (!read_stream(own, UINT64_MAX) && !monitor_progress_of(session->monitor).pauses &&
            !session->has_failed && !lease_is_lost(own->lease))
            session_interrupt(session); /* a closed end would take the unread for missing */
    }
    if (!own->lease)
        return false;
    if (lease_is_lost(own->lease)) {
        say("the lease is lost: another worker has taken over");
        session->checkpoints.has_begun = false;
        session->has_failed = own->broker.has_given_up;
    } else if (has_read) {
        return true;
    }
    lease_release(own->lease);
    own->lease = NULL;
    return false;
}

int work_on_stream(session *session, const nats_flags *given) {
    worker_state own = {session, given, .bucket = formatted("floe_%s", given->group),
                        .input = given->stream,
                        .partition = monitor_setup_of(session->monitor).partition};
    check_names(given);
    broker_start(&own.broker, slice_of(given->url), stop_was_asked);
    session->checkpoints.save = checkpoint_save;
    session->checkpoints.context = &own;
    session->status.is_live = true;
    if (given->subject) {
        session->publish = verdicts_publish;
        session->publisher = &own;
        session->writes_json = true;
    }
    if (is_router(&own))
        routing_prepare(&own);
    if (given->is_routed)
        session_take_slices(session, "the slices");
    session_open_rejects(session, true);
    catch_stop_signals(session);
    bool is_prepared = prepare(&own) && (!is_router(&own) || routing_claim_subjects(&own));
    while (is_prepared && layout_settle(&own) && !work(&own))
        continue;
    if (own.has_met_failure && !own.has_worked && !session->has_failed)
        session_fail(session, "the worker ends without having been able to work: %s",
                     own.broker.failure.cause);
    int status = !is_prepared || session->has_failed ? EXIT_TROUBLE : EXIT_CLEAN;
    if (own.lease) {
        own.is_stopping = is_router(&own);
        status = session_end(session);
        lease_release(own.lease);
    } else {
        session_free(session);
    }
    slice_reader_stop(&own.slices);
    broker_close(&own.broker);
    return status;
}
