/* floe why: the readings of the logs that why/inquiry.h asks for, and the output. */
#include "cli/commands/commands.h"
#include "cli/input/tracked.h"
#include "why/page/page.h"
#include "why/write.h"

#include <errno.h>
#include <unistd.h>

enum { USUAL_LIMIT = 10, HIGHEST_LIMIT = 100000 };

static bool take_flag(inquiry *asked, const char **page_path, flags *flags) {
    if (flag_is(flags, "limit"))
        asked->limit = flag_number(flags, 0, HIGHEST_LIMIT);
    else if (flag_is(flags, "seq"))
        asked->seq = flag_number(flags, 0, FLOE_UNNUMBERED - 1);
    else if (flag_is(flags, "source"))
        asked->source = flag_text(flags);
    else if (flag_is(flags, "html"))
        *page_path = flag_text(flags);
    else if (flag_is(flags, "follow") || flag_is(flags, "clock") || flag_is(flags, "state") ||
             flag_is(flags, "checkpoint"))
        die("floe why reads whole logs again, so it does not take --%s", flags->name);
    else
        return false;
    return true;
}

static void read_logs(session *session, const file_set *logs) {
    files_survey(session, logs, false);
    if (session_pump(session, false))
        files_read(session, logs);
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

static void write_explanations(const session *session, const inquiry *done, int out) {
    vector text = {0};
    for (size_t i = 0; i < done->explanations.count; i++) {
        if (session->writes_json) {
            explanation_write_json(&text, explanation_at(done, i), done->style);
        } else {
            text_append(program_heap(), &text, "%s", i ? "\n" : "");
            explanation_write_text(&text, explanation_at(done, i), done->style, session->in_colour);
        }
    }
    if (!write_all(out, text.items, text.count))
        die("cannot write the explanations: %s", strerror(errno));
    if (done->chosen > done->explanations.count)
        say("%s of %s verdicts are explained; --limit, --rule, --source and --seq choose others",
            grouped(done->explanations.count), grouped(done->chosen));
    else if (!done->chosen)
        say("no violation and no undecided verdict%s, so there is nothing to explain",
            done->source || done->seq != FLOE_UNNUMBERED ? " is about that message" : "");
}

static void write_page(const flags *flags, const inquiry *done, const char *path) {
    vector page = {0};
    size_t logs = flags->operands.count - 1;
    page_write(&page, done,
               formatted("%s on %s%s", flags_operand(flags, 0),
                         logs ? flags_operand(flags, 1) : "standard input",
                         logs > 1 ? formatted(" and %zu more", logs - 1) : ""));
    write_whole_file(path, (slice){page.items, page.count});
}

/* The first reading is a run of check, with its messages and its summary. Returns its status. */
static int choose_verdicts(session *session, const file_set *logs, inquiry *asked) {
    session_open_rejects(session, false);
    inquiry_start_choosing(asked, session->monitor);
    read_logs(session, logs);
    return session_conclude(session);
}

int command_why(char **words) {
    flags flags = {.command = "floe why", .help = help_why, .rest = words};
    inquiry asked = {.limit = USUAL_LIMIT, .seq = FLOE_UNNUMBERED};
    statistics gathered = {0};
    const char *page_path = NULL;
    session session;
    session_init(&session);
    while (flags_next(&flags))
        if (!take_flag(&asked, &page_path, &flags) && !session_take_flag(&session, &flags))
            flag_unknown(&flags);
    flags_expect_operands(&flags, 1, SIZE_MAX, "a rule file");
    protect_inputs(&flags, page_path);
    session_start(&session, &flags);
    asked.statistics = page_path ? &gathered : NULL;
    file_set logs =
        files_find(&session, (const char **)flags.operands.items + 1, flags.operands.count - 1);
    files_prepare_rereading(&logs);
    files_refuse_rules(&logs, "only the first operand has rules");
    int out = dup(session.out);
    int status = choose_verdicts(&session, &logs, &asked);
    if (!monitor_progress_of(session.monitor).has_finished || session.is_in_trouble)
        die("nothing is explained, since the logs were not read to their ends");
    if (inquiry_end_choosing(&asked)) {
        read_again(&session, &logs, &asked, inquiry_start_extracting);
        if (inquiry_end_extracting(&asked)) {
            read_again(&session, &logs, &asked, inquiry_start_nearest);
            inquiry_end_nearest(&asked);
        }
    }
    write_explanations(&session, &asked, out);
    if (page_path)
        write_page(&flags, &asked, page_path);
    files_close(&logs);
    session_free(&session);
    return status;
}
