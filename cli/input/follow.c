/* --follow: reading the tracker's files as they grow. Each has a stream of its own, since a writer
 * may go on with an old file. */
#include "cli/input/tracked.h"
#include "cli/run/waiting.h"

#include <errno.h>
#include <unistd.h>

/* A log that is being rotated may be without a file for a moment. */
#define ABSENCE (2 * TIME_SECOND)

static void for_each_file(tracked_logs *own, void (*visit)(void *context, log_file *file)) {
    const known_logs *known = own->tracker.known;
    for (size_t i = 0; i < known->logs.count; i++)
        for (size_t k = 0; k < log_at(known, i)->files.count; k++)
            visit(own, file_at(log_at(known, i), k));
}

/* ---- Streams ---- */

static void note_place(void *unused, log_file *of) {
    (void)unused;
    stream_place place = {0};
    if (!of->stream || stream_tell(of->stream, &place) != FLOE_OK)
        return;
    place.header = place.header ? place.header : of->place.header;
    file_set_place(of, place);
    of->has_unfinished = !place.is_at_end;
}

/* What it holds of a message will be read again. */
static void drop_stream(void *unused, log_file *of) {
    if (!of->stream)
        return;
    note_place(unused, of);
    stream_drop(of->stream);
    of->stream = NULL;
    if (!file_is_finished(of))
        of->read = 0;
}

static void end_stream(void *unused, log_file *of, const char *cause) {
    if (of->stream)
        stream_cut_off(of->stream, cause);
    drop_stream(unused, of);
}

/* A CSV header holds until a later file has another. */
static bool open_stream(const tracked_logs *own, const tracked_log *log, log_file *of,
                        const char *header) {
    stream_place place = of->place;
    place.header = !place.offset && header ? header : place.header;
    if (stream_open_as(own->session->monitor, of->name, log->source, &of->stream) != FLOE_OK ||
        stream_go_to(of->stream, &place) != FLOE_OK)
        return false;
    of->read = place_allows_seeking(&place) ? place.offset : 0;
    return true;
}

/* The bytes count only if the file has not been written anew meanwhile. */
static void read_piece(tracked_logs *own, log_file *from) {
    char *buffer = files_buffer();
    size_t wanted = size_min(BATCH_BYTES, time_subtract(from->stored.length, from->read));
    ssize_t count = pread(from->descriptor, buffer, wanted, (off_t)from->read);
    if (count < 0 && errno != EINTR)
        session_fail(own->session, "cannot read %s: %s", shown(from->name), strerror(errno));
    own->tracker.is_stale |= !still_stores(from->descriptor, from->stored);
    if (count <= 0 || own->tracker.is_stale)
        return;
    from->read += (uint64_t)count;
    from->read_at = monotonic_now();
    floe_stream_write(from->stream, buffer, (size_t)count);
    note_place(own, from);
}

/* For a file from which reading moves on to a later one. Its writer may yet end an open line. */
static void leave_behind(tracked_logs *own, log_file *older, bool is_news) {
    if (!older->stream)
        return;
    stream_pause(older->stream);
    if (is_news && stream_progress_of(older->stream).unfinished)
        session_say_limited(
            own->session,
            "warning: the last line of %s has not ended, and a later file is read without it",
            shown(older->name));
}

/* Reads a piece of its oldest file that has any. Returns whether there was one. */
static bool advance_log(tracked_logs *own, const tracked_log *log) {
    const char *header = NULL;
    for (size_t i = 0; i < log->files.count; i++) {
        log_file *each = file_at(log, i);
        if (!file_has_unread(each)) {
            header = each->place.header ? each->place.header : header;
            continue;
        }
        for (size_t k = 0; k < i; k++)
            leave_behind(own, file_at(log, k), !each->read);
        if (each->stream || open_stream(own, log, each, header))
            read_piece(own, each);
        return true;
    }
    return false;
}

/* ---- All logs ---- */

static bool note_places(void *context) {
    for_each_file(context, note_place);
    return true;
}

