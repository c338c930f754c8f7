#include "why/page/page.h"

#include "formats/verdict_writer.h"
#include "why/page/charts.h"
#include "why/page/markup.h"
#include "why/write.h"

enum { MOST_ROWS = 200, FREQUENT_VALUES = 8 };

static const char style[] =
    ":root{color-scheme:light dark;--red:#c9372c;--amber:#d99a00;--blue:#2f6fd0;--faint:#8885}"
    "body{font:15px/1.45 system-ui,sans-serif;max-width:1000px;margin:1.5em auto;padding:0 1em}"
    "h1{font-size:1.4em;margin:0}h2{font-size:1.15em;margin:1.4em 0 .4em}"
    "h3{font:600 1em ui-monospace,monospace;margin:0}p{margin:.3em 0}"
    "h1,h3,p,td,li{overflow-wrap:anywhere}"
    "section{border:1px solid var(--faint);border-radius:6px;padding:.7em 1em;margin:.7em 0}"
    "table{border-collapse:collapse}td,th{padding:.15em 1.2em .15em 0;text-align:right}"
    "td:first-child,th:first-child,.sources td:last-child,.sources th:last-child{text-align:left}"
    "th{border-bottom:1px solid var(--faint)}code,ul{font:13px/1.5 ui-monospace,monospace}"
    "ul{list-style:none;margin:0;padding-left:1.4em}section>ul{padding:0}"
    "li{padding-left:10ch}li>b{display:inline-block;width:10ch;margin-left:-10ch}"
    "li>ul{margin-left:-10ch}svg+ul{margin-top:.6em}li>i{font-style:normal;color:var(--blue)}"
    "svg{width:100%;display:block}text{font-size:12px;fill:currentColor;opacity:.75}"
    ".axis{stroke:#888}.anchor{stroke:#888;stroke-dasharray:3}.window{fill:var(--blue);opacity:.22}"
    ".gap,.undecided{fill:var(--amber)}.violated{fill:var(--red)}.event{fill:var(--blue)}"
    ".nearest{fill:Canvas;stroke:var(--red);stroke-width:2}"
    "section.violated{border-left:4px solid var(--red)}"
    "section.undecided{border-left:4px solid var(--amber)}";

static void write_rest(vector *out, size_t count, const char *what) {
    if (count > MOST_ROWS)
        markup(out, "<p>%s more %s are not shown.</p>\n", grouped(count - MOST_ROWS), what);
}

static void write_counts(vector *out, const statistics *of) {
    markup(
        out,
        "<h2>Rules</h2>\n<table class=\"rules\"><tr><th>rule<th>held<th>violated<th>undecided\n");
    for (size_t i = 0; i < size_min(of->rules.count, MOST_ROWS); i++) {
        const uint64_t *counts = ((const rule_statistics *)of->rules.items)[i].counts;
        markup(out, "<tr><td>%s<td>%s<td>%s<td>%s\n", escaped(names_at(&of->rule_names, i).text),
               grouped(counts[FLOE_TRUE]), grouped(counts[FLOE_FALSE]),
               grouped(counts[FLOE_UNDECIDED]));
    }
    markup(out, "</table>\n");
    write_rest(out, of->rules.count, "rules");
}

/* Each round takes the most frequent that comes after the last, by count and then by place. */
static void write_frequent(vector *out, const value_counts *of) {
    const uint64_t *counts = of->counts.items;
    size_t round = 0;
    for (size_t last = SIZE_MAX; round < FREQUENT_VALUES; round++) {
        size_t best = SIZE_MAX;
        for (size_t i = 0; i < of->counts.count; i++)
            if (counts[i] > 1 &&
                (!round || counts[i] < counts[last] || (counts[i] == counts[last] && i > last)) &&
                (best == SIZE_MAX || counts[i] > counts[best]))
                best = i;
        if ((last = best) == SIZE_MAX)
            break;
        markup(out, "%s<code>%s</code>&nbsp;(%s%s)",
               round ? ", " : "<p>Most frequent in violations: ",
               escaped(excerpt_of(names_at(&of->texts, best)).text),
               of->has_dropped ? "at least " : "", grouped(counts[best]));
    }
    markup(out, "%s", round ? "</p>\n" : "");
}

