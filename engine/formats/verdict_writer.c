#include "formats/verdict_writer.h"

#include "base/quote.h"
#include "base/time.h"

typedef struct {
    heap *heap;
    vector *out;
} line;

static inline void put(const line *to, const char *text) {
    size_t length = strlen(text);
    memcpy(vector_extend(to->heap, to->out, 1, length), text, length);
}

static char *room(const line *to) {
    return vector_reserve(to->heap, to->out, 1, TIME_TEXT_SIZE);
}

static void put_number(const line *to, const char *before, uint64_t number) {
    put(to, before);
    char *end = room(to);
    to->out->count += text_of_number(end, number);
}

static void put_quoted(const line *to, const char *before, const char *text) {
    put(to, before);
    quote_text(to->heap, to->out, slice_of(text));
}

static void put_time(const line *to, const char *before, floe_time time, floe_time unit,
                     bool as_date) {
    put(to, before);
    char *end = room(to);
    to->out->count += as_date ? time_to_date(end, time) : time_to_decimal(end, time, unit);
}

void missing_write_json(heap *heap, vector *out, const floe_missing *all, size_t count) {
    const line *to = &(line){heap, out};
    put(to, ",\"missing\":[");
    for (size_t i = 0; i < count; i++) {
        const floe_missing *missing = &all[i];
        put_quoted(to, i ? ",{\"source\":" : "{\"source\":", missing->source);
        put_number(to, ",\"first\":", missing->first);
        if (missing->last == FLOE_UNNUMBERED)
            put(to, ",\"last\":null");
        else
            put_number(to, ",\"last\":", missing->last);
        put(to, "}");
    }
    put(to, "]");
}

static void put_notes(const line *to, const floe_verdict *verdict) {
    for (size_t i = 0; i < verdict->note_count; i++) {
        put_quoted(to, i ? "," : ",\"notes\":{", verdict->notes[i].name);
        put(to, ":");
        quote_text(to->heap, to->out, (slice){verdict->notes[i].text, verdict->notes[i].length});
    }
    if (verdict->note_count)
        put(to, "}");
}

void verdict_write_json(heap *heap, vector *out, const floe_verdict *verdict, floe_time unit) {
    static const char truths[][17] = {",\"verdict\":false", ",\"verdict\":null",
                                      ",\"verdict\":true"};
    line to = {heap, out};
    put_quoted(&to, "{\"rule\":", verdict->rule);
    put(&to, truths[verdict->truth]);
    put_time(&to, ",\"ts\":", verdict->time, unit, false);
    if (verdict->is_dated) {
        put_time(&to, ",\"time\":\"", verdict->time, unit, true);
        put(&to, "\"");
    }
    put_quoted(&to, ",\"source\":", verdict->source);
    put_number(&to, ",\"seq\":", verdict->seq);
    put_number(&to, ",\"at\":", verdict->at);
    put_notes(&to, verdict);
    put(&to, ",\"values\":{");
    for (size_t i = 0; i < verdict->value_count; i++) {
        put_quoted(&to, i ? "," : "", verdict->names[i]);
        put(&to, ":");
        quote_value(heap, out, &verdict->values[i], "null");
    }
    put(&to, "}");
    if (verdict->is_presumed)
        put(&to, ",\"presumed\":true");
    if (verdict->truth == FLOE_UNDECIDED || verdict->is_presumed)
        missing_write_json(heap, out, verdict->missing, verdict->missing_count);
    put(&to, "}\n");
}

/* A name stands bare unless it has to be escaped. */
static void put_name(const line *to, const char *before, const char *name) {
    put(to, before);
    size_t start = to->out->count;
    put_quoted(to, "", name);
    if (to->out->count - start == strlen(name) + 2) {
        to->out->count = start;
        put(to, name);
    }
}

static void put_place(const line *to, const char *before, const char *source, uint64_t seq) {
    put(to, before);
    if (*source)
        put_name(to, "", source);
    put_number(to, *source ? ":" : "", seq);
}

void missing_write_text(heap *heap, vector *out, const floe_missing *missing, size_t count) {
    line to = {heap, out};
    for (size_t i = 0; i < count; i++) {
        put_place(&to, i ? ", " : "", missing[i].source, missing[i].first);
        if (missing[i].last == FLOE_UNNUMBERED)
            put(&to, " onward");
        else if (missing[i].last > missing[i].first)
            put_number(&to, "-", missing[i].last);
    }
}

void verdict_write_text(heap *heap, vector *out, const floe_verdict *verdict, floe_time unit,
                        bool in_colour) {
    static const char words[][10] = {"violated", "undecided", "held"};
    static const char colours[][8] = {"\033[1;31m", "\033[33m", "\033[32m"};
    line to = {heap, out};
    put(&to, in_colour ? colours[verdict->truth] : "");
    put(&to, words[verdict->truth]);
    put_name(&to, in_colour ? "\033[0m " : " ", verdict->rule);
    put_time(&to, " @", verdict->time, unit, verdict->is_dated);
    put_place(&to, " [", verdict->source, verdict->seq);
    put(&to, "]");
    for (size_t i = 0; i < verdict->value_count; i++) {
        put_name(&to, " ", verdict->names[i]);
        put(&to, "=");
        quote_value(heap, out, &verdict->values[i], "NULL");
    }
    if (verdict->missing_count) {
        put(&to, verdict->is_presumed ? " (presumed; missing " : " (missing ");
        missing_write_text(heap, out, verdict->missing, verdict->missing_count);
        put(&to, ")");
    } else if (verdict->is_presumed) {
        put(&to, " (presumed)");
    }
    put(&to, "\n");
}