static size_t count_unread_files(const tracked_logs *own) {
    const known_logs *known = own->tracker.known;
    size_t count = 0;
    for (size_t i = 0; i < known->logs.count; i++)
        for (size_t k = 0; k < log_at(known, i)->files.count; k++)
            count += file_has_unread(file_at(log_at(known, i), k));
    return count;
}

/* What several files hold already is merged by time, so that none runs ahead of the others. */
static void catch_up(tracked_logs *own) {
    session *session = own->session;
    file_set set = tracked_files(own);
    files_refuse_rules(&set, ONLY_FIRST_HAS_RULES);
    files_survey(session, &set, false);
    if (count_unread_files(own) > 1 && session_pump(session, false))
        files_read(session, &set);
    files_close(&set);
    progress_start(&session->progress, "", 0);
    session_begin_checkpoints(session, note_places, own);
}

/* Until the first message, a pattern's files have yet to show whether they are its sources. */
static void meet_sources(tracked_logs *own) {
    session *session = own->session;
    sources_name(own);
    if (!monitor_progress_of(session->monitor).has_history)
        floe_flush(session->monitor);
    if (monitor_progress_of(session->monitor).has_history) {
        if (sources_have_come(own)) {
            for_each_file(own, drop_stream);
            sources_take_in(own);
            catch_up(own);
        }
    } else if (count_unread_files(own) && session_pump(session, false)) {
        for_each_file(own, drop_stream);
        session_add_sources(session, &(name_set){0});
        catch_up(own);
    }
    sources_let_go(own, ABSENCE);
}

/* Returns whether there may be more at once. */
static bool advance(tracked_logs *own) {
    session_reload_if_asked(own->session, true);
    const known_logs *known = own->tracker.known;
    own->tracker.was_held_up |= take_continuation();
    tracker_refresh(&own->tracker);
    if (own->has_patterns)
        meet_sources(own);
    bool has_more = own->tracker.is_stale;
    for (size_t i = 0;
         i < known->logs.count && !own->session->is_interrupted && !own->session->has_failed; i++)
        has_more |= advance_log(own, log_at(known, i));
    return session_pump(own->session, false) && has_more && !own->session->is_interrupted;
}

static void read_until_signal(tracked_logs *own) {
    struct pollfd changes = {.fd = own->tracker.notices.changes, .events = POLLIN};
    floe_time deadline = 0;
    do {
        while (read(changes.fd, files_buffer(), BATCH_BYTES) > 0)
            continue;
        floe_time before_reading = 0;
        bool has_more = false;
        do
            before_reading = wall_now();
        while ((has_more = advance(own)) && !stop_was_asked());
        deadline = has_more ? 0
                            : time_min(session_rest(own->session, before_reading),
                                       tracker_next_look(&own->tracker));
    } while (wait_for_input(own->session, &changes, 1, deadline));
}

static void read_the_rest(tracked_logs *own) {
    session *session = own->session;
    if (session->has_failed || session->is_interrupted)
        return;
    own->tracker.was_held_up |= take_continuation();
    own->tracker.is_ending = own->tracker.is_stale = true;
    for (floe_time deadline = monotonic_now() + TIME_SECOND; advance(own);) {
        if (monotonic_now() < deadline)
            continue;
        if (session->checkpoints.has_begun)
            session_interrupt(session);
        else
            session_fail(session, "interrupted before the end of the files");
        break;
    }
}

static void end_file(void *context, log_file *ended) {
    session *session = ((tracked_logs *)context)->session;
    session->unread_bytes += file_has_unread(ended) ? ended->stored.length - ended->read : 0;
    if (!ended->stream || session->has_failed || session->is_interrupted)
        return;
    if (monitor_progress_of(session->monitor).pauses)
        stream_pause(ended->stream);
    else
        stream_cut_off(ended->stream, "the line is cut off: the run was stopped");
}

void tracked_follow(tracked_logs *own) {
    own->tracker.events.on_move = drop_stream;
    own->tracker.events.on_end = end_stream;
    own->tracker.was_held_up = false;
    own->session->is_following = true;
    catch_up(own);
    if (!own->session->has_failed && !own->session->is_interrupted)
        read_until_signal(own);
    read_the_rest(own);
    for_each_file(own, end_file);
    session_end_reading(own->session);
}