static void write_rules(vector *out, const inquiry *of) {
    const statistics *all = of->statistics;
    write_counts(out, all);
    for (size_t i = 0; i < size_min(all->rules.count, MOST_ROWS); i++) {
        const rule_statistics *each = (const rule_statistics *)all->rules.items + i;
        if (!each->over_time)
            continue;
        markup(out, "<section><h3>%s</h3>\n", escaped(names_at(&all->rule_names, i).text));
        chart_verdicts(out, each->over_time, all->times, of->style);
        write_frequent(out, &each->violating);
        markup(out, "</section>\n");
    }
}

static void write_source(vector *out, const char *name, const source_statistics *of) {
    vector gaps = {0};
    missing_write_text(program_heap(), &gaps, of->first_gaps, size_min(of->gaps, GAPS_NAMED));
    markup(&gaps, "%s", of->gaps > GAPS_NAMED ? ", ..." : "");
    markup(out, "<tr><td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s\n",
           *name ? escaped(name) : "(unnamed)", grouped(of->messages),
           duration_shown(delay_quantile(of, 0.5)), duration_shown(delay_quantile(of, 0.99)),
           duration_shown(of->longest_delay), grouped(of->gaps), grouped(of->missing),
           escaped(gaps.items));
}

static void write_sources(vector *out, const statistics *of) {
    const source_statistics *all = of->sources.items;
    size_t shown = 0;
    markup(out, "<h2>Sources</h2>\n<p>A delay is how far a message was behind the latest timestamp "
                "when it came.</p>\n<table class=\"sources\"><tr><th>source<th>messages<th>median "
                "delay<th>99%%<th>longest<th>gaps<th>missing<th>numbers\n");
    for (int has_gaps = 1; has_gaps >= 0; has_gaps--)
        for (size_t i = 0; i < of->sources.count; i++)
            if ((all[i].gaps > 0) == has_gaps &&
                (all[i].messages || names_at(&of->source_names, i).length) && shown++ < MOST_ROWS)
                write_source(out, names_at(&of->source_names, i).text, &all[i]);
    markup(out, "</table>\n");
    write_rest(out, shown, "sources");
}

static void write_reasons(vector *out, const reason *under) {
    if (!under->children.count && !under->omitted)
        return;
    markup(out, "<ul>");
    for (size_t i = 0; i < under->children.count; i++) {
        const reason *each = reason_child(under, i);
        markup(out, "\n<li><b>%s</b>", reason_label(each->kind));
        if (each->cited)
            markup(out, "<i>%s</i> %s", escaped(cited_place(each->cited)),
                   escaped(cited_line(each->cited)));
        markup(out, each->cited && *each->text ? " (%s)" : "%s", escaped(each->text));
        write_reasons(out, each);
    }
    if (under->omitted)
        markup(out, "\n<li><b></b>and %s more", grouped(under->omitted));
    markup(out, "</ul>");
}

static void write_explanations(vector *out, const inquiry *of) {
    if (of->explanations.count)
        markup(
            out,
            "<h2>Verdicts: the first %s of %s</h2>\n<p>Blue bands are windows, and amber ones "
            "gaps. Dots are lines of the log; a ring is the nearest that missed its window.</p>\n",
            grouped(of->explanations.count), grouped(of->chosen));
    for (size_t i = 0; i < of->explanations.count; i++) {
        const explanation *each = explanation_at(of, i);
        vector line = {0};
        verdict_write_text(program_heap(), &line, &each->verdict, of->style.unit, false);
        ((char *)line.items)[line.count - 1] = '\0';
        markup(out, "<section class=\"%s\"><h3>%s</h3>\n",
               each->verdict.truth == FLOE_FALSE ? "violated" : "undecided", escaped(line.items));
        chart_explanation(out, each, of->style);
        write_reasons(out, &each->root);
        markup(out, "</section>\n");
    }
}

void page_write(vector *out, const inquiry *of, const char *title) {
    interval times = of->statistics->times;
    markup(out,
           "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n"
           "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
           "'unsafe-inline'\">\n<meta name=\"viewport\" content=\"width=device-width\">\n"
           "<title>floe: %s</title>\n<style>%s</style>\n<h1>%s</h1>\n",
           escaped(title), style, escaped(title));
    if (times.low <= times.high)
        markup(out, "<p>From %s to %s (%s)</p>\n", time_shown(of->style, times.low),
               time_shown(of->style, times.high), duration_shown(times.high - times.low));
    write_rules(out, of);
    write_sources(out, of->statistics);
    write_explanations(out, of);
    markup(out, "</html>\n");
}
