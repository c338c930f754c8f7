/* floe why: its flags and its output. */
#include "cli/commands/commands.h"
#include "cli/input/inquiring.h"
#include "cli/input/tracked.h"
#include "why/choice.h"
#include "why/page/page.h"
#include "why/write.h"

#include <errno.h>
#include <unistd.h>

enum { USUAL_LIMIT = 10, HIGHEST_LIMIT = 100000 };

static bool take_flag(inquiry *asked, const char **page_path, flags *flags) {
    verdict_choice *choice = asked->context;
    if (flag_is(flags, "limit"))
        asked->limit = flag_number(flags, 0, HIGHEST_LIMIT);
    else if (flag_is(flags, "seq"))
        choice->seq = flag_number(flags, 0, FLOE_UNNUMBERED - 1);
    else if (flag_is(flags, "source"))
        choice->source = flag_text(flags);
    else if (flag_is(flags, "at"))
        choice->at = flag_text(flags);
    else if (flag_is(flags, "where"))
        *(const char **)vector_push(program_heap(), &choice->where, sizeof(char *)) =
            flag_text(flags);
    else if (flag_is(flags, "html"))
        *page_path = flag_text(flags);
    else if (flag_is(flags, "follow") || flag_is(flags, "clock") || flag_is(flags, "state") ||
             flag_is(flags, "checkpoint"))
        die("floe why reads whole logs again, so it does not take --%s", flags->name);
    else
        return false;
    return true;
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
        say("%s of %s verdicts are explained; --limit, --rule, --where and --at choose others",
            grouped(done->explanations.count), grouped(done->chosen));
    else if (!done->chosen && choice_is_narrowed(done->context))
        say("no violation and no undecided verdict is so chosen, and there is nothing to explain; "
            "if the log has been rotated, give all its files, as in 'app.log*'");
    else if (!done->chosen)
        say("no violation and no undecided verdict, so there is nothing to explain");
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

int command_why(char **words) {
    flags flags = {.command = "floe why", .help = help_why, .rest = words};
    verdict_choice choice = {.seq = FLOE_UNNUMBERED};
    inquiry asked = {.limit = USUAL_LIMIT, .wants = choice_wants, .context = &choice};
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
    choice_prepare(&choice, session.monitor);
    asked.statistics = page_path ? &gathered : NULL;
    file_set logs =
        files_find(&session, (const char **)flags.operands.items + 1, flags.operands.count - 1);
    files_prepare_rereading(&logs);
    files_refuse_rules(&logs, "only the first operand has rules");
    int out = dup(session.out);
    read_for_choosing(&session, &logs, &asked);
    int status = session_conclude(&session);
    if (!monitor_progress_of(session.monitor).has_finished || session.is_in_trouble)
        die("nothing is explained, since the logs were not read to their ends");
    read_for_explaining(&session, &logs, &asked);
    write_explanations(&session, &asked, out);
    if (page_path)
        write_page(&flags, &asked, page_path);
    files_close(&logs);
    session_free(&session);
    return status;
}
