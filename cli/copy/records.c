#include "cli/copy/records.h"

#include "base/quote.h"
#include "program/program.h"

#include <inttypes.h>

#define ADDED_TIME "floe_ts"

static const char *added_number(const log_copy *of) {
    return of->mentions_seq ? "floe_seq" : "seq";
}

/* ---- In their own format ---- */

static const csv_layout *layout_of(const merged_message *found) {
    const segment *at = found->batch->input.segments.items;
    while (at->offset + at->length <= found->message->offset)
        at++;
    return at->part.layout;
}

static slice without_line_end(slice line) {
    while (line.length && strchr("\r\n", line.text[line.length - 1]))
        line.length--;
    return line;
}

const char *record_keep(log_copy *to, const merged_message *kept) {
    slice text = without_line_end(batch_message_text(kept->batch, kept->message));
    to->keeps_records = true;
    to->adds_numbers |= kept->message->stamp.seq == FLOE_UNNUMBERED;
    if (to->form == AS_JSONL) {
        slice_take(&text, '{');
        to->mentions_seq |= memmem(text.text, text.length, "\"seq\"", strlen("\"seq\"")) != NULL;
    } else {
        slice header = without_line_end(layout_of(kept)->header);
        if (to->columns && !slice_equal(header, slice_of(to->columns)))
            return "its header changes, and a copy has just one: use --format text";
        if (!to->columns)
            to->columns = heap_text(program_heap(), header.text, header.length);
        to->delimiter = layout_of(kept)->delimiter;
        to->mentions_seq = strcasestr(to->columns, "seq");
    }
    vector_append_bytes(program_heap(), &to->bodies, text.text, text.length);
    return NULL;
}

/* ---- From another format ---- */

static void append_cell(vector *out, slice text) {
    text_append(program_heap(), out, "\"");
    for (const char *at = text.text; at < text.text + text.length; at++)
        vector_append_bytes(program_heap(), out, *at == '"' ? "\"\"" : at, *at == '"' ? 2 : 1);
    text_append(program_heap(), out, "\"");
}

/* The fields of all events, or why records cannot hold those. */
static const char *list_fields(const catalog *declared, name_set *fields) {
    static const char *const taken[] = {"ts", "source", "seq", "event"};
    for (size_t i = 0; i < declared->events.count; i++) {
        const event_declaration *each = catalog_event(declared, i);
        if (each->clause.regex || each->condition || each->array)
            return "its events are found by patterns, conditions or arrays, which other records "
                   "would not match: use --format text";
        for (size_t field = 0; field < each->field_count; field++)
            names_add(program_heap(), fields, each->fields[field].name);
    }
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        if (names_find(fields, slice_of(taken[i])) != NO_NAME)
            return formatted("a record needs the field '%s' for itself: use --format text",
                             taken[i]);
    return NULL;
}

static void append_json(vector *out, const event_declaration *declared, const value *tuple) {
    if (declared) {
        text_append(program_heap(), out, ",\"event\":");
        quote_text(program_heap(), out, declared->name);
    }
    for (size_t i = 0; declared && i < declared->field_count; i++) {
        text_append(program_heap(), out, ",");
        quote_text(program_heap(), out, declared->fields[i].name);
        text_append(program_heap(), out, ":");
        quote_value(program_heap(), out, &tuple[i], "null");
    }
    text_append(program_heap(), out, "}");
}

static void append_row(vector *out, const name_set *fields, const event_declaration *declared,
                       const value *tuple) {
    text_append(program_heap(), out, ",%s", declared ? declared->name.text : "");
    for (size_t column = 0; column < names_count(fields); column++) {
        text_append(program_heap(), out, ",");
        for (size_t i = 0; declared && i < declared->field_count; i++) {
            if (!slice_equal(declared->fields[i].name, names_at(fields, column)))
                continue;
            if (tuple[i].kind == FLOE_STRING)
                append_cell(out, (slice){tuple[i].as.text, tuple[i].length});
            else
                quote_value(program_heap(), out, &tuple[i], "");
        }
    }
}

