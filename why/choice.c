#include "why/choice.h"

#include "formats/bytes/scan.h"
#include "rules/notes.h"

static slice condition_at(const verdict_choice *in, size_t place) {
    return slice_of(((const char *const *)in->where.items)[place]);
}

#define RULE_LABEL "alertname"

static bool is_label_of(const rule_plan *rule, slice name) {
    for (size_t i = 0; i < rule->violated.count; i++)
        if (slice_equal(name, slice_of(rule->violated.names[i])))
            return true;
    for (size_t i = 0; i < rule->written->notes.count; i++)
        if (slice_equal(name, slice_of(((const written_note *)rule->written->notes.items)[i].name)))
            return true;
    return slice_equal(name, slice_of(RULE_LABEL));
}

static bool is_label(const plan *plan, slice name) {
    for (size_t rule = 0; rule < plan->rules.count; rule++)
        if (is_label_of(plan_rule(plan, rule), name))
            return true;
    return false;
}

/* A date stands for all that it is a rounding of: its day, its second, or its millisecond. */
static interval times_meant(const timestamp *read, slice text) {
    enum { DAY_SECONDS = 86400 };
    const char *colon = memchr(text.text, ':', text.length);
    floe_time step = !read->is_dated ? 1 : colon ? TIME_SECOND : DAY_SECONDS * TIME_SECOND;
    const char *point = colon ? strchr(colon, '.') : NULL;
    for (size_t digits = point && read->time % TIME_SECOND ? strspn(point + 1, "0123456789") : 0;
         digits && step > 1; digits--)
        step /= 10;
    return (interval){read->time, time_add(read->time, step - 1)};
}

static interval read_times(const char *given, const floe_monitor *monitor) {
    slice text = slice_of(given + (*given == '@'));
    char *padded =
        memcpy(heap_alloc(program_heap(), text.length + TEXT_PADDING), text.text, text.length);
    conventions log = monitor_calculator(monitor, program_heap()).conventions;
    timestamp read;
    text.text = padded;
    if (timestamp_read(&(timestamp_style){NULL, log.unit, log.zone, current_year()}, text, &read) !=
            TIMESTAMP_READ ||
        read.open.flags & (LACKS_YEAR | LACKS_DAY))
        die("--at takes a time as a verdict shows it, such as 2026-03-04T10:00:42Z or 17.5, not "
            "'%s'",
            shown(given));
    return times_meant(&read, text);
}

void choice_prepare(verdict_choice *choice, const floe_monitor *monitor) {
    choice->times = choice->at ? read_times(choice->at, monitor) : (interval){0, TIME_INFINITE};
    for (size_t i = 0; i < choice->where.count; i++) {
        slice rest = condition_at(choice, i);
        if (!strchr(rest.text, '='))
            die("--where takes NAME=VALUE, not '%s'", shown(rest.text));
        slice name = slice_take(&rest, '=');
        if (!is_label(&monitor_setup_of(monitor).rules->plan, name))
            die("no rule has a variable or a note named '%s'", excerpt_of(name).text);
    }
}

/* The text may be a label of an alert, which has no quotes, or be copied from a verdict. */
static bool is_written_as(const value *asked, slice text) {
    vector plain = {0};
    value spelt = value_from_spelling(text, '.');
    value_append_plain(program_heap(), &plain, asked);
    bool is_equal =
        value_equal(asked, &spelt) || slice_equal(text, (slice){plain.items, plain.count});
    if (!is_equal && asked->kind == FLOE_STRING && text.length > 1 && *text.text == '"') {
        char *room = vector_reserve(program_heap(), &plain, 1, text.length);
        is_equal = slice_equal(
            value_text(asked),
            (slice){room, text_unescape(room, (slice){text.text + 1, text.length - 2})});
    }
    vector_free(program_heap(), &plain, 1);
    return is_equal;
}

static bool has_value(const floe_verdict *verdict, slice condition) {
    slice name = slice_take(&condition, '=');
    for (size_t i = 0; i < verdict->value_count; i++)
        if (slice_equal(name, slice_of(verdict->names[i])) &&
            is_written_as(&verdict->values[i], condition))
            return true;
    for (size_t i = 0; i < verdict->note_count; i++)
        if (slice_equal(name, slice_of(verdict->notes[i].name)) &&
            slice_equal(condition, (slice){verdict->notes[i].text, verdict->notes[i].length}))
            return true;
    return slice_equal(name, slice_of(RULE_LABEL)) &&
           slice_equal(condition, slice_of(verdict->rule));
}

bool choice_wants(void *choice, const floe_verdict *verdict) {
    const verdict_choice *own = choice;
    if (verdict->truth == FLOE_TRUE || (own->source && strcmp(own->source, verdict->source) != 0) ||
        (own->seq != FLOE_UNNUMBERED && own->seq != verdict->seq) ||
        verdict->time < own->times.low || verdict->time > own->times.high)
        return false;
    for (size_t i = 0; i < own->where.count; i++)
        if (!has_value(verdict, condition_at(own, i)))
            return false;
    return true;
}

bool choice_is_narrowed(const verdict_choice *choice) {
    return choice->source || choice->seq != FLOE_UNNUMBERED || choice->at || choice->where.count;
}
