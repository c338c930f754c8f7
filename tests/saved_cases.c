#include "tests/saved_cases.h"

#include <inttypes.h>

void case_write(vector *file, const saved_case *written) {
    for (const slice *part = written->parts; part < written->parts + CASE_PARTS; part++) {
        text_append(program_heap(), file, "%zu\n", part->length);
        for (size_t i = 0; i < part->length; i++)
            *(char *)vector_push(program_heap(), file, 1) = part->text[i];
        text_append(program_heap(), file, "\n");
    }
}

saved_case case_take(slice *file) {
    saved_case taken = {0};
    for (slice *part = taken.parts; part < taken.parts + CASE_PARTS; part++) {
        uint64_t length = 0;
        assert_true(slice_to_number(slice_take(file, '\n'), &length) && length < file->length);
        *part = (slice){file->text, length};
        *file = (slice){file->text + length + 1, file->length - length - 1};
    }
    return taken;
}

static void write_value(vector *out, const floe_value *written) {
    if (written->kind == FLOE_STRING)
        text_append(program_heap(), out, "\"%.*s\"", (int)written->length, written->as.text);
    else if (written->kind == FLOE_FLOAT)
        text_append(program_heap(), out, "%#.17g", written->as.real);
    else if (written->kind == FLOE_INT)
        text_append(program_heap(), out, "%" PRId64, written->as.integer);
    else
        text_append(program_heap(), out, "NULL");
}

/* The files hold these lines, so their form never changes. */
static int write_verdict(void *out, const floe_verdict *verdict) {
    static const char *const truths[] = {"false", "undecided", "true"};
    text_append(program_heap(), out, "%s %s @%" PRIu64 " [%s:%" PRIu64 "] at %" PRIu64 "%s",
                verdict->rule, truths[verdict->truth], verdict->time, verdict->source, verdict->seq,
                verdict->at, verdict->is_presumed ? " presumed" : "");
    for (size_t i = 0; i < verdict->value_count; i++) {
        text_append(program_heap(), out, " %s=", verdict->names[i]);
        write_value(out, &verdict->values[i]);
    }
    for (size_t i = 0; i < verdict->missing_count; i++)
        text_append(program_heap(), out, " missing %s:%" PRIu64 "-%" PRId64,
                    verdict->missing[i].source, verdict->missing[i].first,
                    (int64_t)verdict->missing[i].last);
    text_append(program_heap(), out, "\n");
    return 0;
}

void case_start(case_run *run, const saved_case *given, unsigned threads) {
    slice flags = given->parts[CASE_FLAGS];
    slice rules = given->parts[CASE_RULES];
    floe_options *options =
        options_from(formatted("%.*s threads=%u", (int)flags.length, flags.text, threads));
    floe_error error;
    *run = (case_run){0};
    if (floe_rules_compile("case", rules.text, rules.length, options, &run->rules, &error) !=
            FLOE_OK ||
        floe_monitor_new(run->rules, options, &run->monitor, &error) != FLOE_OK)
        fail_msg("%s", error.message);
    floe_on_verdict(run->monitor, write_verdict, &run->verdicts);
    floe_options_free(options);
}

static size_t read_state(void *context, void *bytes, size_t length) {
    slice *rest = context;
    length = length < rest->length ? length : rest->length;
    memcpy(bytes, rest->text, length);
    *rest = (slice){rest->text + length, rest->length - length};
    return length;
}

floe_status case_restore(case_run *run, const saved_case *given) {
    slice state = given->parts[CASE_STATE];
    return floe_restore(run->monitor, read_state, &state);
}

floe_status case_finish(case_run *run, const saved_case *given) {
    floe_push_text(run->monitor, given->parts[CASE_REST].text, given->parts[CASE_REST].length);
    floe_status status = floe_finish(run->monitor);
    for (size_t rule = 0; floe_rule_name(run->rules, rule); rule++)
        text_append(program_heap(), &run->verdicts,
                    "%s: %" PRIu64 " held, %" PRIu64 " failed, %" PRIu64 " undecided\n",
                    floe_rule_name(run->rules, rule),
                    floe_count(run->monitor, FLOE_RULE_HELD, rule),
                    floe_count(run->monitor, FLOE_RULE_FAILED, rule),
                    floe_count(run->monitor, FLOE_RULE_UNDECIDED, rule));
    return status;
}

void case_free(case_run *run) {
    floe_monitor_free(run->monitor);
    floe_rules_free(run->rules);
    vector_free(program_heap(), &run->verdicts, 1);
}
