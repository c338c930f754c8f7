#include "cli/alerts/alertmanager.h"

#include "base/quote.h"
#include "rules/notes.h"

#include <inttypes.h>

/* A label's name has only ASCII letters, digits and _. One that is taken gets more of the last. */
static void add_member(vector *out, name_set *taken, const char *name, slice text) {
    vector plain = {0};
    for (const char *at = name; *at; at++)
        if (!continues_character(*at))
            text_append(program_heap(), &plain, "%c", is_letter(*at) || is_digit(*at) ? *at : '_');
    size_t count = names_count(taken);
    while (names_add(program_heap(), taken, (slice){plain.items, plain.count}) != count)
        text_append(program_heap(), &plain, "_");
    text_append(program_heap(), out, "%s\"%s\":", count ? "," : "", (const char *)plain.items);
    quote_text(program_heap(), out, text);
    vector_free(program_heap(), &plain, 1);
}

static bool is_annotation(const char *note) {
    return strcmp(note, "summary") == 0 || strcmp(note, "description") == 0 ||
           strcmp(note, "runbook") == 0;
}

static void add_notes(vector *out, name_set *taken, const floe_verdict *of, bool annotations) {
    for (const floe_note *each = of->notes; of->note_count && each < of->notes + of->note_count;
         each++)
        if (is_annotation(each->name) == annotations)
            add_member(out, taken, each->name, (slice){each->text, each->length});
}

static bool tells_incidents_apart(const written_rule *rule, const char *variable) {
    for (size_t i = 0; i < rule->per.count; i++)
        if (slice_equal(((const slice *)rule->per.items)[i], slice_of(variable)))
            return true;
    return !rule->has_per;
}

void alert_write_line(vector *out, const floe_verdict *verdict, const written_rule *rule) {
    name_set taken = {0};
    vector text = {0};
    text_append(program_heap(), out, "%" PRIu64 " \"labels\":{",
                verdict->is_dated ? verdict->time : 0);
    add_member(out, &taken, "alertname", slice_of(verdict->rule));
    add_notes(out, &taken, verdict, false);
    for (size_t i = 0; i < verdict->value_count; i++) {
        text.count = 0;
        value_append_plain(program_heap(), &text, &verdict->values[i]);
        if (tells_incidents_apart(rule, verdict->names[i]))
            add_member(out, &taken, verdict->names[i],
                       (slice){text.count ? text.items : "", text.count});
    }
    names_free(program_heap(), &taken);
    text_append(program_heap(), out, "},\"annotations\":{");
    add_notes(out, &taken, verdict, true);
    text_append(program_heap(), out, "}\n");
    names_free(program_heap(), &taken);
    vector_free(program_heap(), &text, 1);
}

void alert_write_json(heap *heap, vector *out, slice line, floe_time now, floe_time lasts) {
    uint64_t time = 0;
    char start[TIME_TEXT_SIZE];
    char end[TIME_TEXT_SIZE];
    (void)slice_to_number(slice_take(&line, ' '), &time);
    time_to_date(start, time && time < now ? time : now);
    time_to_date(end, time_min(time_add(now, lasts), INT64_MAX));
    text_append(heap, out, "{\"startsAt\":\"%s\",\"endsAt\":\"%s\",%.*s}", start, end,
                (int)line.length, line.text);
}
