/* What a log without rules has. Its start is read again with one more flag each time, until that
 * gives messages; then all of it is read. */
#include "cli/parse/parse.h"
#include "monitor/setup/options.h"

#include <inttypes.h>

enum { TRIED_BYTES = 256 << 10, MOST_TRIES = 6 };

typedef struct {
    floe_monitor *monitor;
    floe_time unit;
    log_format format;
    uint64_t good, bad, other_lines;
    stamp earliest, latest;
    const char *cause, *bad_lines[2]; /* of the first bad messages */
    uint64_t bad_line;
    field_census fields;
    tally shapes;
} overview;

int say_warning(void *unused, const floe_problem *problem) {
    (void)unused;
    if (problem->stream)
        say("warning: %s:%" PRIu64 ": %s", shown(problem->stream), problem->line, problem->cause);
    else
        say("warning: %s", problem->cause);
    return 0;
}

static void take_message(void *context, const merged_message *next) {
    overview *own = context;
    const stamp *stamp = &next->message->stamp;
    slice text = batch_message_text(next->batch, next->message);
    own->format = stream_progress_of(merge_stream(own->monitor, 0)).format;
    if (next->message->fault) {
        if (own->bad < 2)
            own->bad_lines[own->bad] = heap_text(program_heap(), text.text, text.length);
        if (!own->bad++) {
            own->cause = formatted("%s", batch_cause(next->batch, next->message));
            own->bad_line = next->line;
        }
        return;
    }
    own->earliest = own->good && own->earliest.time <= stamp->time ? own->earliest : *stamp;
    own->latest = own->good++ && own->latest.time >= stamp->time ? own->latest : *stamp;
    if (own->format == FORMAT_LINES)
        shapes_take_line(&own->shapes, text);
    else if (own->format == FORMAT_TEXT)
        signature_take_message(&own->shapes, text);
}

floe_options *options_of(const vector *settings) {
    floe_options *options = options_new();
    for (size_t i = 0; i < settings->count; i++)
        options_set(options, ((const setting *)settings->items)[i].name,
                    ((const setting *)settings->items)[i].value);
    options->settings.needs_no_rule = true;
    return options;
}

static void read_log(overview *into, const file_set *logs, size_t index, const vector *settings,
                     uint64_t most_bytes) {
    floe_options *options = options_of(settings);
    options_set(options, "threads", "1");
    floe_rules *rules = rules_from_text("", slice_of("event record where true"), options);
    into->monitor = monitor_for(rules, options);
    into->unit = rules->unit;
    monitor_show_reading(into->monitor, fields_take, &into->fields);
    if (most_bytes == UINT64_MAX)
        floe_on_problem(into->monitor, say_warning, NULL);
    files_rewind(logs);
    file_each_message(into->monitor, logs, index, most_bytes, take_message, into);
    into->other_lines = floe_count(into->monitor, FLOE_OTHER_LINES, 0);
    floe_monitor_free(into->monitor);
    floe_rules_free(rules);
    floe_options_free(options);
}

static const char *value_of(const vector *settings, const char *name) {
    for (size_t i = settings->count; i-- > 0;)
        if (strcmp(((const setting *)settings->items)[i].name, name) == 0)
            return ((const setting *)settings->items)[i].value;
    return NULL;
}

/* For two lines of an unknown format: they may be a header and a row, or two rows. */
static setting guess_columns(const char *const lines[2]) {
    for (const char *delimiter = CSV_DELIMITERS; lines[1] && *delimiter; delimiter++) {
        header_cells rows[2] = {0};
        field_census named = {0};
        field_census numbered = {0};
        if (!csv_split_header(program_heap(), slice_of(lines[0]), *delimiter, &rows[0]) ||
            !csv_split_header(program_heap(), slice_of(lines[1]), *delimiter, &rows[1]) ||
            rows[0].cells.count < 2 || rows[0].cells.count != rows[1].cells.count)
            continue;
        for (size_t i = 0; i < rows[0].cells.count; i++) {
            slice cells[] = {((slice *)rows[0].cells.items)[i], ((slice *)rows[1].cells.items)[i]};
            fields_take(&named, cells[0],
                        (record_cell){cells[1].text, (uint32_t)cells[1].length, CELL_SPELT});
            fields_take(&numbered, slice_of(formatted("c%zu", i + 1)),
                        (record_cell){cells[0].text, (uint32_t)cells[0].length, CELL_SPELT});
        }
        const char *dated = fields_guess_time(&numbered);
        if (!dated && fields_guess_time(&named))
            return (setting){"time-field", fields_guess_time(&named)};
        if (!dated || rows[0].cells.count < 3 || strchr(dated, ','))
            continue;
        vector names = {0};
        for (size_t i = 0; i < rows[0].cells.count; i++) {
            const char *name = formatted("c%zu", i + 1);
            put(&names, "%s%s", i ? "," : "", strcmp(name, dated) == 0 ? "ts" : name);
        }
        return (setting){"columns", names.items};
    }
    return (setting){0};
}

