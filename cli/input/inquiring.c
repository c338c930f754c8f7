#include "cli/input/inquiring.h"

static void read_logs(session *session, const file_set *logs) {
    files_survey(session, logs, false);
    if (session_pump(session, false))
        files_read(session, logs);
}

void read_for_choosing(session *session, const file_set *logs, inquiry *asked) {
    session_open_rejects(session, false);
    inquiry_start_choosing(asked, session->monitor);
    read_logs(session, logs);
}

static void read_again(session *session, const file_set *logs, inquiry *asked,
                       void (*start)(inquiry *own, floe_monitor *monitor)) {
    session->status = (status_reporter){0};
    session_renew_monitor(session);
    start(asked, session->monitor);
    files_rewind(logs);
    read_logs(session, logs);
    progress_clear(&session->progress);
    if (session->has_failed || floe_finish(session->monitor) != FLOE_OK)
        die("cannot read the logs again%s%s", session->has_failed ? "" : ": ",
            session->has_failed ? "" : floe_monitor_error(session->monitor));
}

void read_for_explaining(session *session, const file_set *logs, inquiry *asked) {
    if (!inquiry_end_choosing(asked))
        return;
    read_again(session, logs, asked, inquiry_start_extracting);
    if (!inquiry_end_extracting(asked))
        return;
    read_again(session, logs, asked, inquiry_start_nearest);
    inquiry_end_nearest(asked);
}
