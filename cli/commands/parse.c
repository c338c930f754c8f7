/* floe parse: its flags, and with rules, each message as they read it. */
#include "cli/parse/parse.h"
#include "base/quote.h"
#include "cli/commands/commands.h"
#include "cli/input/tracked.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

enum { OUTPUT_BUFFER = 64 << 10 };

typedef struct {
    floe_monitor *monitor;
    const floe_rules *rules;
    const char *name;
    vector out;
    line_cursor cursor;
    uint64_t messages, bad;
    uint64_t *tuples; /* by event */
} listing;

static void flush(vector *out) {
    bool is_written = write_all(STDOUT_FILENO, out->items, out->count);
    if (!is_written && errno == EPIPE)
        _exit(EXIT_TROUBLE);
    if (!is_written)
        die("cannot write to standard output: %s", strerror(errno));
    out->count = 0;
}

static void put_events(listing *to, const reader *parsed, const message *of) {
    const fact *facts = (const fact *)parsed->facts.items + of->first_fact;
    for (const fact *each = facts; each < facts + of->fact_count; each++) {
        const event_declaration *event = catalog_event(parsed->schema->catalog, each->event);
        to->tuples[each->event]++;
        put(&to->out, " %s", event->name.text);
        for (size_t i = 0; i < event->field_count; i++) {
            put(&to->out, "%s%s=", i ? ", " : "(", excerpt_of(event->fields[i].name).text);
            quote_value(program_heap(), &to->out,
                        (const value *)parsed->values.items + each->first + i, "NULL");
        }
        put(&to->out, "%s", event->field_count ? ")" : "");
    }
}

static void put_stamp(listing *to, const merged_message *next) {
    const stamp *stamp = &next->message->stamp;
    slice source = names_at(&next->batch->reader.found, stamp->source);
    bool has_source = !slice_equal(source, slice_of(""));
    put(&to->out, "@");
    put_time(&to->out, stamp, to->rules->unit);
    if (has_source || stamp->seq != FLOE_UNNUMBERED)
        put(&to->out, " [%s%s", excerpt_of(source).text,
            has_source && stamp->seq != FLOE_UNNUMBERED ? ":" : "");
    if (stamp->seq != FLOE_UNNUMBERED)
        put(&to->out, "%" PRIu64, stamp->seq);
    put(&to->out, "%s%s", has_source || stamp->seq != FLOE_UNNUMBERED ? "]" : "",
        stamp->is_goodbye     ? " " GOODBYE
        : stamp->is_heartbeat ? " !alive"
                              : "");
}

static void list_message(void *context, const merged_message *next) {
    listing *own = context;
    if (!own->messages++)
        put(&own->out, "# %s: %s\n", shown(own->name),
            format_of(stream_progress_of(merge_stream(own->monitor, 0)).format)->title);
    if (next->message == batch_message(next->batch, 0))
        own->cursor = (line_cursor){0};
    batch_locate(next->batch, &own->cursor, next->message->offset);
    put(&own->out, "%" PRIu64 ": ", own->cursor.line);
    own->bad += next->message->fault != 0;
    if (next->message->fault) {
        put(&own->out, "bad message: %s", batch_cause(next->batch, next->message));
    } else {
        put_stamp(own, next);
        put_events(own, &next->batch->reader, next->message);
    }
    put(&own->out, "\n");
    if (own->out.count >= OUTPUT_BUFFER)
        flush(&own->out);
}

/* Returns whether it has messages, and all are good. */
static bool list_log(const file_set *logs, size_t index, const floe_rules *rules,
                     const floe_options *options) {
    const catalog *catalog = &rules->plan.catalog;
    listing own = {monitor_for(rules, options), rules, logs->inputs[index].name,
                   .tuples = heap_alloc(program_heap(), catalog->events.count * sizeof(uint64_t))};
    monitor_show_reading(own.monitor, NULL, NULL);
    floe_on_problem(own.monitor, say_warning, NULL);
    file_each_message(own.monitor, logs, index, UINT64_MAX, list_message, &own);
    uint64_t others = floe_count(own.monitor, FLOE_OTHER_LINES, 0);
    put(&own.out, "# messages: %s; bad: %s; lines without a timestamp: %s\n",
        grouped(own.messages - own.bad), grouped(own.bad), grouped(others));
    for (size_t event = 0; event < catalog->events.count; event++)
        put(&own.out, "# %s: %s\n", catalog_event(catalog, event)->name.text,
            grouped(own.tuples[event]));
    flush(&own.out);
    floe_monitor_free(own.monitor);
    return !own.bad && (own.messages || !others);
}

static bool take_flag(flags *flags, vector *given) {
    static const char *const names[] = {"format",       "time-field", "event-field", "source-field",
                                        "seq-field",    "records",    "columns",     "encoding",
                                        "decimal-mark", "year",       "time-zone",   "time-unit"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (!flag_is(flags, names[i]))
            continue;
        *(setting *)vector_push(program_heap(), given, sizeof(setting)) =
            (setting){names[i], flag_text(flags)};
        return true;
    }
    return false;
}

/* Logs of one kind get the same suggestions, but an event can be declared only once. */
static void comment_out_repeats(vector *out, name_set *declared) {
    vector kept = {0};
    for (slice rest = {out->items, out->count}; rest.length;) {
        slice line = slice_take(&rest, '\n');
        size_t known = names_count(declared);
        bool is_repeat = strncmp(line.text, "event ", 6) == 0 &&
                         names_add(program_heap(), declared,
                                   (slice){line.text + 6, strcspn(line.text + 6, " (\n")}) < known;
        put(&kept, "%s%.*s\n", is_repeat ? "# " : "", (int)line.length, line.text);
    }
    *out = kept;
}

int command_parse(char **words) {
    flags flags = {.command = "floe parse", .help = help_parse, .rest = words};
    vector given = {0};
    const char *rules_path = NULL;
    while (flags_next(&flags)) {
        if (flag_is(&flags, "rules"))
            rules_path = flag_text(&flags);
        else if (!take_flag(&flags, &given))
            flag_unknown(&flags);
    }
    floe_options *options = options_of(&given);
    floe_rules *rules = rules_path ? rules_from_file(rules_path, options) : NULL;
    session finding = {0};
    file_set logs = files_find(&finding, flags.operands.items, flags.operands.count);
    if (!rules)
        files_prepare_rereading(&logs);
    files_refuse_rules(&logs, "name it with --rules");
    name_set declared = {0};
    bool is_clean = !finding.has_lost_input;
    for (size_t i = 0; i < logs.count; i++) {
        vector out = {0};
        logs.inputs[i].source = "";
        put(&out, "%s", i ? "\n" : "");
        flush(&out);
        is_clean &=
            rules ? list_log(&logs, i, rules, options) : overview_write(&out, &logs, i, &given);
        comment_out_repeats(&out, &declared);
        flush(&out);
    }
    files_close(&logs);
    floe_rules_free(rules);
    floe_options_free(options);
    return is_clean ? EXIT_CLEAN : EXIT_TROUBLE;
}
