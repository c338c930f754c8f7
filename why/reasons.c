#include "why/reasons.h"

#include "program/program.h"

reason *reason_add(reason *parent, reason_kind kind) {
    if (!parent)
        return NULL;
    reason *added = heap_alloc(program_heap(), sizeof *added);
    *added = (reason){kind, "", .range = span_empty()};
    *(reason **)vector_push(program_heap(), &parent->children, sizeof(reason *)) = added;
    return added;
}

reason *reason_cite(reason *parent, reason_kind kind, const time_point *cited) {
    reason *added = reason_add(parent, kind);
    if (added)
        added->cited = cited;
    return added;
}

void reason_say(reason *to, const char *format, ...) {
    if (!to)
        return;
    vector text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_append(program_heap(), &text, "%s", to->text);
    text_append_listed(program_heap(), &text, format, arguments);
    va_end(arguments);
    to->text = text.items;
}

const char *reason_label(reason_kind kind) {
    static const char labels[][10] = {
        [REASON_BECAUSE] = "because", [REASON_NEEDED] = "needed",    [REASON_FOUND] = "found",
        [REASON_DEPENDS] = "depends", [REASON_CHECKED] = "checked",  [REASON_COUNTED] = "counted",
        [REASON_AT] = "at",           [REASON_BROKEN] = "broken by", [REASON_NEAREST] = "nearest",
        [REASON_MISSING] = "missing", [REASON_WITH] = "with",        [REASON_HOLDS] = "holds",
        [REASON_FAILS] = "fails",     [REASON_LACKS] = "lacks",      [REASON_NOTE] = "note"};
    return labels[kind];
}

const char *time_shown(time_style style, floe_time time) {
    char text[TIME_TEXT_SIZE];
    if (style.is_dated)
        time_to_date(text, time);
    else
        time_to_decimal(text, time, style.unit);
    return formatted("%s", text);
}

const char *duration_shown(floe_time duration) {
    static const struct {
        floe_time length;
        const char *name;
    } units[] = {{86400 * TIME_SECOND, "d"}, {3600 * TIME_SECOND, "h"}, {60 * TIME_SECOND, "m"},
                 {TIME_SECOND, "s"},         {1000000, "ms"},           {1000, "us"}};
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        double count = (double)duration / (double)units[i].length;
        if (count >= 1)
            return formatted(count < 100 ? "%.3g%s" : "%.0f%s", count, units[i].name);
    }
    return duration ? formatted("%uns", (unsigned)duration) : "0s";
}
