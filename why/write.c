#include "why/write.h"

#include "base/quote.h"
#include "formats/verdict_writer.h"
#include "program/program.h"

#include <inttypes.h>

enum { LONGEST_LINE = 400 };

const char *cited_place(const time_point *cited) {
    return formatted("%s:%" PRIu64, shown(cited->file), cited->line);
}

/* A record may lie on several lines. */
const char *cited_line(const time_point *cited) {
    char line[LONGEST_LINE];
    char *flat = heap_text(program_heap(), cited->text.text, cited->text.length);
    size_t length = 0;
    for (size_t i = 0, breaks = 0; i < cited->text.length; i++) {
        bool is_space = flat[i] == '\n' || is_blank(flat[i]);
        if (!is_space || !breaks)
            flat[length++] = (char)(is_space ? ' ' : flat[i]);
        breaks = is_space ? breaks + (cited->text.text[i] == '\n') : 0;
    }
    text_printable(line, sizeof line, (slice){flat, length});
    return formatted("%s", line);
}

static void write_lines(vector *out, const reason *under, int depth) {
    heap *heap = program_heap();
    for (size_t i = 0; i < under->children.count; i++) {
        const reason *each = reason_child(under, i);
        text_append(heap, out, "%*s%-9s ", 2 * depth, "", reason_label(each->kind));
        if (each->cited)
            text_append(heap, out, "%s   %s", cited_place(each->cited), cited_line(each->cited));
        text_append(heap, out, each->cited && *each->text ? "   (%s)\n" : "%s\n", each->text);
        write_lines(out, each, depth + 1);
    }
    if (under->omitted)
        text_append(heap, out, "%*sand %s more\n", 2 * depth, "", grouped(under->omitted));
}

void explanation_write_text(vector *out, const explanation *of, time_style style, bool in_colour) {
    verdict_write_text(program_heap(), out, &of->verdict, style.unit, in_colour);
    write_lines(out, &of->root, 1);
}

static void write_string(vector *out, const char *name, slice text) {
    text_append(program_heap(), out, ",\"%s\":", name);
    quote_text(program_heap(), out, text);
}

static void write_time(vector *out, const char *name, floe_time time, floe_time unit) {
    text_append(program_heap(), out, ",\"%s\":%s", name,
                time == TIME_INFINITE ? "null" : time_shown((time_style){unit, false}, time));
}

static void write_objects(vector *out, const reason *under, floe_time unit) {
    heap *heap = program_heap();
    for (size_t i = 0; i < under->children.count; i++) {
        const reason *each = reason_child(under, i);
        text_append(heap, out, "%s{\"kind\":\"%s\"", i ? "," : ",\"reasons\":[",
                    reason_label(each->kind));
        if (*each->text)
            write_string(out, "text", slice_of(each->text));
        if (each->cited) {
            write_string(out, "file", slice_of(each->cited->file));
            text_append(heap, out, ",\"line\":%" PRIu64, each->cited->line);
            write_time(out, "ts", position_time(each->cited->at), unit);
            write_string(out, "message", each->cited->text);
        }
        if (!span_is_empty(each->range)) {
            write_time(out, "from", position_time(each->range.from), unit);
            write_time(out, "to", position_time(each->range.to), unit);
        }
        if (each->missing.count)
            missing_write_json(heap, out, each->missing.items, each->missing.count);
        write_objects(out, each, unit);
        text_append(heap, out, "}%s", i + 1 < under->children.count ? "" : "]");
    }
    if (under->omitted)
        text_append(heap, out, ",\"omitted\":%" PRIu64, under->omitted);
}

void explanation_write_json(vector *out, const explanation *of, time_style style) {
    verdict_write_json(program_heap(), out, &of->verdict, style.unit);
    out->count -= strlen("}\n");
    write_objects(out, &of->root, style.unit);
    text_append(program_heap(), out, "}\n");
}