const char *record_convert(log_copy *to, const merged_message *converted) {
    const reader *parsed = &converted->batch->reader;
    const catalog *catalog = parsed->schema->catalog;
    const char *fault = to->events.count ? NULL : list_fields(catalog, &to->fields);
    if (fault)
        return fault;
    if (converted->message->fact_count > 1)
        return "a record has one event, but a message has several: use --format text";
    const event_declaration *declared = NULL;
    const value *tuple = NULL;
    if (converted->message->fact_count) {
        const fact *only = (const fact *)parsed->facts.items + converted->message->first_fact;
        declared = catalog_event(catalog, only->event);
        tuple = (const value *)parsed->values.items + only->first;
    }
    if (to->form == AS_JSONL)
        append_json(&to->bodies, declared, tuple);
    else
        append_row(&to->bodies, &to->fields, declared, tuple);
    return NULL;
}

/* ---- Writing ---- */

static bool has_sources(const log_copy *of) {
    return names_count(&of->sources) > 1 || names_find(&of->sources, slice_of("")) == NO_NAME;
}

void records_render_header(const log_copy *of, vector *out) {
    if (of->form != AS_CSV || !of->events.count)
        return;
    if (of->adds_times && of->keeps_records)
        text_append(program_heap(), out, ADDED_TIME "%c", of->delimiter);
    if (of->adds_numbers)
        text_append(program_heap(), out, "%s%c", added_number(of), of->delimiter);
    if (of->keeps_records)
        text_append(program_heap(), out, "%s", of->columns);
    else
        text_append(program_heap(), out, "ts,%sseq,event", has_sources(of) ? "source," : "");
    for (size_t i = 0; i < names_count(&of->fields); i++) {
        text_append(program_heap(), out, ",");
        append_cell(out, names_at(&of->fields, i));
    }
    text_append(program_heap(), out, "\n");
}

static void render_added_fields(const log_copy *of, vector *out, const char *time, uint64_t seq) {
    bool is_json = of->form == AS_JSONL;
    char delimiter = (char)(is_json ? ',' : of->delimiter);
    vector_append_bytes(program_heap(), out, "{", is_json);
    if (of->adds_times)
        text_append(program_heap(), out, "%s%s%c", is_json ? "\"" ADDED_TIME "\":" : "", time,
                    delimiter);
    if (of->adds_numbers && is_json)
        text_append(program_heap(), out, "\"%s\":", added_number(of));
    if (of->adds_numbers)
        text_append(program_heap(), out, "%" PRIu64 "%c", seq, delimiter);
}

void record_render_stamp(const log_copy *of, vector *out, const event *rendered) {
    char time[TIME_TEXT_SIZE];
    time_to_decimal(time, rendered->time, of->unit);
    slice source = names_at(&of->sources, rendered->source);
    if (of->keeps_records) {
        render_added_fields(of, out, time, rendered->seq);
    } else if (of->form == AS_JSONL) {
        text_append(program_heap(), out, "{\"ts\":%s%s", time, source.length ? ",\"source\":" : "");
        if (source.length)
            quote_text(program_heap(), out, source);
        text_append(program_heap(), out, ",\"seq\":%" PRIu64, rendered->seq);
    } else {
        text_append(program_heap(), out, "%s%s", time, has_sources(of) ? "," : "");
        if (source.length)
            append_cell(out, source);
        text_append(program_heap(), out, ",%" PRIu64, rendered->seq);
    }
}

const char *records_reading_flags(const log_copy *of) {
    return formatted(
        "%s%s%s", of->adds_times && of->keeps_records ? " --time-field=" ADDED_TIME : "",
        of->adds_numbers ? " --seq-field=" : "", of->adds_numbers ? added_number(of) : "");
}
