#include "tests/support.h"

#include "base/quote.h"

#include <inttypes.h>

typedef struct {
    vector verdicts, problems;
} transcript;

floe_options *options_from(const char *flags) {
    floe_options *options = floe_options_new(NULL);
    for (slice rest = slice_of(flags); rest.length;) {
        slice given = slice_take(&rest, ' ');
        slice name = slice_take(&given, '=');
        assert_int_equal(
            floe_options_set(
                options, heap_text(program_heap(), name.text, name.length),
                given.length ? heap_text(program_heap(), given.text, given.length) : NULL, NULL),
            FLOE_OK);
    }
    return options;
}

static int note_verdict(void *context, const floe_verdict *verdict) {
    static const char *const truths[] = {"false", "undecided", "true"};
    vector *out = &((transcript *)context)->verdicts;
    text_append(program_heap(), out, "%s:%s:%s%" PRIu64 "@%" PRIu64, verdict->rule,
                truths[verdict->truth], verdict->source, verdict->seq, verdict->at);
    for (size_t i = 0; i < verdict->value_count; i++) {
        text_append(program_heap(), out, " %s=", verdict->names[i]);
        quote_value(program_heap(), out, &verdict->values[i], "NULL");
    }
    text_append(program_heap(), out, "\n");
    return 0;
}

static int note_problem(void *context, const floe_problem *problem) {
    vector *out = &((transcript *)context)->problems;
    if (problem->is_warning)
        text_append(program_heap(), out, "warning: %s\n", problem->cause);
    else
        text_append(program_heap(), out, "%" PRIu64 ": %s\n", problem->line, problem->cause);
    return 0;
}

report check_bytes(const char *rules, slice log, const char *flags, size_t piece) {
    floe_options *options = options_from(flags);
    floe_rules *compiled = NULL;
    floe_monitor *monitor = NULL;
    floe_stream *stream = NULL;
    floe_error error;
    transcript seen = {0};
    floe_status status =
        floe_rules_compile("rules", rules, strlen(rules), options, &compiled, &error);
    if (status == FLOE_OK) {
        assert_int_equal(floe_monitor_new(compiled, options, &monitor, NULL), FLOE_OK);
        floe_on_verdict(monitor, note_verdict, &seen);
        floe_on_problem(monitor, note_problem, &seen);
        assert_int_equal(floe_stream_open(monitor, "log", &stream), FLOE_OK);
        for (size_t at = 0; at < log.length; at += piece)
            floe_stream_write(stream, log.text + at,
                              log.length - at < piece ? log.length - at : piece);
        floe_stream_close(stream);
        status = floe_finish(monitor);
    } else {
        text_append(program_heap(), &seen.problems, "%s", error.message);
    }
    floe_monitor_free(monitor);
    floe_rules_free(compiled);
    floe_options_free(options);
    return (report){status, seen.verdicts.count ? seen.verdicts.items : "",
                    seen.problems.count ? seen.problems.items : ""};
}

report check(const char *rules, const char *log, const char *flags) {
    return check_bytes(rules, slice_of(log), flags, 1 << 16);
}

void assert_contains_at(const char *text, const char *part, const char *file, int line) {
    if (strstr(text, part))
        return;
    print_error("\"%s\" does not contain \"%s\"\n", text, part);
    _fail(file, line);
}
