#include "cli/copy/log_copy.h"

#include "base/quote.h"
#include "cli/copy/records.h"
#include "monitor/client.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    log_copy *copy;
    floe_monitor *monitor;
    const char *path;
    bool has_rules;
} copier;

static const char *skip_header(const char *at) {
    at += 1 + strspn(at + 1, " \t\r\n");
    at += strcspn(at, " \t\r\n[;@#");
    at += strspn(at, " \t\r");
    return *at == '[' ? strchr(at, ']') + 1 : at;
}

/* A numbered message ends with its line, so line breaks and comments have to go. */
static void copy_text_body(vector *out, slice message) {
    if (!message.length)
        return;
    const char *end = message.text + message.length;
    bool in_string = false;
    vector_append_bytes(program_heap(), out, " ", 1);
    for (const char *at = skip_header(message.text); at < end && (in_string || *at != ';'); at++) {
        if (!in_string && *at == '#')
            at = strchr(at, '\n');
        in_string ^= *at == '"';
        size_t length = in_string && *at == '\\' && at[1] != '\n' ? 2 : 1;
        if (in_string && *at == '\n')
            vector_append_bytes(program_heap(), out, "\\n", 2);
        else if (in_string || (!is_blank(*at) && *at != '\n'))
            vector_append_bytes(program_heap(), out, at, length);
        else if (((char *)out->items)[out->count - 1] != ' ')
            vector_append_bytes(program_heap(), out, " ", 1);
        at += length - 1;
    }
    out->count -= ((char *)out->items)[out->count - 1] == ' ';
}

static void copy_value(vector *out, const value *copied) {
    if (copied->kind != FLOE_STRING) {
        quote_value(program_heap(), out, copied, "NULL");
        return;
    }
    text_append(program_heap(), out, "\"");
    for (const char *at = copied->as.text; at < copied->as.text + copied->length; at++) {
        vector_append_bytes(program_heap(), out, "\\", *at == '"' || *at == '\\' || *at == '\n');
        vector_append_bytes(program_heap(), out, *at == '\n' ? "n" : at, 1);
    }
    text_append(program_heap(), out, "\"");
}

static void copy_facts(vector *out, const reader *parsed, const message *copied) {
    const fact *list = (const fact *)parsed->facts.items + copied->first_fact;
    for (size_t i = 0; i < copied->fact_count; i++) {
        const event_declaration *declared = catalog_event(parsed->schema->catalog, list[i].event);
        text_append(program_heap(), out, " %s(", declared->name.text);
        for (size_t field = 0; field < declared->field_count; field++) {
            vector_append_bytes(program_heap(), out, ",", field > 0);
            copy_value(out, (const value *)parsed->values.items + list[i].first + field);
        }
        text_append(program_heap(), out, ")");
    }
}

/* Returns why it cannot, or NULL. */
static const char *copy_body(const copier *by, const merged_message *next, slice source) {
    static const log_format formats[] = {FORMAT_TEXT, FORMAT_JSONL, FORMAT_CSV};
    log_copy *copy = by->copy;
    bool is_own = stream_progress_of(merge_stream(by->monitor, 0)).format == formats[copy->form];
    if (!is_own && !by->has_rules)
        return "it is copied into another format: name a rule file that declares its events with "
               "--declared";
    if (copy->form != AS_TEXT_LOG)
        return (is_own ? record_keep : record_convert)(copy, next);
    if (strcspn(source.text, "\"#(),;@] \t\r\n") < source.length)
        return formatted("the source '%s' cannot be named in the text format", shown(source.text));
    if (is_own)
        copy_text_body(&copy->bodies, batch_message_text(next->batch, next->message));
    else
        copy_facts(&copy->bodies, &next->batch->reader, next->message);
    return NULL;
}

static void take_message(void *context, const merged_message *next) {
    const copier *by = context;
    log_copy *copy = by->copy;
    const stamp *stamp = &next->message->stamp;
    if (next->message->fault)
        die("%s:%" PRIu64 ": %s", shown(by->path), next->line,
            batch_cause(next->batch, next->message));
    if (stamp->is_heartbeat)
        return;
    slice source = names_at(&next->batch->reader.found, stamp->source);
    size_t start = copy->bodies.count;
    const char *fault = copy_body(by, next, source);
    if (fault)
        die("cannot copy %s: %s", shown(by->path), fault);
    if (names_add(program_heap(), &copy->sources, source) == MAX_SOURCES)
        die("%s: the source '%s' is one too many", shown(by->path), shown(source.text));
    *(event *)vector_push(program_heap(), &copy->events, sizeof(event)) =
        (event){.time = stamp->time,
                .seq = stamp->seq,
                .id = start,
                .length = (uint32_t)(copy->bodies.count - start),
                .source = (uint16_t)names_find(&copy->sources, source),
                .kind = EVENT_COPIED};
    vector_append_bytes(program_heap(), &copy->bodies, "\n", 1);
}

static int compare_places(const void *a, const void *b) {
    const event *left = a;
    const event *right = b;
    if (left->time != right->time)
        return left->time < right->time ? -1 : 1;
    if (left->source != right->source)
        return left->source - right->source;
    if (left->seq != right->seq)
        return left->seq < right->seq ? -1 : 1;
    return (left->id > right->id) - (left->id < right->id);
}

static void number_in_order(log_copy *copy) {
    event *events = copy->events.items;
    uint64_t *counts = heap_alloc(program_heap(), names_count(&copy->sources) * sizeof *counts);
    if (copy->events.count)
        qsort(events, copy->events.count, sizeof *events, compare_places);
    for (size_t i = 0; i < copy->events.count; i++)
        if (events[i].seq == FLOE_UNNUMBERED)
            events[i].seq = ++counts[events[i].source];
}

log_copy copy_read(const char *path, const char *rules_path, const floe_options *options,
                   log_form form) {
    floe_rules *rules = rules_path ? rules_from_file(rules_path, options)
                                   : rules_from_text("", slice_of("rule none: TRUE"), options);
    log_copy copy = {form, .unit = rules->unit};
    copier by = {&copy, monitor_for(rules, options), path, rules_path};
    file_set set = files_open(&path, 1);
    file_each_message(by.monitor, &set, 0, UINT64_MAX, take_message, &by);
    files_close(&set);
    floe_monitor_free(by.monitor);
    floe_rules_free(rules);
    number_in_order(&copy);
    return copy;
}

/* To whole microseconds, as generated logs have them. */
void copy_set_rate(log_copy *copy, uint64_t rate) {
    event *events = copy->events.items;
    size_t count = copy->events.count;
    if (!count || events[count - 1].time == events->time)
        die("--rate needs a log with at least two different timestamps");
    floe_time first = events->time;
    long double factor = (long double)count / rate * 1e6L / (events[count - 1].time - first);
    for (event *each = events; each < events + count; each++)
        each->time = time_add(first, 1000 * (floe_time)((each->time - first) * factor + 0.5L));
    copy->adds_times = true;
}

void copy_render(const log_copy *copy, vector *out, const event *rendered) {
    if (copy->form == AS_TEXT_LOG) {
        char time[TIME_TEXT_SIZE];
        time_to_decimal(time, rendered->time, copy->unit);
        const char *source = names_at(&copy->sources, rendered->source).text;
        text_append(program_heap(), out, "@%s [%s%s%" PRIu64 "]", time, source, *source ? ":" : "",
                    rendered->seq);
    } else {
        record_render_stamp(copy, out, rendered);
    }
    vector_append_bytes(program_heap(), out, (const char *)copy->bodies.items + rendered->id,
                        rendered->length + (size_t)1);
}