/* The flag to try next, for a log that has given no message; or none. */
static setting next_guess(const overview *seen, const vector *settings) {
    const char *unit = value_of(settings, "time-unit");
    if (seen->cause && strstr(seen->cause, "too large for its unit") && !(unit && *unit == 'n'))
        return (setting){"time-unit", !unit || *unit == 's' ? "ms" : *unit == 'm' ? "us" : "ns"};
    setting made = {0};
    if (!value_of(settings, "time-field") && !value_of(settings, "columns"))
        made = seen->format ? (setting){"time-field", fields_guess_time(&seen->fields)}
                            : guess_columns(seen->bad_lines);
    if (!made.value && !value_of(settings, "records"))
        made = (setting){"records", fields_guess_records(&seen->fields)};
    if (!made.value && !seen->format && !value_of(settings, "format"))
        made = (setting){"format", "lines"};
    return made;
}

/* Rules with patterns choose raw lines by themselves, and a later flag replaces an earlier one. */
static void put_guesses(vector *out, const vector *settings, size_t first) {
    const setting *all = settings->items;
    size_t count = 0;
    for (size_t i = first; i < settings->count; i++) {
        if (strcmp(all[i].name, "format") == 0 || value_of(settings, all[i].name) != all[i].value)
            continue;
        char text[1024];
        text_printable(text, sizeof text, slice_of(all[i].value));
        bool is_plain = !strpbrk(text, " !\"#$&'()*;<>?[\\]`{|}~");
        put(out, "%s --%s %s", count++ ? "" : "# Read it with", all[i].name, is_plain ? "" : "'");
        for (const char *at = text; *at; at++)
            put(out, *at == '\'' ? "'\\%c'" : "%c", *at);
        put(out, "%s", is_plain ? "" : "'");
    }
    put(out, "%s", count ? "\n" : "");
}

static void put_heading(vector *out, const overview *seen, const char *name) {
    put(out, "# %s: %s, %s message%s", shown(name), format_of(seen->format)->title,
        grouped(seen->good), seen->good == 1 ? "" : "s");
    if (seen->good) {
        put(out, " from ");
        put_time(out, &seen->earliest, seen->unit);
        put(out, " to ");
        put_time(out, &seen->latest, seen->unit);
    }
    put(out, "\n");
    if (seen->other_lines)
        put(out, "# Lines without a timestamp: %s\n", grouped(seen->other_lines));
    if (seen->bad)
        put(out, "# Bad messages: %s. The first is line %" PRIu64 ": %s\n", grouped(seen->bad),
            seen->bad_line, seen->cause);
}

bool overview_write(vector *out, const file_set *logs, size_t index, const vector *given) {
    vector settings = {0};
    overview seen;
    for (size_t i = 0; i < given->count; i++)
        *(setting *)vector_push(program_heap(), &settings, sizeof(setting)) =
            ((const setting *)given->items)[i];
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        seen = (overview){0};
        read_log(&seen, logs, index, &settings, TRIED_BYTES);
        if (!seen.good && !seen.fields.fields.count && format_of(seen.format)->has_records)
            read_log(&seen, logs, index, &settings, MAX_MESSAGE_SIZE); /* one object may hold all */
        setting guess = seen.good ? (setting){0} : next_guess(&seen, &settings);
        if (!guess.value)
            break;
        *(setting *)vector_push(program_heap(), &settings, sizeof guess) = guess;
    }
    slice event_field =
        slice_of(value_of(&settings, "event-field") ? value_of(&settings, "event-field") : "event");
    seen = (overview){.fields.kind_field = fields_guess_kind(&seen.fields, event_field)};
    read_log(&seen, logs, index, &settings, UINT64_MAX);
    seen.format = seen.other_lines ? FORMAT_LINES : seen.format;
    put_heading(out, &seen, logs->inputs[index].name);
    put_guesses(out, &settings, given->count);
    if (seen.fields.fields.count)
        fields_write(out, &seen.fields, event_field);
    else if (seen.good)
        (seen.format == FORMAT_TEXT ? signature_write : shapes_write)(out, &seen.shapes);
    else if (seen.other_lines)
        put(out, "# Describe its timestamps in the rules, as in: timestamp format \"%%Y-%%m-%%d "
                 "%%H:%%M:%%S\"\n");
    return seen.good;
}
