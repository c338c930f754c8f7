#include "formats/frame/special_lines.h"

#include "formats/records/otel.h"

#include <stdio.h>

bool framer_seeks_habit(const framer *framer) {
    enum { MOST_LINES = 1000 };
    return framer->format == FORMAT_LINES && !framer->habit.is_known &&
           framer->unhabitual_lines < MOST_LINES && !framer->schema->catalog->timestamp.regex;
}

slice learn_habit(framer *framer, slice text) {
    while (framer_seeks_habit(framer) && memchr(text.text, '\n', text.length)) {
        const char *start = text.text;
        slice_take(&text, '\n');
        pending_add(framer, slice_between(start, text.text));
        slice whole = pending_padded(framer);
        slice line = take_line(&whole);
        if (line.length && !(framer->schema->mixes_formats && *line.text == '{'))
            framer->habit = habit_of_line(&framer->schema->time_style, line);
        framer->unhabitual_lines++;
        emit_pending(framer, slice_of(""), NULL);
    }
    return text;
}

bool has_adjoining_objects(framer *framer) {
    slice rest = pending_of(framer);
    rest = (slice){rest.text + framer->bracketed, rest.length - framer->bracketed};
    framer->bracketed = framer->pending.count;
    while (rest.length) {
        json_event event = json_frame_next(&framer->json_frame, &rest);
        if (event == JSON_RECORD_STARTS && framer->has_object && rest.text[-1] == '{')
            return true;
        framer->has_object |= event == JSON_RECORD_ENDS;
    }
    return false;
}

static void ignore_member(void *context, const char *path, size_t path_length, json_kind kind,
                          const char *text, size_t length) {
    (void)context, (void)path, (void)path_length, (void)kind, (void)text, (void)length;
}

/* Returns NULL, or what is wrong with it. */
static const char *check_json(heap *heap, slice text) {
    const char *cause = NULL;
    size_t bytes = json_memory_for(text.length);
    if (!budget_charge(heap->budget, bytes))
        heap_fail(heap);
    json_parser *parser = json_parser_new();
    json_outcome outcome =
        parser ? json_read(parser, text.text, text.length, NULL, ignore_member, NULL, &cause)
               : JSON_NO_MEMORY;
    json_parser_free(parser);
    budget_refund(heap->budget, bytes);
    if (outcome == JSON_NO_MEMORY)
        heap_fail(heap);
    return cause;
}

typedef struct {
    framer *framer;
    const char *passed; /* the framer's line and offset are those of this place */
} export_cursor;

static void emit_flat_record(void *context, const char *place, slice record, const char *cause) {
    export_cursor *at = context;
    framer *framer = at->framer;
    pass_over(framer, slice_between(at->passed, place));
    at->passed = place;
    framer->sink(framer->context, &(framed_text){FORMAT_OTEL, NULL, framer->line, framer->offset,
                                                 record, slice_of(""), .cause = cause});
}

void emit_export(framer *framer, slice rest) {
    pending_add(framer, rest);
    slice export = pending_padded(framer);
    export_cursor at = {framer, export.text};
    char cause[CAUSE_SIZE];
    const char *fault = check_json(framer->heap, export);
    if (fault || !otel_each_record(framer->heap, export, emit_flat_record, &at)) {
        (void)snprintf(cause, sizeof cause, "bad export of OpenTelemetry logs: %s",
                       fault ? fault : "it has no resourceLogs");
        emit_pending(framer, slice_of(""), cause);
        return;
    }
    pass_over(framer, slice_between(at.passed, export.text + export.length));
    pending_clear(framer);
}
